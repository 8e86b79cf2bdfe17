/** Cuts a text file into lines, and lines into cells, without holding more than a piece of it. */
import { InputError } from "../../base/errors.js";
import { checkLimit } from "../limits.js";
import { textPieces } from "./decode.js";

export interface Line {
  /** From 1. */
  number: number;
  /** It has line ends only within quotes. */
  text: string;
  /** False for a last line without a line end, which may be cut off. */
  ended: boolean;
}

/** The separator that stands for any run of spaces and tabs. */
export const SPACES = " ";
/** The separator of a file with one column. */
export const NO_SEPARATOR = "";

/** Python on Windows ends its rows with two returns and a line feed, if it is not told otherwise. */
const LINE_END = /\r{0,2}\n|\r/;
const MAX_LINES_IN_A_CELL = 200;
/** A spreadsheet's errors, such as `#N/A` and `#REF!`, are cells. */
const COMMENT = /^\s*"?(?:#(?!N\/A|NV\b|[A-Z/0]+[!?])|%|\/\/|```)/;
/** A quoted cell, a date with its time, or a word with the bracketed unit after it. */
const SPACED_CELL = /"[^"]*"|\d{4}-\d\d-\d\d \d\d:\S+|[^ \t]+(?: [([][^\s\d]+[)\]])?/g;

export function lineError(file: string, line: Line, problem: string): InputError {
  return new InputError(`${file}, line ${line.number}: ${problem}`);
}

export function isComment(text: string): boolean {
  return COMMENT.test(text);
}

export function withoutCommentMark(text: string): string {
  return text.replace(/^\s*[#%/]+ */, "");
}

function hasOddQuotes(text: string): boolean {
  return text.split('"').length % 2 === 0;
}

function opensQuote(text: string): boolean {
  return text.includes('"') && hasOddQuotes(text) && /(?:^|[,;\t|]) ?"/.test(text) && !isComment(text);
}

function* physicalLines(file: string, notes?: string[]): Generator<Line> {
  let [rest, number] = ["", 0];
  for (const piece of textPieces(file, notes)) {
    // Returns at the end of a piece wait for the line feed that may follow.
    const joined = rest + piece;
    const held = /\r*$/.exec(joined.slice(-2))![0];
    const texts = joined.slice(0, joined.length - held.length).split(LINE_END);
    rest = texts.pop()! + held;
    checkLimit(file, "headerBytes", rest.length);
    for (const text of texts) yield { number: ++number, text, ended: true };
  }
  if (rest !== "") yield { number: number + 1, text: rest.replace(/\r\r?$/, ""), ended: rest.endsWith("\r") };
}

/** The file's lines, with those that a quoted cell spans joined by line feeds. */
export function* readLines(file: string, notes?: string[]): Generator<Line> {
  let open: Line | undefined;
  for (const line of physicalLines(file, notes)) {
    if (open) {
      open = { number: open.number, text: `${open.text}\n${line.text}`, ended: line.ended };
      if (line.number - open.number > MAX_LINES_IN_A_CELL) break;
      if (!hasOddQuotes(line.text)) continue;
      yield open;
      open = undefined;
    } else if (line.ended && opensQuote(line.text)) open = line;
    else yield line;
  }
  if (open) throw lineError(file, open, "a quote is never closed. Close or remove it.");
}

function unquoted(cell: string): string {
  const text = cell.trim();
  const isQuoted = text.length > 1 && text.startsWith('"') && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text;
}

/** Puts back together the quoted cells that hold a separator. */
function joinQuoted(parts: string[], separator: string): string[] {
  const cells: string[] = [];
  let open = false;
  for (const part of parts) {
    if (open) cells[cells.length - 1] += separator + part;
    else cells.push(part);
    if (open || part.trimStart().startsWith('"')) open = open !== hasOddQuotes(part);
  }
  return cells;
}

/** The cells of a line, trimmed and without their quotes. */
export function splitCells(text: string, separator: string): string[] {
  if (separator === NO_SEPARATOR) return [unquoted(text)];
  if (separator === SPACES) return (text.match(SPACED_CELL) ?? []).map(unquoted);
  const parts = text.split(separator);
  return text.includes('"') ? joinQuoted(parts, separator).map(unquoted) : parts.map((part) => part.trim());
}
