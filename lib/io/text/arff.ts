/** Reads the header of an ARFF file, Weka's table: a line for each column, then `@data` and the rows. */
import { InputError } from "../../base/errors.js";
import { checkLimit } from "../limits.js";
import type { Head } from "./head.js";
import { isComment, lineError, readLines, SPACES, splitCells, type Line } from "./lines.js";
import { parseTitle, type Title } from "./titles.js";

const ATTRIBUTE = /^\s*@attribute\s+(?:'([^']*)'|"([^"]*)"|([^\s{]+))\s*(\S.*)$/i;
const HEAD_ROWS = 1000;
const HEAD_CHARACTERS = 2 ** 17;

export function isArff(lines: Line[]): boolean {
  return /^\s*@(?:relation|attribute)\b/i.test(lines.find(({ text }) => !isComment(text))?.text ?? "");
}

function titleOf(file: string, line: Line): Title {
  const [, single, double, bare, type] = ATTRIBUTE.exec(line.text) ?? [];
  if (!/^(?:numeric|real|integer|string|date|\{)/i.test(type ?? ""))
    throw lineError(
      file,
      line,
      "this is no attribute of numbers, dates or labels. Give each channel one of type NUMERIC.",
    );
  return { ...parseTitle(single ?? double ?? bare), isNominal: /^(?:\{|string)/i.test(type) };
}

export function arffHead(file: string): Head {
  const titles: Title[] = [];
  const comments: string[] = [];
  const rows: Line[] = [];
  let inData = false;
  let characters = 0;
  for (const line of readLines(file)) {
    if (line.text.trim() === "") continue;
    if (isComment(line.text)) comments.push(inData ? "" : line.text);
    else if (inData) {
      characters += line.text.length;
      if (rows.push(line) >= HEAD_ROWS || characters > HEAD_CHARACTERS) break;
    } else if (/^\s*@data\b/i.test(line.text)) inData = true;
    else if (!/^\s*@relation\b/i.test(line.text))
      checkLimit(file, "channels", titles.push(titleOf(file, line)));
  }
  if (rows.length === 0 || titles.length === 0)
    throw new InputError(`${file} holds no attributes, or no rows after @data. Export the recording again.`);
  if (rows[0].text.trimStart().startsWith("{"))
    throw lineError(file, rows[0], "the rows are sparse. Save them in full, with Weka's SparseToNonSparse.");
  const separator = rows[0].text.includes(",") || titles.length === 1 ? "," : SPACES;
  return {
    separator,
    decimalComma: false,
    singleQuotes: true,
    preamble: comments.join("\n"),
    titles,
    firstLine: rows[0].number,
    width: titles.length,
    rows: rows.map(({ text }) => splitCells(doubleQuoted(text), separator)),
  };
}

/** ARFF may put a cell in single quotes. */
export function doubleQuoted(text: string): string {
  return text.replace(/(?<=^|[,\s])'((?:[^'\\]|\\.)*)'(?=$|[,\s])/g, (_, cell: string) => {
    return `"${cell.replace(/\\(.)/g, "$1").replaceAll('"', '""')}"`;
  });
}
