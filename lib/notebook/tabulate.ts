import type { Table } from "../plot/table.js";

const MAX_ROWS = 60;

/** What is read from a danfojs `DataFrame`, on which the library does not depend. */
export interface DataFrameLike {
  readonly columns: string[];
  readonly index: (string | number)[];
  readonly values: unknown[];
}

function toCell(value: unknown): string | number | null {
  if (value === undefined || value === null) return null;
  return typeof value === "number" ? value : String(value);
}

/** A slip such as showing every window must not put megabytes into a notebook. */
function abridged(columns: string[], rows: unknown[][]): Table {
  const note = rows.length > MAX_ROWS ? `The first ${MAX_ROWS} of ${rows.length} rows.` : undefined;
  return { title: "", note, columns, rows: rows.slice(0, MAX_ROWS).map((row) => row.map(toCell)) };
}

/** One column for each key, in order of first appearance. */
export function tableOfRows(rows: readonly object[]): Table {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return abridged(
    columns,
    rows.map((row) => columns.map((column) => Reflect.get(row, column))),
  );
}

/** The index becomes the first column if it holds names. Row numbers are left out. */
export function tableOfFrame({ columns, index, values }: DataFrameLike): Table {
  // A Series holds bare values.
  const rows = values.map((row) => [row].flat());
  if (index.every((label) => typeof label === "number")) return abridged(columns, rows);
  return abridged(
    ["", ...columns],
    rows.map((row, i) => [index[i], ...row]),
  );
}
