import path from "node:path";
import { choose } from "../base/errors.js";
import { writeAtomically } from "../base/files.js";
import type { Chart } from "./chart.js";
import { type ChartExportOptions, type ChartFormat, exportChart } from "./export.js";
import { tableToLatex } from "./latex.js";
import { type Table, tableToCsv, tableToMarkdown } from "./table.js";

const CHART_ENDINGS: Record<string, ChartFormat> = {
  ".svg": "svg",
  ".png": "png",
  ".pdf": "pdf",
  ".json": "vega-lite",
};
const TABLE_ENDINGS = { ".csv": tableToCsv, ".md": tableToMarkdown, ".tex": tableToLatex };

const endingOf = (file: string): string => path.extname(file).toLowerCase();

/** Writes a chart as `.svg`, `.png`, `.pdf` or its Vega-Lite specification (`.json`), as the file's name says. */
export async function saveChart(
  file: string,
  chart: Chart,
  options: Omit<ChartExportOptions, "format"> = {},
): Promise<void> {
  const format = choose("ending of a chart's file", endingOf(file), CHART_ENDINGS);
  writeAtomically(file, await exportChart(chart, { ...options, format }));
}

/** Writes a table as `.csv`, Markdown (`.md`) or LaTeX (`.tex`), as the file's name says. */
export function saveTable(file: string, table: Table): void {
  writeAtomically(file, choose("ending of a table's file", endingOf(file), TABLE_ENDINGS)(table));
}
