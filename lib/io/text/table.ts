/** Reads small tables with a header, such as manifests and BIDS sidecars, however a spreadsheet saved them. */
import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../../base/errors.js";
import { counted } from "../wording.js";
import { commonest, filledWidth, isNumber, showsDecimalComma, statedSeparator } from "./cells.js";
import { readText } from "./decode.js";

export { parseNumber } from "./cells.js";
export { readText } from "./decode.js";

export interface TableRow {
  /** Where the row begins in the file, from 1. */
  line: number;
  /** Trimmed, and one for each column. */
  cells: string[];
}

export interface Table {
  columns: string[];
  rows: TableRow[];
  /** To be passed to `parseNumber`. */
  decimalComma: boolean;
}

/** The rows with one separator, the header first, and how many of them are as wide as the header. */
interface Reading {
  separator: string;
  rows: TableRow[];
  fit: number;
  /** The line of a quote that is never closed. Nothing after it was read. */
  openQuoteLine?: number;
}

/** In order of preference. The last occurs in no text, and so stands for a single column. */
const SEPARATORS = ["\t", ";", ",", "|", "\0"];

function splitRows(text: string, delimiter: string): Pick<Reading, "rows" | "openQuoteLine"> {
  const rows: TableRow[] = [];
  let line = 1;
  const keep = (record: string[], { lines }: { lines: number }): null => {
    const cells = record.map((cell) => cell.trim());
    if (filledWidth(cells) > 0) rows.push({ line, cells });
    line = lines + 1;
    return null;
  };
  try {
    const relaxed = { relax_quotes: true, relax_column_count: true, ltrim: delimiter !== "\t" };
    parse(text, { ...relaxed, delimiter, record_delimiter: "\n", on_record: keep });
    return { rows };
  } catch (error) {
    if (error instanceof CsvError) return { rows, openQuoteLine: line };
    throw error;
  }
}

function fits({ cells }: TableRow, width: number): boolean {
  return cells.length >= width && filledWidth(cells) <= width;
}

/** Skips titles, which fill fewer cells than the table has columns. */
function headerIndex(rows: TableRow[]): number {
  const usual = commonest(rows.map(({ cells }) => cells.length).filter((length) => length > 1));
  const widths = rows.filter(({ cells }) => cells.length === usual).map(({ cells }) => filledWidth(cells));
  const width = commonest(widths.filter((filled) => filled > 1));
  const index = rows.findIndex(({ cells }) => filledWidth(cells) >= width);
  // Numbers are data, so the header is the row before, even if it is too short.
  return index > 0 && rows[index].cells.some(isNumber) ? index - 1 : Math.max(index, 0);
}

function readWith(text: string, separator: string): Reading {
  const { rows: all, openQuoteLine } = splitRows(text, separator);
  const rows = all.slice(headerIndex(all));
  const width = filledWidth(rows[0]?.cells ?? []);
  const fitting = rows.filter((row) => fits(row, width)).length;
  // One column always fits, so it is taken only where no separator fits a third of the rows.
  const fit = width > 1 ? fitting : separator === "\0" ? rows.length / 3 : 0;
  return { separator, rows, fit, openQuoteLine };
}

/**
 * Reads a table whose cells are separated by commas, semicolons, tabs or bars. A title above the header, `#` comments
 * and empty rows are skipped. A row with too few or too many cells is refused with its line number.
 */
export function readTable(file: string): Table {
  const whole = readText(file).replace(/\r+\n|\r/g, "\n");
  const stated = statedSeparator(whole);
  // Emptied rather than removed, so that lines keep their numbers. `#1` may begin a row, and `# 1` may not.
  const text = (stated ? whole.replace(/.*/, "") : whole)
    .replace(/^(?:"?[#%].*\n|[ \t,;]*\n)+/, (comments) => comments.replace(/.+/g, ""))
    .replace(/^(?:# |```).*/gm, "");
  const best = (stated ? [stated] : SEPARATORS)
    .map((separator) => readWith(text, separator))
    .reduce((chosen, reading) => (reading.fit > chosen.fit ? reading : chosen));
  if (best.openQuoteLine) {
    throw new InputError(`${file}, line ${best.openQuoteLine}: a quote is never closed. Close or remove it.`);
  }
  const [header, ...body] = best.rows;
  if (!header) throw new InputError(`${file} holds no table. Give it a header row and a row for each entry.`);
  const columns = header.cells.slice(0, filledWidth(header.cells));
  const rows = body.map((row) => {
    if (fits(row, columns.length)) return { line: row.line, cells: row.cells.slice(0, columns.length) };
    throw new InputError(
      `${file}, line ${row.line}: ${counted(row.cells.length, "cell")} where the header has ${columns.length}. Give the row one for each column.`,
    );
  });
  const cells = rows.flatMap((row) => row.cells);
  const likely = best.separator !== "," && cells.some((cell) => cell.includes(",") && isNumber(cell));
  return { columns, rows, decimalComma: showsDecimalComma(cells) ?? likely };
}
