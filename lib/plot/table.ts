import { range } from "../base/arrays.js";
import { csvCell } from "../base/csv.js";
import { escapeMarkup, withoutControls } from "./escape.js";

export interface Table {
  title: string;
  /** Printed below: the data's origin, and what the numbers mean. */
  note?: string;
  columns: string[];
  /** One cell for each column; `null` where there is no value. */
  rows: (string | number | null)[][];
}

/** Whole numbers in full and others to three significant figures, but never rounded up to 1 or to 100. */
export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "–";
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "∞" : "-∞";
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e15) return value.toExponential(2);
  if (Number.isInteger(value) || size >= 100) return Math.round(value).toLocaleString("en-US");
  // A score of 99.97% must not read as perfect.
  let digits = 3;
  while (digits < 6 && [1, 100].some((whole) => size < whole && Number(size.toPrecision(digits)) === whole))
    digits++;
  return value.toPrecision(digits);
}

export function cellText(cell: string | number | null | undefined): string {
  return typeof cell === "number" ? formatNumber(cell) : (cell ?? "–");
}

export function numericColumns({ columns, rows }: Table): boolean[] {
  return range(columns.length).map((column) => rows.some((row) => typeof row[column] === "number"));
}

function escapeMarkdown(text: string): string {
  return withoutControls(text).replace(/[\\`*_[\]<>|&~$]/g, "\\$&");
}

/** A GitHub-flavoured table, padded so that it also reads well as plain text. */
export function tableToMarkdown(table: Table): string {
  const numeric = numericColumns(table);
  const cells = [table.columns, ...table.rows].map((row) =>
    numeric.map((_, i) => escapeMarkdown(cellText(row[i]))),
  );
  const widths = numeric.map((_, i) => cells.reduce((width, row) => Math.max(width, row[i].length), 3));
  const line = (row: string[]): string =>
    `| ${row.map((cell, i) => (numeric[i] ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join(" | ")} |`;
  const rule = widths.map((width, i) => "-".repeat(width - 1) + (numeric[i] ? ":" : "-"));
  const grid = [cells[0], rule, ...cells.slice(1)].map(line).join("\n");
  const note = table.note ? [escapeMarkdown(table.note)] : [];
  return `${[`**${escapeMarkdown(table.title)}**`, grid, ...note].join("\n\n")}\n`;
}

/** A `<table>` element in which all text is escaped. */
export function tableToHtml(table: Table): string {
  const aligns = numericColumns(table).map((numeric) => (numeric ? "right" : "left"));
  const line = (tag: string, row: Table["rows"][number]): string =>
    `<tr>${aligns.map((align, i) => `<${tag} style="text-align:${align}">${escapeMarkup(cellText(row[i]))}</${tag}>`).join("")}</tr>`;
  const note = `<td colspan="${aligns.length}" style="text-align:left">${escapeMarkup(table.note ?? "")}</td>`;
  return [
    `<table><caption>${escapeMarkup(table.title)}</caption>`,
    `<thead>${line("th", table.columns)}</thead>`,
    `<tbody>${table.rows.map((row) => line("td", row)).join("\n")}</tbody>`,
    `${table.note ? `<tfoot><tr>${note}</tr></tfoot>` : ""}</table>`,
  ].join("\n");
}

/** A heading line and the rows, with numbers in full. An absent value is `NA`. The title and the note are left out. */
export function tableToCsv({ columns, rows }: Table): string {
  const line = (row: Table["rows"][number]): string =>
    `${columns.map((column, i) => csvCell(row[i] ?? null, column)).join(",")}\n`;
  return [columns, ...rows].map(line).join("");
}
