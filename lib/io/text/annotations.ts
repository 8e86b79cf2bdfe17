/** Makes annotations of the texts in a table's columns of events. */
import type { Annotation } from "../../signal/recording.js";
import type { Column } from "./columns.js";
import type { Mark } from "./scan.js";
import type { Break } from "./stamps.js";
import { withoutFormulaGuards } from "./titles.js";

/** The cell of our own CSV: `text` or `text [onset +duration]`, joined by bars, with backslashes as escapes. */
function parseAnnotations(cell: string, rowSeconds: number): Annotation[] {
  const parts = withoutFormulaGuards(cell).split(/(?<=^| )\|(?= |$)/);
  return parts.map((part) => {
    const [timing = "", onset = rowSeconds, duration = 0] =
      /(?:^| )\[(-?\d+(?:\.\d+)?) \+(\d+(?:\.\d+)?)\] ?$/.exec(part) ?? [];
    const text = part
      .slice(0, part.length - timing.length)
      .trim()
      .replace(/\\([\\|[])/g, "$1");
    return { onsetSeconds: Number(onset), durationSeconds: Number(duration), text };
  });
}

/** A function from a row to its seconds since the first sample, for rows in rising order. */
export function rowClock(breaks: Break[], rateHz: number): (row: number) => number {
  let [passed, skippedSeconds] = [0, 0];
  return (row) => {
    while (passed < breaks.length && breaks[passed].row <= row) skippedSeconds += breaks[passed++].lost;
    return row / rateHz + skippedSeconds;
  };
}

/** `marks` are in the order of their rows. A label that holds for several rows lasts as long as their samples. */
export function annotationsOf(
  marks: Mark[],
  columns: Column[],
  secondsAt: (row: number) => number,
  rateHz: number,
): Annotation[] {
  return marks.flatMap(({ column, row, rows, text }) => {
    if (columns[column].role === "annotations") return parseAnnotations(text, secondsAt(row));
    return { onsetSeconds: secondsAt(row), durationSeconds: rows > 1 ? rows / rateHz : 0, text };
  });
}
