/** The tables of events in a BIDS folder. */
import { counted } from "../../io/wording.js";
import type { Annotation } from "../../signal/recording.js";
import { readRows, type TableRecord, titleKey } from "../rows.js";

/** What MNE, EEGLAB and BrainVision write about the recording itself. These stay annotations, but label nothing. */
const HOUSEKEEPING = /^(?:bad(?:[_ -]|$)|edge[_ ]|boundary$|new segment)/i;
/** In order of preference. */
const USUAL_COLUMNS = ["trial_type", "value"];
const TIME_COLUMNS = ["onset", "duration", "sample", "onset_sample", "response_time"];

export interface EventTable {
  /** The column that labels the events, if the table has it and it is filled anywhere. */
  column?: string;
  /** The columns that could. */
  candidates: string[];
  /** The labelled events. */
  trials: Annotation[];
  /** Those, and what the table says of the recording itself. */
  annotations: Annotation[];
  /** Says how many labelled rows have no onset, if any have none. */
  untimed?: string;
  /** How many rows have no label. */
  unlabelled: number;
}

/** A bare `bad`, unless in capitals, may well be a class, beside `good`. */
function isHousekeeping(text: string): boolean {
  return HOUSEKEEPING.test(text) && !/^[Bb]ad$/.test(text);
}

/** The titles of the columns that are filled anywhere, but for those given. */
export function filledColumns(rows: readonly TableRecord[], except: readonly string[]): string[] {
  const titles = rows[0]?.columns.filter(
    (title, i, all) => title && all.lastIndexOf(title) === all.indexOf(title),
  );
  return (titles ?? []).filter(
    (title) => !except.includes(titleKey(title)) && rows.some((row) => row.label(title)),
  );
}

/** `title` among `columns`, in any case. */
export function columnNamed(columns: readonly string[], title: string): string | undefined {
  return columns.find((column) => titleKey(column) === titleKey(title));
}

/** Labelled by `labelColumn`, else by `trial_type`, else by `value`. Rows with no label or no onset are left out. */
export function readEvents(file: string, labelColumn?: string): EventTable {
  const rows = readRows(file, ["onset"]);
  const candidates = filledColumns(rows, TIME_COLUMNS);
  const column = (labelColumn === undefined ? USUAL_COLUMNS : [labelColumn])
    .map((title) => columnNamed(candidates, title))
    .find(Boolean);
  const untimedLines: number[] = [];
  let unlabelled = 0;
  const annotations = rows.flatMap((row) => {
    const onsetSeconds = row.number("onset");
    const durationSeconds = row.number("duration") ?? 0;
    if (durationSeconds < 0)
      throw row.wrong(`the duration is ${durationSeconds}. Give 0 or more seconds, or n/a.`);
    const type = row.label("trial_type");
    const text = isHousekeeping(type) ? type : column && row.label(column);
    if (!text) unlabelled++;
    else if (onsetSeconds === undefined) untimedLines.push(row.line);
    else return [{ onsetSeconds, durationSeconds, text }];
    return [];
  });
  annotations.sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  const untimed =
    untimedLines.length > 0
      ? `${file}: left out ${counted(untimedLines.length, "event")} without an onset, from line ${untimedLines[0]} on.`
      : undefined;
  const trials = annotations.filter(({ text }) => !isHousekeeping(text));
  return { column, candidates, trials, annotations, untimed, unlabelled };
}
