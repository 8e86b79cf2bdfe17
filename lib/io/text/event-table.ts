/** Reads a small table of events in seconds, such as a BIDS `events.tsv` outside its tree. */
import { InputError } from "../../base/errors.js";
import { tidyLabel } from "../../base/labels.js";
import type { Annotation } from "../../signal/recording.js";
import { listed, quoted } from "../wording.js";
import { isMissing, parseNumber } from "./cells.js";
import { readTable } from "./table.js";

const LABEL_COLUMNS = ["trial_type", "description", "label", "value"];

/** A row without an onset is left out, and counted in `untimed`. */
export function readEventTable(
  file: string,
  labelColumn?: string,
): { events: Annotation[]; untimed: number } {
  const { columns, rows, decimalComma } = readTable(file);
  const indexOf = (name: string): number =>
    columns.findIndex((title) => title.toLowerCase() === name.toLowerCase());
  const onset = indexOf("onset");
  const duration = indexOf("duration");
  const others = columns.filter((_, i) => i !== onset && i !== duration);
  const label = (labelColumn ? [labelColumn] : [...LABEL_COLUMNS, ...others])
    .map(indexOf)
    .find((i) => i >= 0);
  if (onset < 0 || (labelColumn && label === undefined))
    throw new InputError(
      `${file} has no column ${quoted(onset < 0 ? "onset" : labelColumn!)}. It has ${listed(columns, 24)}.`,
    );
  const secondsIn = (cell: string | undefined, line: number): number => {
    const seconds = parseNumber(cell ?? "", decimalComma);
    if (Number.isFinite(seconds) || isMissing(cell ?? "")) return seconds;
    throw new InputError(`${file}, line ${line}: ${quoted(cell!)} is no number of seconds.`);
  };
  const events = rows
    .map(({ cells, line }) => ({
      onsetSeconds: secondsIn(cells[onset], line),
      durationSeconds: Math.max(0, secondsIn(cells[duration], line) || 0),
      text: label === undefined ? "event" : tidyLabel(cells[label]),
    }))
    .filter(({ onsetSeconds }) => !Number.isNaN(onsetSeconds));
  return { events, untimed: rows.length - events.length };
}
