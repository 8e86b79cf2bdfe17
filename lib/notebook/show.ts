import { InputError } from "../base/errors.js";
import type { Chart } from "../plot/chart.js";
import { renderPng } from "../plot/render.js";
import { type Table, tableToHtml, tableToMarkdown } from "../plot/table.js";
import { type Display, display } from "./display.js";
import { type DataFrameLike, tableOfFrame, tableOfRows } from "./tabulate.js";

/** A Vega-Lite chart, a table, a danfojs data frame, or rows as plain objects. */
export type Showable = Chart | Table | DataFrameLike | readonly object[];

/** Sharp on dense screens, where the image is shown at its nominal size. */
const PIXEL_RATIO = 2;
const PNG_WIDTH_OFFSET = 16;
const CHART_KEYS = ["mark", "layer", "facet", "repeat", "concat", "hconcat", "vconcat"];

function titleOf({ title }: Chart): string {
  const text = typeof title === "object" && "text" in title ? title.text : title;
  return [text ?? "untitled"].flat().join(" ");
}

/** PNG looks the same in every viewer, needs no font there, and does not grow with the number of points. */
async function chartDisplay(chart: Chart): Promise<Display> {
  const png = Buffer.from(await renderPng(chart, { scale: PIXEL_RATIO }));
  return {
    data: { "image/png": png.toString("base64"), "text/plain": `Figure: ${titleOf(chart)}` },
    metadata: { "image/png": { width: Math.round(png.readUInt32BE(PNG_WIDTH_OFFSET) / PIXEL_RATIO) } },
  };
}

function tableDisplay(table: Table): Display {
  // An empty title would leave its bold marks behind.
  const text = tableToMarkdown(table)
    .replace(/^\*{4}\n+/, "")
    .trimEnd();
  return { data: { "text/html": tableToHtml(table), "text/plain": text } };
}

async function displayOf(value: Showable): Promise<Display> {
  const isObject = (item: unknown): boolean => typeof item === "object" && item !== null;
  if (Array.isArray(value) && value.every(isObject)) return tableDisplay(tableOfRows(value));
  if (isObject(value) && !Array.isArray(value)) {
    if ("columns" in value && "rows" in value) return tableDisplay(value);
    if ("columns" in value && "index" in value) return tableDisplay(tableOfFrame(value));
    if (CHART_KEYS.some((key) => key in value)) return chartDisplay(value as Chart);
  }
  throw new InputError(
    "show takes a chart, a table, a data frame or an array of rows. Await a promise first, and print anything else with console.log.",
  );
}

/**
 * Shows a chart as an image, and a table, data frame or rows as HTML, below the running cell. Of a data frame or
 * rows it shows the first 60. Outside a notebook it prints a table as text and a chart's title.
 */
export async function show(value: Showable): Promise<void> {
  display(await displayOf(value));
}
