/** Reads the rows of samples into typed arrays, in one pass. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { tidyLabel } from "../../base/labels.js";
import { checkLimit } from "../limits.js";
import { counted, quoted } from "../wording.js";
import { doubleQuoted } from "./arff.js";
import { commonest, filledWidth, isMissing, parseNumber, showsDecimalComma } from "./cells.js";
import { clockReader } from "./clock.js";
import { holdsClockTimes, type Column, type Layout } from "./columns.js";
import { columnOf, type Head } from "./head.js";
import { isComment, lineError, NO_SEPARATOR, readLines, splitCells, type Line } from "./lines.js";

/** A text in a column of events, over `rows` rows from the sample `row` on. */
export interface Mark {
  column: number;
  row: number;
  rows: number;
  text: string;
}

export interface Scan {
  rows: number;
  /** For each column that holds samples or counts. */
  values: (Float32Array | undefined)[];
  /** In the time column's own unit, or in seconds for clock times. Missing ones are NaN. */
  times?: Float64Array;
  marks: Mark[];
}

/** Fewer rows could all have the same number of decimals by chance. */
const TELLING_ROWS = 8;

/** Numbers whose count is not known beforehand. */
class Series<T extends Float32Array | Float64Array> {
  private values: T;
  private length = 0;

  constructor(private readonly Values: new (length: number) => T) {
    this.values = new Values(256);
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const larger = new this.Values(Math.ceil(this.length * 1.5));
      larger.set(this.values);
      this.values = larger;
    }
    this.values[this.length++] = value;
  }

  finish(): T {
    return this.values.subarray(0, this.length) as T;
  }
}

/**
 * Hands each row of cells to `take`, which returns what is wrong with it, if anything. That is an error, except in
 * a last line that was cut off. Returns how many empty rows stood between others and could be missing samples.
 */
export function forEachRow(
  file: string,
  head: Head,
  notes: string[],
  take: (cells: string[], line: Line) => string | undefined,
): number {
  let [empty, emptyWithin] = [0, 0];
  /** A row with too few cells, which is only a fault if another follows. */
  let short: { line: Line; problem: string } | undefined;
  for (const line of readLines(file, notes)) {
    if (line.number < head.firstLine || isComment(line.text)) continue;
    const cells = splitCells(head.singleQuotes ? doubleQuoted(line.text) : line.text, head.separator);
    // pandas writes a lone missing value as a pair of quotes.
    if (filledWidth(cells) === 0 && !(head.separator === NO_SEPARATOR && line.text === '""')) {
      if (cells.length >= head.width) empty++;
      continue;
    }
    emptyWithin = empty;
    if (short) throw lineError(file, short.line, short.problem);
    const problem = take(cells, line);
    if (!problem) continue;
    const mayBeCut = !line.ended || cells.length < head.width;
    if (!mayBeCut || line.number === head.firstLine) throw lineError(file, line, problem);
    short = { line, problem };
  }
  if (short) notes.push(`Dropped line ${short.line.number}, the last, which is cut off.`);
  return emptyWithin;
}

export function raggedRow(cells: string[], width: number): string {
  return `${counted(cells.length, "cell")} where the table has ${counted(width, "column")}. Give the row one for each, or delete it.`;
}

/** `column` is a name or an index. */
export function wrongCell(cell: string, column: string | number, wanted: "number" | "time"): string {
  return `${quoted(cell)} in column ${typeof column === "string" ? quoted(column) : column + 1} is no ${wanted}. Correct it, or leave it empty if it is missing.`;
}

function timeReader(head: Head, column: number): (cell: string) => number {
  if (holdsClockTimes(head, column)) return clockReader();
  const decimalComma = showsDecimalComma(columnOf(head, column)) ?? head.decimalComma;
  return (cell) => parseNumber(cell, decimalComma);
}

/** Gathers the columns of a layout, a row at a time. A row with a fault leaves no trace. */
class Gatherer {
  private readonly series: (Series<Float32Array> | undefined)[];
  private readonly times = new Series(Float64Array);
  private readonly marks: Mark[] = [];
  private readonly latestMarks: (Mark | undefined)[] = [];
  private readonly numeric: number[];
  private readonly textual: number[];
  private readonly signals: number[];
  private readonly time: number;
  private readonly readTime: (cell: string) => number;
  private readonly usualLength: number;
  private readonly row: Float64Array;
  private latestTime = NaN;
  private rows = 0;

  constructor(
    private readonly file: string,
    private readonly head: Head,
    private readonly layout: Layout,
  ) {
    const { columns } = layout;
    const having = (...roles: Column["role"][]): number[] =>
      range(columns.length).filter((i) => roles.includes(columns[i].role));
    this.numeric = having("channel", "counter", "time");
    this.textual = having("events", "labels", "words", "annotations");
    this.signals = having("channel");
    this.time = having("time")[0] ?? -1;
    this.readTime = timeReader(head, this.time);
    this.series = columns.map(({ role }) =>
      ["channel", "counter", "labels"].includes(role) ? new Series(Float32Array) : undefined,
    );
    this.usualLength = commonest(head.rows.map((cells) => cells.length));
    this.row = new Float64Array(columns.length);
  }

  take(cells: string[], line: Line): string | undefined {
    const problem = this.checkWidth(cells) ?? this.parse(cells);
    if (problem) return problem;
    if (!line.ended && this.endsInPartOfNumber(cells)) return "its last number is cut off.";
    for (const column of this.textual) this.mark(column, cells[column] ?? "");
    if (this.layout.eventRows && this.signals.every((column) => cells[column] === "")) return undefined;
    for (let i = 0; i < this.series.length; i++) this.series[i]?.push(this.row[i]);
    if (this.time >= 0) this.times.push((this.latestTime = this.row[this.time]));
    checkLimit(this.file, "unpackedBytes", 4 * ++this.rows);
    return undefined;
  }

  finish(): Scan {
    const times = this.time >= 0 ? this.times.finish() : undefined;
    return {
      rows: this.rows,
      values: this.series.map((series) => series?.finish()),
      times,
      marks: this.marks,
    };
  }

  /** A line that ends within a number or just before it still has all its cells. */
  private endsInPartOfNumber(cells: string[]): boolean {
    const last = cells.length - 1;
    if (last === this.time && this.row[last] < this.latestTime / 2) return true;
    if (!this.numeric.includes(last)) return false;
    const others = columnOf(this.head, last).slice(0, -1);
    if (others.length < TELLING_ROWS || others.some(isMissing)) return false;
    const decimalsIn = (cell: string): number => /[.,]\d*$/.exec(cell)?.[0].length ?? 0;
    const usual = decimalsIn(others[0]);
    const isFixed = others.every((cell) => decimalsIn(cell) === usual);
    return (
      /^[-.]?$/.test(cells[last]) || (isFixed && !isMissing(cells[last]) && decimalsIn(cells[last]) < usual)
    );
  }

  private checkWidth(cells: string[]): string | undefined {
    const { columns, eventRows } = this.layout;
    const least = columns.length - (eventRows && columns.at(-1)!.role === "events" ? 1 : 0);
    // Where rows end in a separator, one that has lost a cell still has as many as there are columns.
    const shifted =
      !eventRows &&
      cells.length < this.usualLength &&
      cells.at(-1) === "" &&
      this.numeric.at(-1) === cells.length - 1;
    const fits =
      cells.length >= least &&
      !shifted &&
      (cells.length <= columns.length || filledWidth(cells) <= columns.length);
    return fits ? undefined : raggedRow(shifted ? cells.slice(0, -1) : cells, columns.length);
  }

  private parse(cells: string[]): string | undefined {
    for (const column of this.numeric) {
      const cell = cells[column];
      const isTime = column === this.time;
      const value = isTime ? this.readTime(cell) : parseNumber(cell, this.head.decimalComma);
      if (!Number.isFinite(Math.fround(value)) && !isMissing(cell)) {
        return wrongCell(cell, this.layout.columns[column].name || column, isTime ? "time" : "number");
      }
      this.row[column] = value;
    }
    return undefined;
  }

  private mark(column: number, cell: string): void {
    const { role } = this.layout.columns[column];
    this.row[column] = 0;
    if (cell === "") return;
    let text = cell;
    if (role !== "annotations") {
      const code = parseNumber(cell, this.head.decimalComma);
      const isCode = !Number.isNaN(code);
      if (role === "labels" && (isCode || isMissing(cell))) this.row[column] = code;
      if (isCode ? role === "labels" || code === 0 : isMissing(cell)) return;
      text = isCode ? String(code) : tidyLabel(cell);
    }
    const latest = this.latestMarks[column];
    if (
      (role === "labels" || role === "words") &&
      latest?.text === text &&
      latest.row + latest.rows === this.rows
    )
      latest.rows++;
    else {
      // A copy, since a slice would keep its whole piece of the file in memory.
      this.latestMarks[column] = { column, row: this.rows, rows: 1, text: Buffer.from(text).toString() };
      checkLimit(this.file, "annotations", this.marks.push(this.latestMarks[column]));
    }
  }
}

/** Reads every row. A ragged row, or a cell that is no number, is refused with its line number. */
export function scanRows(file: string, head: Head, layout: Layout, notes: string[]): Scan {
  const gatherer = new Gatherer(file, head, layout);
  const empty = forEachRow(file, head, notes, (cells, line) => gatherer.take(cells, line));
  const scan = gatherer.finish();
  if (scan.rows === 0) throw new InputError(`${file} holds no rows of samples. Export the recording again.`);
  if (empty > 0 && !scan.times) {
    notes.push(
      `Skipped ${counted(empty, "empty row")} between samples. If samples are missing there, write NaN.`,
    );
  }
  return scan;
}
