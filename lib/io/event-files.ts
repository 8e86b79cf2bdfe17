/** Events in a file beside the recording, such as `rest-eve.fif` or `rest_events.tsv` beside `rest_raw.fif`. */
import path from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import { allSegmentsOf, secondsAt, storedSeconds, type Annotation } from "../signal/recording.js";
import type { RecordingHeader } from "../signal/recording.js";
import { isFile, stemOf } from "./companions.js";
import { withEvents } from "../signal/events.js";
import { readFifAnnotations, readFifEvents, type SampleEvent } from "./fif/events.js";
import { unpackedName } from "./gzip.js";
import { decimalIn, headerLines } from "./header-text.js";
import { checkLimit, damaged } from "./limits.js";
import { readEventTable } from "./text/event-table.js";
import { counted, quoted } from "./wording.js";

const LIST_ENDINGS = ["-eve.fif", "_eve.fif", "-eve.txt", "_eve.txt", "-eve.lst", "_eve.lst", ".eve"];
const ANNOTATION_ENDINGS = ["-annot.fif", "_annot.fif"];
const TABLE_ENDINGS = ["_events.tsv", "_events.csv", "-events.tsv", "-events.csv"];
const ENDINGS = [...LIST_ENDINGS, ...ANNOTATION_ENDINGS, ...TABLE_ENDINGS];
/** Inside a BIDS tree, tables are found by its rules of inheritance. */
const IN_BIDS_TREE = /[/\\]sub-[^/\\]+[/\\](?:ses-[^/\\]+[/\\])?(?:i?eeg|meg)$/;
/** What MNE's conventions put at the end of a recording's name, and the name of its events may lack. */
const RAW_SUFFIX = /(?:[-_]raw(?:_t?sss)?|_(?:meg|i?eeg))$/i;

function endsIn(file: string, endings: string[]): boolean {
  return endings.some((ending) => unpackedName(file).toLowerCase().endsWith(ending));
}

export function isEventFile(file: string): boolean {
  return endsIn(file, ENDINGS);
}

/** At most one of each sort. */
export function eventFilesOf(file: string): string[] {
  const stem = stemOf(file);
  const folder = path.dirname(file);
  const tables = IN_BIDS_TREE.test(path.resolve(folder)) ? [] : TABLE_ENDINGS;
  return [LIST_ENDINGS, ANNOTATION_ENDINGS, tables].flatMap(
    (endings) =>
      [stem, stem.replace(RAW_SUFFIX, "")]
        .flatMap((name) => endings.flatMap((ending) => [name + ending, `${name}${ending}.gz`]))
        .map((name) => path.join(folder, name))
        .find(isFile) ?? [],
  );
}

export function isEventTable(file: string): boolean {
  return endsIn(file, TABLE_ENDINGS);
}

/** A row is a sample, the code before and the code after. MNE-C puts seconds second, and a comment last. */
function readTextEvents(file: string): SampleEvent[] {
  return headerLines(file).flatMap((line, i) => {
    if (line === "" || line.startsWith("#")) return [];
    const numbers = line.split(/\s+/, 4).map(decimalIn);
    const [sample, code] = [numbers[0], Number.isNaN(numbers[3] ?? NaN) ? numbers[2] : numbers[3]];
    if (!Number.isInteger(sample) || !Number.isInteger(code))
      throw damaged(file, `line ${i + 1} is no sample number with two codes`);
    return { sample, code };
  });
}

/** FIF numbers its samples from the start of the acquisition and on through gaps. Other formats count the stored ones. */
function clockOf({ channels, gaps }: RecordingHeader, firstSample?: number): (sample: number) => number {
  const fastest = channels.reduce((best, channel) => (channel.rateHz > best.rateHz ? channel : best));
  if (firstSample !== undefined) return (sample) => (sample - firstSample) / fastest.rateHz;
  const segments = allSegmentsOf(gaps, fastest);
  return (sample) =>
    secondsAt(segments.findLast(({ start }) => start <= sample) ?? segments[0], sample, fastest.rateHz);
}

export interface EventContext {
  /** See `StoredRecording`. */
  firstSample?: number;
  labelColumn?: string;
}

function eventsIn(
  file: string,
  header: RecordingHeader,
  { firstSample, labelColumn }: EventContext,
): { events: Annotation[]; untimed?: number } {
  if (isEventTable(file)) return readEventTable(file, labelColumn);
  const secondsOf = clockOf(header, firstSample);
  if (endsIn(file, ANNOTATION_ENDINGS)) {
    const { annotations, originSeconds } = readFifAnnotations(file);
    // A start time without a zone is one that MNE takes for UTC.
    const startSeconds = Date.parse(header.startTime?.replace(/Z?$/, "Z") ?? "") / 1000;
    const shift = (originSeconds ?? NaN) - startSeconds || 0;
    return { events: annotations.map((own) => ({ ...own, onsetSeconds: own.onsetSeconds + shift })) };
  }
  const listed = /\.fif$/i.test(unpackedName(file)) ? readFifEvents(file) : readTextEvents(file);
  checkLimit(file, "annotations", listed.length);
  // A step to 0 is the end of a pulse.
  const onsets = listed.filter(({ code }) => code !== 0);
  return {
    events: onsets.map(({ sample, code, name }) => ({
      onsetSeconds: secondsOf(sample),
      durationSeconds: 0,
      text: name ?? String(code),
    })),
  };
}

/** One that cannot be read costs a note, unless the user has asked for a column of it. */
function withEventFile(header: RecordingHeader, file: string, context: EventContext): RecordingHeader {
  try {
    const { events, untimed = 0 } = eventsIn(file, header, context);
    const endSeconds = header.gaps.reduce((end, gap) => end + gap.durationSeconds, storedSeconds(header));
    const inside = events.filter(
      ({ onsetSeconds, durationSeconds }) =>
        onsetSeconds + durationSeconds >= 0 && onsetSeconds <= endSeconds,
    );
    const dropped = events.length - inside.length + untimed;
    const outside = dropped > 0 ? `, and dropped ${dropped} with no time in the recording` : "";
    const note = `Read ${counted(inside.length, "event")} from ${quoted(path.basename(file))}${outside}.`;
    return { ...withEvents(header, inside), notes: [...header.notes, note] };
  } catch (error) {
    if (!(error instanceof InputError) || (context.labelColumn && isEventTable(file))) throw error;
    return { ...header, notes: [...header.notes, `Its events were not read: ${messageOf(error)}`] };
  }
}

/** The header with the events of the files beside `file`. They have no times until the rate is known. */
export function withEventFiles(
  file: string,
  header: RecordingHeader,
  context: EventContext,
): RecordingHeader {
  if (!(storedSeconds(header) > 0)) return header;
  return eventFilesOf(file).reduce((sofar, found) => withEventFile(sofar, found, context), header);
}
