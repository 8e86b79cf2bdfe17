/** Finds, in the first lines of a file, where the samples begin and what stands above them. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { arffHead, isArff } from "./arff.js";
import { commonest, filledWidth, isMissing, parseNumber, showsDecimalComma } from "./cells.js";
import { findDecimalComma, findSeparator, isText, isValue } from "./dialect.js";
import { isComment, readLines, splitCells, withoutCommentMark, type Line } from "./lines.js";
import { isTellingTitle, isTimeName, isUnit, parseTitle, withoutBrackets, type Title } from "./titles.js";

export interface Head {
  separator: string;
  decimalComma: boolean;
  /** Whether cells may stand in single quotes. */
  singleQuotes?: boolean;
  /** The lines above the header, or above the samples. */
  preamble: string;
  /** One for each column, if there is a header. */
  titles?: Title[];
  /** The number of the first line of samples. */
  firstLine: number;
  /** Columns, without the empty ones that trailing separators make. */
  width: number;
  /** The first rows of samples. */
  rows: string[][];
}

interface Row {
  line: Line;
  cells: string[];
}

const HEAD_LINES = 1000;
const HEAD_CHARACTERS = 2 ** 17;
/** Columns beyond these are not looked at to tell a row of samples from a header. */
const JUDGED_COLUMNS = 500;

function firstLines(file: string): Line[] {
  const lines: Line[] = [];
  let characters = 0;
  for (const line of readLines(file)) {
    if (line.text.trim() === "") continue;
    lines.push(line);
    if (!isComment(line.text)) characters += line.text.length;
    if (lines.length >= HEAD_LINES || (characters > HEAD_CHARACTERS && lines.length >= 8)) break;
  }
  return lines;
}

/** Whether most of what a column holds are values. */
export function holdsValues(cells: string[]): boolean {
  return cells.filter(isValue).length > cells.filter(isText).length;
}

/** A column of the first rows, with absent cells empty. */
export function columnOf({ rows }: Pick<Head, "rows">, column: number): string[] {
  return rows.map((cells) => cells[column] ?? "");
}

/** The numbers in a column of the first rows. */
export function numbersOf(head: Head, column: number): number[] {
  return columnOf(head, column)
    .map((cell) => parseNumber(cell, head.decimalComma))
    .filter(Number.isFinite);
}

/** Whether the cells count 0, 1, 2 or 1, 2, 3, as the titles of unnamed columns do. */
function countsUp(cells: string[]): boolean {
  return ["0", "1"].includes(cells[0]) && cells.every((cell, i) => cell === String(Number(cells[0]) + i));
}

/** Whether a row is a header in spite of its numbers: `time,1,2`, or `,0,1` and `0,1,2` as pandas writes them. */
function isNumberedHeader([first, ...rest]: string[], below: string[][]): boolean {
  if (isText(first)) return isTimeName(parseTitle(first).name) || (rest.length > 1 && countsUp(rest));
  if (first === "") return rest[0] === "0" && countsUp(rest);
  const overDecimals = below.length > 0 && below[0].every((cell) => /[.,]/.test(cell));
  return first === "0" && rest.length > 1 && countsUp([first, ...rest]) && overDecimals;
}

function isPlainlyHeader(cells: string[], width: number): boolean {
  return filledWidth(cells) === width && cells.slice(0, width).every(isTellingTitle);
}

/** Whether a row holds neither titles that we know, nor units, nor a rule of dashes. */
function isWords(cells: string[]): boolean {
  return !cells.some((cell) => isTellingTitle(cell) || isUnit(cell) || /^[-=]+$/.test(cell));
}

/** The index of the first row of samples, and the columns that such rows fill. */
function findSamples(rows: Row[]): { start: number; width: number } {
  const valued = rows.map(({ cells }) => cells).filter((cells) => cells.some(isValue));
  const length = commonest(
    valued
      .toReversed()
      .slice(valued.length > 2 ? 1 : 0)
      .map((cells) => cells.length),
  );
  const usual = valued.filter((cells) => cells.length === length);
  const width = Math.max(0, ...usual.map(filledWidth));
  const numeric = range(Math.min(width, JUDGED_COLUMNS)).filter((i) =>
    holdsValues(columnOf({ rows: usual }, i)),
  );
  const isSample = (cells: string[]): boolean =>
    cells.length >= width && numeric.some((i) => isValue(cells[i])) && !numeric.some((i) => isText(cells[i]));
  let start = rows.findIndex(({ cells }) => isSample(cells));
  if (start < 0) return { start, width };
  const below = (index: number): string[][] => rows.slice(index + 1, index + 2).map(({ cells }) => cells);
  if (isNumberedHeader(rows[start].cells, below(start))) return { start: start + 1, width };
  // Faulty rows of samples must be reported, not passed over as titles.
  const isFaulty = ({ cells }: Row): boolean => {
    const [values, texts] = [cells.filter(isValue).length, cells.filter(isText).length];
    if (texts === 0) return values > 0 || (cells.length >= width && !cells.some((cell) => /^-+$/.test(cell)));
    const isSetting = width > 2 ? filledWidth(cells) === 2 : !/\d/.test(cells[0]) && isText(cells[0]);
    return values >= texts && !isSetting && !isNumberedHeader(cells, []);
  };
  while (start > 0 && isFaulty(rows[start - 1])) start--;
  const isWordsUnderHeader =
    start > 1 && isPlainlyHeader(rows[start - 2].cells, width) && isWords(rows[start - 1].cells);
  return { start: isWordsUnderHeader ? start - 1 : start, width };
}

/** Puts back together a title such as `MARKERS['Blank','Image']`, which its writer did not quote. */
function joinBracketed(cells: string[], separator: string): string[] {
  const joined: string[] = [];
  for (const cell of cells) {
    if (/[([][^)\]]*$/.test(joined.at(-1)?.slice(-200) ?? "")) joined[joined.length - 1] += separator + cell;
    else joined.push(cell);
  }
  return joined;
}

/** The titles in a row above samples of `width` columns, unless it is a title of the whole table. */
function titlesIn(row: string[], width: number, separator: string): string[] | undefined {
  const whole = row.slice(0, filledWidth(row));
  const joined = joinBracketed(whole, separator);
  const cells = whole.length > width && joined.length >= width ? joined : whole;
  if (width === 1 && cells.length === 1) {
    const isSentence = /[:=]| .* /.test(cells[0]) && !isTellingTitle(cells[0]);
    return isSentence ? undefined : cells;
  }
  if (cells.length === width) return cells.some((cell) => /[:=]$|^title:/i.test(cell)) ? undefined : cells;
  const telling = cells.filter(isTellingTitle).length;
  return telling > 1 || (cells.length > 1 && telling * 2 >= cells.length) ? cells : undefined;
}

/** NumPy writes the header as a comment. */
function commentedTitles(line: Line, width: number, separator: string): string[] | undefined {
  const cells = splitCells(withoutCommentMark(line.text), separator);
  return filledWidth(cells) === width && cells.some(isTellingTitle) ? cells.slice(0, width) : undefined;
}

/** The header among the lines above the samples, with the row of units below it, and the line on which it stands. */
function findHeader(
  above: Line[],
  width: number,
  separator: string,
): { titles: Title[]; line: number } | undefined {
  const rows = above
    .filter(({ text }) => !isComment(text) && !/^sep=/i.test(text) && /[^-=\s,;|:"]/.test(text))
    .map((line) => ({ line, cells: splitCells(line.text, separator) }));
  const last = rows.at(-1)?.cells.filter((cell) => !isMissing(cell)) ?? [];
  const hasUnits = rows.length > 1 && last.filter(isUnit).length * 2 >= Math.max(last.length, 1);
  const [header, units] = hasUnits ? [rows.at(-2), rows.at(-1)!.cells] : [rows.at(-1), []];
  const plain = header && titlesIn(header.cells, width, separator);
  const comment = above.findLast(({ text }) => isComment(text));
  const cells = plain ?? (comment && commentedTitles(comment, width, separator));
  const titles = cells?.map(parseTitle).map(({ unit, ...title }, i) => {
    return { ...title, unit: unit || withoutBrackets(units[i] ?? "").replace(/^(?:-+|units?)$/i, "") };
  });
  return titles && { titles, line: (plain ? header.line : comment!).number };
}

/** Some versions of OpenBCI's GUI write a row of zeros where the header belongs, or just below it. */
function openBciPlaceholder(lines: Line[], rows: Row[]): Row | undefined {
  if (!/^\W*OpenBCI/i.test(lines[0]?.text ?? "")) return undefined;
  const first = rows.find(({ cells }) => cells.some(isValue));
  const isZero = (cell: string): boolean => /^(?:0+(?:[.,]0*)?|19(?:69|70)-.*)?$/.test(cell);
  return first?.cells.every(isZero) && first !== rows.at(-1) ? first : undefined;
}

/** Reads the first lines of a file of samples. Prose and tables without numbers are refused. */
export function readHead(file: string, notes: string[]): Head {
  const lines = firstLines(file);
  if (isArff(lines)) return arffHead(file);
  const separator = findSeparator(file, lines, notes);
  const table = lines
    .filter(({ text }) => !isComment(text))
    .map((line) => ({ line, cells: splitCells(line.text, separator) }))
    .filter(({ cells }) => filledWidth(cells) > 0);
  const placeholder = openBciPlaceholder(lines, table);
  if (placeholder)
    notes.push(`Skipped line ${placeholder.line.number}, which holds only zeros in place of a header.`);
  const all = table.filter((row) => row !== placeholder);
  const { start, width } = findSamples(all);
  if (!all[start]) throw new InputError(`${file} holds no rows of samples. Export the recording again.`);
  const firstLine = all[start].line.number;
  const above = lines.filter((line) => line.number < firstLine && line !== placeholder?.line);
  const rows = all.slice(start).map(({ cells }) => cells);
  const { titles, line = firstLine } = findHeader(above, width, separator) ?? {};
  // R gives its column of row numbers no title.
  if (titles?.length === width - 1 && rows.length > 1 && countsUp(columnOf({ rows }, 0))) {
    titles.unshift({ name: "", unit: "" });
  }
  const columns = range(Math.min(width, JUDGED_COLUMNS)).map((i) => columnOf({ rows }, i));
  // A spreadsheet may leave long time stamps as they were, so their points say nothing of the other columns.
  const isApart = (name: string, cells: string[]): boolean =>
    name === "annotation" || (isTimeName(name) && !showsDecimalComma(cells));
  const signals = columns.filter(
    (cells, i) => holdsValues(cells) && !isApart(titles?.[i]?.name ?? "", cells),
  );
  return {
    separator,
    decimalComma: findDecimalComma(file, signals, separator),
    preamble: above.flatMap(({ number, text }) => (number < line ? text : [])).join("\n"),
    titles,
    firstLine,
    width: titles?.length ?? width,
    rows,
  };
}
