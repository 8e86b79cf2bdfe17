/** Charts as files for print: at a column's exact width, with the font inside. */
import { crc32 } from "node:zlib";
import { choose, UsageError } from "../base/errors.js";
import { readBytes } from "../base/files.js";
import type { Chart } from "./chart.js";
import { fitChart } from "./fit.js";
import { fontFile } from "./font.js";
import { rasterize, renderSvg, svgSize } from "./render.js";
import { THEME } from "./theme.js";

/** In millimetres. Most journals' columns are within a few per cent of these. */
export const COLUMN_WIDTHS = { single: 89, double: 183 } as const;

export type ChartFormat = "svg" | "png" | "pdf" | "vega-lite";

export interface ChartExportOptions {
  format: ChartFormat;
  /** One column, two, or millimetres. By default the chart keeps its own layout. */
  width?: keyof typeof COLUMN_WIDTHS | number;
  /** Pixels to the inch, for PNG. Default 300. */
  dpi?: number;
}

const MM_PER_INCH = 25.4;
const POINTS_PER_INCH = 72;
/** At this size the theme's labels are 7.5 points high. */
const PIXELS_PER_MM = 4.15;
const WIDTH_RANGE_MM = [50, 500];
const DPI_RANGE = [30, 1200];
/** The signature and the header chunk. */
const PNG_HEAD_BYTES = 33;

/** A drawing, and its size on paper. */
interface Page {
  chart: Chart;
  svg: string;
  widthMm: number;
  heightMm: number;
  dpi: number;
}

/** The characters that the drawing uses, as a font of a few kilobytes in each weight. */
async function fontStyle(svg: string): Promise<string> {
  const { default: subsetFont } = await import("subset-font");
  const characters = [...new Set(`${svg.replace(/<[^>]*>/g, "")}&<>"'`)].sort().join("");
  const faces = [];
  for (const bold of [false, true]) {
    const font = await subsetFont(readBytes(fontFile(bold)), characters, { targetFormat: "woff" });
    const source = `url(data:font/woff;base64,${font.toString("base64")})`;
    faces.push(`@font-face{font-family:Arimo;font-weight:${bold ? 700 : 400};src:${source}}`);
  }
  return `<style>${faces.join("")}</style>`;
}

async function toSvg({ svg, widthMm, heightMm }: Page): Promise<string> {
  const style = await fontStyle(svg);
  const size = `width="${Number(widthMm.toFixed(2))}mm" height="${Number(heightMm.toFixed(2))}mm"`;
  return svg.replace(/width="[\d.]+" height="[\d.]+"([^>]*>)/, (_, rest) => size + rest + style);
}

/** With its resolution noted, so that a word processor places it at the right size. */
async function toPng({ svg, widthMm, dpi }: Page): Promise<Uint8Array> {
  const png = await rasterize(svg, { mode: "width", value: Math.round((widthMm * dpi) / MM_PER_INCH) });
  const chunk = Buffer.alloc(21);
  chunk.writeUInt32BE(9);
  chunk.write("pHYs", 4);
  for (const axis of [8, 12]) chunk.writeUInt32BE(Math.round((1000 * dpi) / MM_PER_INCH), axis);
  chunk[16] = 1;
  chunk.writeUInt32BE(crc32(chunk.subarray(4, 17)), 17);
  return Buffer.concat([png.subarray(0, PNG_HEAD_BYTES), chunk, png.subarray(PNG_HEAD_BYTES)]);
}

async function toPdf({ svg, widthMm, heightMm }: Page): Promise<Uint8Array> {
  const [{ default: Document }, { default: drawSvg }, { buffer }] = await Promise.all([
    import("pdfkit"),
    import("svg-to-pdfkit"),
    import("node:stream/consumers"),
  ]);
  const [width, height] = [widthMm, heightMm].map((mm) => (mm * POINTS_PER_INCH) / MM_PER_INCH);
  // A fixed date gives the same bytes for the same chart.
  const info = { Creator: "neurotok", CreationDate: new Date(0) };
  const document = new Document({ size: [width, height], margin: 0, font: fontFile(false), info });
  // The page gives the size. PDF has no dashes with gaps of 0, which is how the theme says "solid".
  const fitted = svg.replace(/ width="[\d.]+" height="[\d.]+"/, "").replaceAll(' stroke-dasharray="1,0"', "");
  drawSvg(document, fitted, 0, 0, { width, height, fontCallback: (_, bold) => fontFile(bold) });
  document.end();
  return buffer(document);
}

function toSpecification({ chart }: Page): string {
  const $schema = "https://vega.github.io/schema/vega-lite/v6.json";
  return `${JSON.stringify({ $schema, ...chart, config: { ...THEME, ...chart.config } })}\n`;
}

const WRITERS = { svg: toSvg, png: toPng, pdf: toPdf, "vega-lite": toSpecification };

function checkWithin(name: string, value: number, [least, most]: number[]): number {
  if (value >= least && value <= most) return value;
  throw new UsageError(`${name} is ${value}. Choose a number from ${least} to ${most}.`);
}

/** Centres a narrower drawing between white margins. One that is still too wide is left to be scaled down. */
function padded(svg: string, pixels: number): string {
  const { width, height } = svgSize(svg);
  if (width >= pixels) return svg;
  const box = `width="${pixels}" height="${height}" viewBox="${(width - pixels) / 2} 0 ${pixels} ${height}"`;
  return svg.replace(/width="[\d.]+" height="[\d.]+" viewBox="[^"]*"/, box);
}

/** Refuses options that no chart could be exported with. Returns the width in millimetres, if one is asked for. */
export function checkExportOptions({
  width,
  dpi = 300,
}: Omit<ChartExportOptions, "format">): number | undefined {
  checkWithin("dpi", dpi, DPI_RANGE);
  if (typeof width === "string") return choose("width", width, COLUMN_WIDTHS);
  return width === undefined ? undefined : checkWithin("The width in millimetres", width, WIDTH_RANGE_MM);
}

/** The contents of a file that shows `chart`: text for `svg` and `vega-lite`, and bytes for the others. */
export async function exportChart(chart: Chart, options: ChartExportOptions): Promise<string | Uint8Array> {
  const write = choose("chart format", options.format, WRITERS);
  const wantedMm = checkExportOptions(options);
  const pixels = Math.round(PIXELS_PER_MM * (wantedMm ?? 0));
  // Drawn first as it is, so that a chart which cannot be drawn is refused with the reason.
  const own = await renderSvg(chart);
  const fitted = wantedMm ? await fitChart(chart, pixels) : chart;
  const svg = wantedMm ? await renderSvg(fitted) : own;
  const { width, height } = svgSize(svg);
  const drawnPixels = Math.max(width, pixels);
  const widthMm = wantedMm ?? width / PIXELS_PER_MM;
  const heightMm = (height * widthMm) / drawnPixels;
  return write({ chart: fitted, svg: padded(svg, pixels), widthMm, heightMm, dpi: options.dpi ?? 300 });
}
