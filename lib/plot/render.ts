import { createHash } from "node:crypto";
import type * as Vega from "vega";
import { InputError, messageOf } from "../base/errors.js";
import type { Chart } from "./chart.js";
import { withoutControls } from "./escape.js";
import { fontOptions, loadTextMeasurer } from "./font.js";
import { THEME } from "./theme.js";

const MAX_SCALE = 16;

interface TextItem {
  fontSize?: number;
  fontWeight?: string | number;
  limit?: number;
}

let loaded: Promise<typeof Vega> | undefined;

/** Without a canvas Vega guesses the width of text from its length, so it is given the font's real widths. */
async function loadVega(): Promise<typeof Vega> {
  const [vega, measure] = await Promise.all([import("vega"), loadTextMeasurer()]);
  const { textMetrics } = vega as unknown as {
    textMetrics: { width(item: TextItem, text: unknown): number };
  };
  textMetrics.width = ({ fontSize = 11, fontWeight, limit }, text) => {
    const bold = fontWeight === "bold" || Number(fontWeight) >= 600;
    return Math.min(fontSize * measure(String(text ?? "").trim(), bold), limit || Infinity);
  };
  return vega;
}

async function draw(chart: Chart): Promise<string> {
  const [vega, { compile }] = await Promise.all([(loaded ??= loadVega()), import("vega-lite")]);
  // Vega logs a failure and draws on. Half a figure is worse than none.
  const failures: unknown[] = [];
  const logger = vega.logger(vega.Error, undefined, (_method, _level, [error]) => failures.push(error));
  const refuse = (address: string): Promise<never> => {
    const error = new Error(`it refers to ${address}, and nothing is ever fetched`);
    failures.push(error);
    return Promise.reject(error);
  };
  const loader = { load: refuse, sanitize: refuse, http: refuse, file: refuse };
  const { spec } = compile(structuredClone(chart), { config: THEME, logger });
  const view = new vega.View(vega.parse(spec), { renderer: "none", loader, logger });
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw failures[0];
    return svg;
  } finally {
    view.finalize();
  }
}

/** Vega numbers its clip paths and gradients across the whole process. */
function renumberIds(svg: string, suffix: string): string {
  const ids = [...new Set(svg.match(/(?<= id=")(?:clip|gradient_)\d+(?=")/g))];
  return svg.replace(/(?<= id="|="url\(#)(?:clip|gradient_)\d+/g, (id) => `def${ids.indexOf(id)}-${suffix}`);
}

/** Draws a chart as an SVG document, in the theme. The same chart always gives the same text. */
export async function renderSvg(chart: Chart): Promise<string> {
  const svg = await draw(chart).catch((error) => {
    const message = `Cannot draw the chart: ${messageOf(error)}. Give a Vega-Lite specification with inline data.`;
    throw new InputError(message, { cause: error });
  });
  // The suffix keeps ids apart when several figures share a page.
  const suffix = createHash("sha256").update(JSON.stringify(chart)).digest("hex").slice(0, 8);
  return withoutControls(renumberIds(svg, suffix));
}

/** The size in pixels of what {@link renderSvg} drew. */
export function svgSize(svg: string): { width: number; height: number } {
  const [width, height] = /viewBox="0 0 ([\d.]+) ([\d.]+)"/.exec(svg)!.slice(1).map(Number);
  return { width, height };
}

/** `fitTo` is a factor on the drawing's own size, or a width in pixels. */
export async function rasterize(
  svg: string,
  fitTo: { mode: "zoom" | "width"; value: number },
): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js");
  return new Resvg(svg, { font: fontOptions(), fitTo, background: "white", logLevel: "off" })
    .render()
    .asPng();
}

/** Draws a chart as a PNG file's bytes, with `scale` pixels (2 by default) to each of the chart's. */
export async function renderPng(chart: Chart, { scale = 2 }: { scale?: number } = {}): Promise<Uint8Array> {
  if (!(scale > 0 && scale <= MAX_SCALE)) {
    throw new InputError(`scale is ${scale}. Choose a number above 0 and at most ${MAX_SCALE}.`);
  }
  return rasterize(await renderSvg(chart), { mode: "zoom", value: scale });
}
