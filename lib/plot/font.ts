import { createRequire } from "node:module";
import type { Resvg, ResvgRenderOptions } from "@resvg/resvg-js";
import { escapeMarkup } from "./escape.js";

const FILES = ["400Regular/Arimo_400Regular.ttf", "700Bold/Arimo_700Bold.ttf"];
const PROBE_SIZE = 100;

/** The packaged font and no other, so that a figure is the same on every machine. */
export function fontOptions(): ResvgRenderOptions["font"] {
  const { resolve } = createRequire(import.meta.url);
  const fontFiles = FILES.map((file) => resolve(`@expo-google-fonts/arimo/${file}`));
  return { loadSystemFonts: false, fontFiles, defaultFontFamily: "Arimo", sansSerifFamily: "Arimo" };
}

/** A function from text to its width in ems, kerning left out. Each character is measured once, by drawing it. */
export function textMeasurer(Renderer: typeof Resvg): (text: string, bold: boolean) => number {
  const font = fontOptions();
  const widths = new Map<string, number>();

  /** The bars make the ink's extent include the space on either side of a character. */
  function betweenBars(character: string, bold: boolean): number {
    const style = `font-size="${PROBE_SIZE}" font-weight="${bold ? "bold" : "normal"}"`;
    const key = style + character;
    if (!widths.has(key)) {
      const svg = `<svg xmlns="http://www.w3.org/2000/svg"><text ${style}>|${escapeMarkup(character)}|</text></svg>`;
      widths.set(key, new Renderer(svg, { font, logLevel: "off" }).getBBox()!.width / PROBE_SIZE);
    }
    return widths.get(key)!;
  }

  return (text, bold) =>
    [...text].reduce((width, character) => width + betweenBars(character, bold) - betweenBars("", bold), 0);
}
