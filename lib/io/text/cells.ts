/** What the text of one cell means. */

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Whole thousands, set apart by one kind of mark. */
const GROUPED = /^([+-]?[1-9]\d{0,2}([,'’\s])\d{3}(?:\2\d{3})*)(\.\d*)?$/;
/** As NumPy, R, MATLAB, Java, C on Windows, databases and spreadsheets write a value that is missing or not finite. */
const MISSING =
  /^(?:|[+\-−]?(?:nan(?:\(ind\))?|inf(?:inity)?|∞|1[.,]#(?:ind|inf|qnan)0*)|n\/?a|n\.a\.|<na>|null|none|\\n|#n\/a|#nv|#(?:num|value|div\/0)!|[-–—.?]|--)$/i;

/** The number in a cell, or NaN if it holds none. With `decimalComma`, points may only separate thousands. */
export function parseNumber(cell: string, decimalComma: boolean): number {
  const usual = decimalComma ? (cell.includes(".") ? "" : cell.replace(",", ".")) : cell;
  if (PLAIN.test(usual)) return Number(usual);
  let text = cell.trim().replace(/[−–]/g, "-");
  if (decimalComma) text = text.replace(/[.,]/g, (mark) => (mark === "," ? "." : ","));
  const [, whole, , fraction = ""] = GROUPED.exec(text) ?? [];
  if (whole) text = whole.replace(/[^\d-]/g, "") + fraction;
  return PLAIN.test(text) ? Number(text) : NaN;
}

/** Whether a cell is a number with either decimal mark. */
export function isNumber(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell, false)) || !Number.isNaN(parseNumber(cell, true));
}

export function isMissing(cell: string): boolean {
  return MISSING.test(cell.trim());
}

/** Whether most of the cells that can be read in one way only have a decimal comma. `1,234` tells nothing. */
export function showsDecimalComma(cells: Iterable<string>): boolean | undefined {
  let [commas, points] = [0, 0];
  for (const cell of cells) {
    const [noPoint, noComma] = [false, true].map((comma) => Number.isNaN(parseNumber(cell, comma)));
    if (noPoint && !noComma) commas++;
    if (noComma && !noPoint) points++;
  }
  return commas + points === 0 ? undefined : commas > points;
}

/** The cells up to the last that holds something. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/** The value that occurs most often, and the earliest of those that tie. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [0, 0])[0];
}

/** The separator that Excel's `sep=;` line names. */
export function statedSeparator(line: string): string | undefined {
  return /^"?sep=(.)/i.exec(line)?.[1];
}
