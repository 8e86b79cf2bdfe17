import { parse } from "csv-parse/sync";
import { csvCell } from "../base/csv.js";
import { InputError, messageOf } from "../base/errors.js";
import type { Row } from "../base/rows.js";

const WORDS = new Map([
  ["", undefined],
  ["NA", null],
  ["true", true],
  ["false", false],
]);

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
    columns.map((column) => csvCell(column, column)),
    ...rows.map((row) => columns.map((column) => csvCell(row[column], column))),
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
