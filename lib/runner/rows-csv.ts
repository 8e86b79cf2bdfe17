import { parse } from "csv-parse/sync";
import { InputError, messageOf } from "../base/errors.js";
import type { Row } from "../base/rows.js";

// Text is always quoted and nothing else is, which keeps the subject "007" apart from the number 7.
// Null is NA, which pandas and R read as missing. A column that a row lacks is empty.

/** What a spreadsheet would evaluate. The guarding apostrophe is guarded too, so that reading can undo it. */
const NEEDS_GUARD = /^(\s*[=+\-@]|['\t\r\n])/;
const WORDS = new Map([
  ["", undefined],
  ["NA", null],
  ["true", true],
  ["false", false],
]);

function writeCell(value: unknown, column: string): string {
  if (value === undefined) return "";
  if (value === null) return "NA";
  if (typeof value === "string")
    return `"${NEEDS_GUARD.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
  if (typeof value === "number" || typeof value === "boolean")
    return Object.is(value, -0) ? "-0" : String(value);
  throw new InputError(`The column "${column}" holds a nested value. Use text, numbers, booleans or null.`);
}

function readCell(text: string, quoted: boolean): unknown {
  if (quoted) return text.replace(/^'/, "");
  if (WORDS.has(text)) return WORDS.get(text);
  // A spreadsheet drops the quotes around text when it saves.
  return text === "NaN" || !Number.isNaN(Number(text)) ? Number(text) : text;
}

export function rowsToCsv(rows: readonly Row[]): string {
  if (rows.length === 0) return "";
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lines = [
    columns.map((column) => writeCell(column, column)),
    ...rows.map((row) => columns.map((column) => writeCell(row[column], column))),
  ];
  return lines.map((cells) => `${cells.join(",")}\n`).join("");
}

/** Undoes {@link rowsToCsv}. `file` is for the error message. */
export function rowsFromCsv(csv: string, file: string): Row[] {
  try {
    const [columns, ...records]: unknown[][] = parse(csv, {
      bom: true,
      cast: (text, { quoting }) => readCell(text, quoting),
    });
    return records.map((cells) =>
      Object.fromEntries(cells.flatMap((cell, i) => (cell === undefined ? [] : [[columns[i], cell]]))),
    );
  } catch (error) {
    throw new InputError(`${file} is damaged (${messageOf(error)}). Run its experiment again.`);
  }
}
