/** The rows of a manifest or sidecar table, by column name. */
import { InputError } from "../base/errors.js";
import { tidyLabel } from "../base/labels.js";
import { parseNumber, readTable } from "../io/text/table.js";
import { listed, quoted } from "../io/wording.js";
import { checkFetched } from "./annex.js";

export interface TableRecord {
  line: number;
  cells: string[];
  /** The table's titles. */
  columns: string[];
  /** Empty if the column is absent, or the cell is empty or `n/a`. */
  text(column: string): string;
  /** `text` in one spelling of its spaces and accents, for a name that must match another. */
  label(column: string): string;
  /** Undefined where `text` is empty. Anything else that is no number is refused. */
  number(column: string): number | undefined;
  /** An error that names the file and this line. */
  wrong(problem: string): InputError;
}

/** What two spellings of a title have in common: `Trial Type` is `trial_type`. */
export function titleKey(title: string): string {
  return tidyLabel(title).toLowerCase().replaceAll(" ", "_");
}

/** Columns are found by their {@link titleKey}. */
export function readRows(file: string, required: readonly string[]): TableRecord[] {
  checkFetched(file);
  const { columns: titles, rows, decimalComma } = readTable(file);
  const columns = titles.map(tidyLabel);
  const names = columns.map(titleKey);
  const missing = required.filter((column) => !names.includes(titleKey(column)));
  if (missing.length > 0)
    throw new InputError(
      `${file} has no column ${listed(missing)}, only ${listed(columns, 8)}. Give it a header with ${required.join(", ")}.`,
    );
  return rows.map(({ line, cells }) => {
    const wrong = (problem: string): InputError => new InputError(`${file}, line ${line}: ${problem}`);
    function text(column: string): string {
      const index = names.indexOf(titleKey(column));
      if (index !== names.lastIndexOf(titleKey(column)))
        throw new InputError(`${file} has two columns named ${column}. Remove one.`);
      return index < 0 || /^n\/a$/i.test(cells[index]) ? "" : cells[index];
    }
    function number(column: string): number | undefined {
      // NaN and NA are how pandas, MATLAB and R leave a number out.
      if (/^(?:|NaN|nan|NA)$/.test(text(column))) return undefined;
      const value = parseNumber(text(column), decimalComma);
      if (Number.isFinite(value)) return value;
      throw wrong(`the ${column} is ${quoted(text(column))}. Give a plain number.`);
    }
    return { line, cells, columns, text, label: (column) => tidyLabel(text(column)), number, wrong };
  });
}
