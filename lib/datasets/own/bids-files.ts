/** One recording of a BIDS tree as its sidecars describe it, for a dataset and for the command line alike. */
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import type { Interpretation } from "../../io/interpret.js";
import type { ReadOptions } from "../../io/stored.js";
import { readText } from "../../io/text/table.js";
import { counted, listed, quoted, rounded } from "../../io/wording.js";
import type { RecordingHeader } from "../../signal/recording.js";
import type { RecordingSource } from "../../signal/source.js";
import { checkFetched, fetchedAmong } from "../annex.js";
import { isBadSpan, withAnnotations } from "../bad-spans.js";
import { openBidsChannels } from "./bids-channels.js";
import { type EventTable, readEvents } from "./bids-events.js";
import {
  type BidsRecording,
  bidsRecordingAt,
  bidsRecordings,
  bidsRootOf,
  sidecarsOf,
  studyName,
} from "./bids-layout.js";

/** Sidecars round their rates. */
const RATE_TOLERANCE = 0.005;

export interface BidsReadOptions extends ReadOptions {
  /** The column of `events.tsv` that names the events, in place of `trial_type` or `value`. */
  labelColumn?: string;
}

export function readJson(file: string): Record<string, unknown> {
  checkFetched(file);
  const text = readText(file);
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    throw new InputError(`${file} is not valid JSON. Correct it; the BIDS validator shows where.`);
  }
}

/** Of tables the nearest holds, whereas JSON files are merged. */
export function sidecarFiles(recording: BidsRecording): {
  events?: string;
  channels?: string;
  settings: string[];
} {
  return {
    events: sidecarsOf(recording, "events.tsv").at(-1),
    channels: sidecarsOf(recording, "channels.tsv").at(-1),
    settings: sidecarsOf(recording, `${recording.ending.split(".")[0]}.json`),
  };
}

function checkRate({ channels, origin }: RecordingHeader, sidecars: string[]): void {
  const stated = sidecars
    .map((file) => readJson(file).SamplingFrequency)
    .findLast((value) => value !== undefined);
  if (
    typeof stated !== "number" ||
    channels.some(({ rateHz }) => Math.abs(rateHz / stated - 1) < RATE_TOLERANCE)
  )
    return;
  warn(
    `${origin} is at ${rounded(channels[0].rateHz)} Hz, but its sidecar says ${stated}. Took the file's rate; check that the events' times fit.`,
  );
}

/** Converters time the events of a BrainVision file by its samples, so their clock stops while the recording is paused. */
function withoutPauses(header: RecordingHeader): RecordingHeader {
  const storedAt = (seconds: number): number =>
    header.gaps.reduce(
      (time, gap) => time - Math.min(gap.durationSeconds, Math.max(0, seconds - gap.onsetSeconds)),
      seconds,
    );
  return {
    ...header,
    annotations: header.annotations.map((own) => ({ ...own, onsetSeconds: storedAt(own.onsetSeconds) })),
    gaps: header.gaps.map(({ onsetSeconds }) => ({
      onsetSeconds: storedAt(onsetSeconds),
      durationSeconds: 0,
    })),
  };
}

/** A table that names no event leaves the file its own. */
function withEventTable(
  header: RecordingHeader,
  { ending }: BidsRecording,
  events: EventTable,
): RecordingHeader {
  const { annotations, unlabelled, untimed } = events;
  const notes = [
    ...header.notes,
    ...(unlabelled > 0 ? [`Left out ${counted(unlabelled, "row")} of events.tsv without a label.`] : []),
    ...(untimed ? [untimed] : []),
  ];
  if (annotations.length === 0) return { ...header, notes };
  const replaced = header.annotations.filter((own) => !isBadSpan(own)).length;
  if (replaced > 0)
    notes.push(`events.tsv takes the place of ${counted(replaced, "annotation")} in the file.`);
  const timed = /\.(?:vhdr|vmrk|eeg)$/.test(ending) ? withoutPauses(header) : header;
  return withAnnotations({ ...timed, notes }, annotations);
}

/** No sample is read yet. `question` asks for a rate or unit that neither the file nor its sidecars give. */
export async function openBidsRecording(
  recording: BidsRecording,
  events: EventTable | undefined,
  options: ReadOptions = {},
): Promise<Interpretation> {
  const { channels, settings } = sidecarFiles(recording);
  const { source, question } = await openBidsChannels(recording.file, channels, options);
  if (!question) checkRate(source.header, settings);
  const header = events ? withEventTable(source.header, recording, events) : source.header;
  return { source: { ...source, header }, question };
}

/** Outside a task no column has to be chosen, so events that the usual ones do not name go by the first that does. */
function eventsOf(table: string, labelColumn: string | undefined): EventTable {
  const events = readEvents(table, labelColumn);
  if (events.column || events.candidates.length === 0) return events;
  if (labelColumn === undefined) return readEvents(table, events.candidates[0]);
  throw new InputError(
    `${table} has no labels in ${quoted(labelColumn)}. Choose among: ${listed(events.candidates, 24)}.`,
  );
}

async function openFile(file: string, options: BidsReadOptions): Promise<Interpretation | undefined> {
  const recording = bidsRecordingAt(file);
  if (!recording) return undefined;
  const { labelColumn, ...readOptions } = options;
  const table = sidecarFiles(recording).events;
  const events = table === undefined ? undefined : eventsOf(table, labelColumn);
  const { source, question } = await openBidsRecording(recording, events, readOptions);
  const subject = `${studyName(bidsRootOf(path.dirname(file)))}/sub-${recording.entities.get("sub")}`;
  return { source: { ...source, header: { ...source.header, subject } }, question };
}

/**
 * As `openRecording`, for a file inside a BIDS tree: with the channels' kinds and units, without those marked bad
 * unless they are named, with the events, and with the subject that `openDataset` gives it. Undefined for any other file.
 */
export async function openInBids(
  file: string,
  options: BidsReadOptions = {},
): Promise<RecordingSource | undefined> {
  const opened = await openFile(file, options);
  if (opened?.question) throw new InputError(opened.question);
  return opened?.source;
}

/** What {@link openInBids} is to `openRecording`, this is to `describeRecording`. */
export async function describeInBids(
  file: string,
  options: BidsReadOptions = {},
): Promise<RecordingHeader | undefined> {
  const opened = await openFile(file, options);
  if (!opened) return undefined;
  const { source, question } = opened;
  return question ? { ...source.header, notes: [...source.header.notes, question] } : source.header;
}

/**
 * The recordings in a BIDS folder, or in the folder of a subject, session or datatype within one, as `openDataset`
 * finds them. Undefined if there are none.
 */
export function bidsFilesIn(folder: string): string[] | undefined {
  const inside = path.join(path.resolve(folder), path.sep);
  const found = bidsRecordings(bidsRootOf(folder)).filter(({ file }) => file.startsWith(inside));
  if (found.length === 0) return undefined;
  return fetchedAmong(found).map(({ file }) => path.join(folder, file.slice(inside.length)));
}
