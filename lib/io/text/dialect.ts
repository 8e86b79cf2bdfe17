/** Works out the separator and the decimal mark of a table of numbers from its first lines. */
import { InputError } from "../../base/errors.js";
import { quoted } from "../wording.js";
import { commonest, filledWidth, isMissing, isNumber, showsDecimalComma, statedSeparator } from "./cells.js";
import { isClockTime } from "./clock.js";
import { isComment, NO_SEPARATOR, SPACES, splitCells, type Line } from "./lines.js";

/** In order of preference. */
const SEPARATORS = ["\t", ";", ",", "|", SPACES, NO_SEPARATOR];
/** Enough of a line to judge it by. */
const JUDGED_CELLS = 100;
const JUDGED_LINES = 200;

/** Whether a cell holds a number or a time. */
export function isValue(cell: string): boolean {
  return isNumber(cell) || isClockTime(cell);
}

export function isText(cell: string): boolean {
  return !isMissing(cell) && !isValue(cell);
}

/** The fraction of all cells that are values in rows of the usual width. */
function fitOf(texts: string[], separator: string): number {
  const rows = texts.map((text) => splitCells(text, separator));
  const values = rows.map((cells) => cells.slice(0, JUDGED_CELLS).filter(isValue).length);
  const width = commonest(rows.filter((_, i) => values[i] > 0).map((cells) => cells.length));
  if (width === 1 && separator !== NO_SEPARATOR) return 0;
  let [fitting, all] = [0, 0];
  rows.forEach((cells, i) => {
    const judged = cells.slice(0, JUDGED_CELLS);
    // Rows of text alone are titles with any separator, and count as one cell.
    all += values[i] > 0 ? values[i] + judged.filter(isText).length : 1;
    const onlyTrails = separator !== SPACES && filledWidth(cells) <= width && cells.length > width;
    if (cells.length === width || onlyTrails) fitting += values[i];
  });
  // A title weighs less beside many cells than beside few, which must not favour the separator that makes many.
  const titles = values.filter((count) => count === 0).length;
  return fitting === 0 ? 0 : (fitting / (all - titles)) * (1 - titles / rows.length);
}

/** `12,5` is one number or two. The header decides, or else what two whole numbers would not look like. */
function hasOneColumn(texts: string[], notes: string[]): boolean {
  const first = texts.findIndex((text) => isNumber(text));
  const rows = texts.slice(first);
  if (first > 0) return !texts[first - 1].includes(",");
  if (rows.some((text) => /^-0,|,0\d/.test(text))) return true;
  // A second channel would be negative at times too, and would be there in every row.
  const isOne =
    rows.some((text) => text.startsWith("-")) || rows.filter((text) => !text.includes(",")).length > 1;
  const [one, two] = ["one number with a decimal comma", "two whole numbers"];
  notes.push(
    `Read ${quoted(rows[0])} as ${isOne ? one : two}. If it is ${isOne ? two : one}, add a header row.`,
  );
  return isOne;
}

export function findSeparator(file: string, head: Line[], notes: string[]): string {
  // Our own files are known by their first title, whatever their annotations hold.
  const stated = statedSeparator(head[0]?.text ?? "") ?? /^time \(s\)(,)/.exec(head[0]?.text ?? "")?.[1];
  if (stated) return stated;
  const texts = head
    .map(({ text }) => text.trim() && text)
    .filter((text) => /[^\s,;]/.test(text) && !isComment(text));
  const judged = texts.slice(-JUDGED_LINES);
  const fits = SEPARATORS.map((separator) => fitOf(judged, separator));
  const best = Math.max(...fits);
  if (best < 0.1) {
    throw new InputError(
      `${file} holds no table of numbers. A recording has a row for each sample and a column for each channel.`,
    );
  }
  const fitWith = (separator: string): number => fits[SEPARATORS.indexOf(separator)];
  const tied = SEPARATORS.filter((separator) => fitWith(separator) > best - 1e-9);
  if (!tied.includes(NO_SEPARATOR)) return tied[0];
  // Several columns of whole numbers also read as one, with commas for decimals or spaces for thousands.
  if (fitWith(",") > 0) return hasOneColumn(texts, notes) ? NO_SEPARATOR : ",";
  return fitWith(SPACES) > 0.8 * best ? SPACES : NO_SEPARATOR;
}

/** Whether the numbers in `columns` have decimal commas. Where all could be thousands, it is refused. */
export function findDecimalComma(file: string, columns: string[][], separator: string): boolean {
  const numbers = columns.map((cells) => cells.filter((cell) => isNumber(cell)));
  const shown = showsDecimalComma(numbers.flat());
  if (shown !== undefined) return shown;
  const marked = numbers.flat().find((cell) => /[.,]/.test(cell));
  if (marked === undefined) return separator === ";";
  const comma = marked.includes(",");
  const besideWhole = numbers.some((cells) => new Set(cells.map((cell) => /[.,]/.test(cell))).size > 1);
  if (separator === ";" ? !besideWhole : !comma) return comma;
  throw new InputError(
    `In ${file}, ${quoted(marked)} could have decimals or thousands. Save it with decimal points, commas between cells and no thousands separators.`,
  );
}
