import { createRequire } from "node:module";
import type { Resvg, ResvgRenderOptions } from "@resvg/resvg-js";
import { escapeMarkup } from "./escape.js";

const PROBE_SIZE = 100;

/** The packaged font's file. */
export function fontFile(bold: boolean): string {
  const face = bold ? "700Bold" : "400Regular";
  return createRequire(import.meta.url).resolve(`@expo-google-fonts/arimo/${face}/Arimo_${face}.ttf`);
}

/** The packaged font and no other, so that a figure is the same on every machine. */
export function fontOptions(): ResvgRenderOptions["font"] {
  const fontFiles = [false, true].map(fontFile);
  return { loadSystemFonts: false, fontFiles, defaultFontFamily: "Arimo", sansSerifFamily: "Arimo" };
}

export type TextMeasurer = (text: string, bold: boolean) => number;

let measurer: Promise<TextMeasurer> | undefined;

export function loadTextMeasurer(): Promise<TextMeasurer> {
  return (measurer ??= import("@resvg/resvg-js").then((resvg) => textMeasurer(resvg.Resvg)));
}

/** A function from text to its width in ems, kerning left out. Each character is measured once, by drawing it. */
function textMeasurer(Renderer: typeof Resvg): TextMeasurer {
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
