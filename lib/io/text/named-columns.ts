/** Reads some columns of a table with a header, a line at a time, so that the table may have millions of rows. */
import { InputError } from "../../base/errors.js";
import { tidyLabel } from "../../base/labels.js";
import { warn } from "../../base/warnings.js";
import { counted, listed, quoted } from "../wording.js";
import { filledWidth, isMissing, isNumber, parseNumber } from "./cells.js";
import { findDecimalComma } from "./dialect.js";
import { lineError, readLines, SPACES, splitCells, type Line } from "./lines.js";

/** `either` is numbers if the column holds nothing else. */
export type ColumnKind = "numbers" | "labels" | "either";

interface Header {
  separator: string;
  titles: string[];
  /** Where each wanted column is. */
  places: number[];
}

/** Spaces come last, since a title may hold them. */
const SEPARATORS = ["\t", ";", ",", "|", SPACES];
const MAX_LINES_BEFORE_HEADER = 200;
/** A comment or a Markdown fence. `#1` may begin a row, and `# 1` may not. */
const NO_ROW = /^(?:# |```)/;
const TOTAL = /^(?:(?:grand )?totals?|sum):?$/i;
const JUDGED_CELLS = 1000;
/** Narrower than for numbers: "none" and "-" are ordinary names of a condition. */
const MISSING_LABEL = /^(?:|NA|#?N\/A|<NA>|NaN|nan|NULL|\\N)$/;
/** Text among more different numbers than this is a slip, and not one more label. */
const MAX_NUMBERED_LABELS = 20;

/** Case matters only between two titles that differ in nothing else. */
function placeOf(titles: string[], name: string): number {
  if (titles.includes(name)) return titles.indexOf(name);
  return titles.findIndex((title) => title.toLowerCase() === name.toLowerCase());
}

/** Takes lines up to the first that holds all the `names`. Those before it are titles and comments. */
function findHeader(file: string, lines: Iterator<Line>, names: string[]): Header {
  let nearest = { titles: [] as string[], found: 0 };
  for (
    let next = lines.next();
    !next.done && next.value.number <= MAX_LINES_BEFORE_HEADER;
    next = lines.next()
  ) {
    for (const separator of SEPARATORS) {
      const cells = splitCells(next.value.text.replace(/^# */, ""), separator);
      const titles = cells.slice(0, filledWidth(cells)).map(tidyLabel);
      const places = names.map((name) => placeOf(titles, name));
      const found = new Set(places.filter((place) => place >= 0)).size;
      if (found === names.length) return { separator, titles, places };
      if (found > nearest.found) nearest = { titles, found };
    }
  }
  const unknown = names.filter((name) => placeOf(nearest.titles, name) < 0);
  const absent = listed(
    unknown.length > 0 ? unknown : names.filter((name) => !nearest.titles.includes(name)),
  );
  const remedy =
    nearest.found > 0 ? `Choose from ${listed(nearest.titles, 20)}` : "Begin it with a row of column names";
  throw new InputError(`${file} has no column ${absent}. ${remedy}.`);
}

/** The named cells of each row, by column, and the rows' line numbers. */
function readCells(
  file: string,
  names: string[],
): { columns: string[][]; numbers: number[]; separator: string } {
  const notes: string[] = [];
  const lines = readLines(file, notes);
  const { separator, titles, places } = findHeader(file, lines, names);
  const twice = places
    .map((place) => titles[place])
    .find((title, i) => titles.lastIndexOf(title) !== places[i]);
  if (twice) throw new InputError(`${file} has two columns named ${quoted(twice)}. Rename one.`);
  const columns = names.map((): string[] => []);
  const numbers: number[] = [];
  let firstTotalLine: number | undefined;
  for (const line of lines) {
    const cells = splitCells(line.text, separator);
    const filled = filledWidth(cells);
    // Joined files repeat their header.
    if (
      filled === 0 ||
      NO_ROW.test(line.text) ||
      places.every((place) => tidyLabel(cells[place] ?? "") === titles[place])
    )
      continue;
    if (cells.length < titles.length || filled > titles.length) {
      const problem = `${counted(cells.length, "cell")} where the header has ${titles.length}.`;
      throw lineError(file, line, `${problem} Give the row one for each column.`);
    }
    places.forEach((place, i) => columns[i].push(cells[place]));
    numbers.push(line.number);
    if (TOTAL.test(cells[0])) firstTotalLine ??= line.number;
  }
  // A label that earlier rows have too is a level, and not a spreadsheet's sum.
  if (firstTotalLine && firstTotalLine === numbers.at(-1)) {
    for (const column of [...columns, numbers]) column.pop();
    notes.push(`Line ${firstTotalLine} is a row of totals, and was left out.`);
  }
  if (numbers.length === 0)
    throw new InputError(`${file} has a header and no rows. Add one for each observation.`);
  for (const note of notes) warn(`${file}: ${note}`);
  return { columns, numbers, separator };
}

function holdsNumbers(cells: string[]): boolean {
  const numbers = new Set<string>();
  const words = new Set<string>();
  for (const cell of cells) {
    if (numbers.has(cell) || words.has(cell) || MISSING_LABEL.test(cell)) continue;
    (isNumber(cell) ? numbers : words).add(cell);
    if (numbers.size > MAX_NUMBERED_LABELS) return true;
  }
  return words.size === 0;
}

/** The first cells, and the first that have a decimal mark, which may come much later. */
function tellingCells(cells: string[]): string[] {
  const marked = Math.max(
    0,
    cells.findIndex((cell) => /[.,]/.test(cell)),
  );
  return [...cells.slice(0, JUDGED_CELLS), ...cells.slice(marked, marked + JUDGED_CELLS)];
}

/**
 * The columns that `kinds` names, with null for a missing cell. Cells may be separated by commas, semicolons, tabs,
 * bars or spaces. A ragged row, or text among numbers, is refused with its line number.
 */
export function readNamedColumns(
  file: string,
  kinds: ReadonlyMap<string, ColumnKind>,
): Map<string, (string | number | null)[]> {
  const names = [...kinds.keys()];
  const { columns, numbers, separator } = readCells(file, names.map(tidyLabel));
  const numeric = names.map((name, i) =>
    kinds.get(name) === "either" ? holdsNumbers(columns[i]) : kinds.get(name) === "numbers",
  );
  const decimalComma = findDecimalComma(
    file,
    columns.filter((_, i) => numeric[i]).map(tellingCells),
    separator,
  );
  const numberIn = (name: string, cell: string, row: number): number | null => {
    const number = parseNumber(cell, decimalComma);
    if (Number.isFinite(number)) return number;
    // An infinite value was measured, and leaving it out would bias the rest.
    if (isMissing(cell) && !/inf|∞/i.test(cell)) return null;
    const other = kinds.get(name) === "either" ? ", or name the column as a factor" : "";
    throw new InputError(
      `${file}, line ${numbers[row]}: ${quoted(cell)} in the column ${quoted(name)} is not a finite number. Mend it or empty it${other}.`,
    );
  };
  return new Map(
    names.map((name, i) => [
      name,
      columns[i].map((cell, row) =>
        numeric[i] ? numberIn(name, cell, row) : MISSING_LABEL.test(cell) ? null : cell,
      ),
    ]),
  );
}
