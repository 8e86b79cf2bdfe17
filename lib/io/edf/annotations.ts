/**
 * The annotation signals of EDF+. Each record holds lists of the form `+onset[21 duration]20 text 20 … 0`, where
 * the numbers are byte values. The first list of a record has an empty text, and tells when the record starts.
 */
import type { Annotation, Gap } from "../../signal/recording.js";
import { decodeText, type ByteSource } from "../bytes.js";
import { numberIn } from "./header.js";
import { checkLimit, damaged } from "../limits.js";
import { counted } from "../wording.js";

export const TEXT_END = "\x14";
export const DURATION_MARK = "\x15";

/** Where the data records and their annotation signals are. */
export interface EdfRecords {
  start: number;
  count: number;
  bytes: number;
  seconds: number;
  annotationSlots: { offset: number; length: number }[];
  /** Whether the header says EDF+D. */
  discontinuous: boolean;
  /** Time between the samples of the fastest signal; `undefined` if there are only annotations. */
  sampleSeconds?: number;
}

export interface Timeline {
  annotations: Annotation[];
  gaps: Gap[];
  /** From the header's start time to the first sample. */
  offsetSeconds: number;
}

interface Findings {
  annotations: Annotation[];
  unreadable: number;
  unseparated: number;
}

function parseTiming(text: string): Omit<Annotation, "text"> | undefined {
  const [onset, duration, ...extra] = text.split(DURATION_MARK);
  const [onsetSeconds, durationSeconds] = [numberIn(onset), duration ? numberIn(duration) : 0];
  const sound = Math.abs(onsetSeconds) < 1e12 && durationSeconds >= 0 && durationSeconds < 1e12;
  return sound && extra.length === 0 ? { onsetSeconds, durationSeconds } : undefined;
}

/** Adds one list's annotations to `found`. Returns its onset if it is a record's time stamp. */
function parseList(list: string, mayBeStamp: boolean, found: Findings): number | undefined {
  const [first, ...texts] = list.split(TEXT_END);
  let timing = parseTiming(first);
  if (!timing || texts.length === 0) {
    found.unreadable++;
    return undefined;
  }
  const stamp = mayBeStamp && texts[0] === "" ? timing.onsetSeconds : undefined;
  // Nihon Kohden leaves out the zero byte after the stamp, so that the next list's onset looks like a text.
  const next =
    stamp !== undefined && /^[+-]\d/.test(texts[1] ?? "") && texts[2] ? parseTiming(texts[1]) : undefined;
  if (next) {
    timing = next;
    found.unseparated++;
  }
  for (const text of texts.slice(next ? 2 : 0)) if (text !== "") found.annotations.push({ ...timing, text });
  return stamp;
}

/** Parses one annotation signal of one record. Returns the record's start if `hasStamp` and it is there. */
function parseSlot(slot: Buffer, hasStamp: boolean, found: Findings): number | undefined {
  let stamp: number | undefined;
  for (let at = 0; at < slot.length; at++) {
    if (slot[at] === 0) continue;
    const zero = slot.indexOf(0, at);
    const end = zero < 0 ? slot.length : zero;
    const list = decodeText(slot.subarray(at, end));
    if (list.trim() !== "") stamp = parseList(list, hasStamp && at === 0, found) ?? stamp;
    at = end;
  }
  return stamp;
}

/** Differences of decimal times, without the noise of binary fractions. */
function toNanosecond(seconds: number): number {
  return Number(seconds.toFixed(9));
}

/** Stamps are rounded, so a record counts as late only by half a sample or more. */
function findGaps(file: string, stamps: (number | undefined)[], records: EdfRecords, notes: string[]): Gap[] {
  const gaps: Gap[] = [];
  const first = stamps[0] ?? 0;
  const tolerance = (records.sampleSeconds ?? Infinity) / 2;
  let [skipped, early] = [0, 0];
  stamps.forEach((stamp, record) => {
    if (stamp === undefined) return;
    const due = record * records.seconds + skipped;
    const late = stamp - first - due;
    if (late >= tolerance) {
      gaps.push({ onsetSeconds: toNanosecond(due), durationSeconds: toNanosecond(late) });
      skipped += late;
    } else if (late <= -Math.max(2 * tolerance, 0.01)) {
      if (records.discontinuous)
        throw damaged(file, `record ${record + 1} starts before the one before it ends`);
      early++;
    }
  });
  if (early > 0) {
    notes.push(
      "The records' time stamps run backwards or overlap. They were ignored, since the file is marked continuous.",
    );
    return [];
  }
  if (gaps.length > 0 && !records.discontinuous) {
    notes.push(
      `The file is marked continuous, but its time stamps show ${counted(gaps.length, "gap")}, which we kept.`,
    );
  }
  return gaps;
}

/** Reads the annotation signals alone, skipping the samples between them. Times count from the first sample. */
export function readTimeline(bytes: ByteSource, records: EdfRecords, notes: string[]): Timeline {
  if (records.annotationSlots.length === 0) {
    if (records.discontinuous)
      notes.push("The file is marked discontinuous, but has no time stamps. It was read as continuous.");
    return { annotations: [], gaps: [], offsetSeconds: 0 };
  }
  const found: Findings = { annotations: [], unreadable: 0, unseparated: 0 };
  const stamps: (number | undefined)[] = [];
  bytes.batch(() => {
    for (let record = 0; record < records.count; record++) {
      const at = records.start + record * records.bytes;
      const [stamp] = records.annotationSlots.map(({ offset, length }, i) =>
        parseSlot(bytes.read(at + offset, length), i === 0, found),
      );
      stamps.push(stamp);
      checkLimit(bytes.file, "annotations", found.annotations.length);
    }
  });
  const unstamped = stamps.filter((stamp) => stamp === undefined).length;
  if (unstamped > 0 && records.discontinuous) {
    notes.push(`Took ${counted(unstamped, "record")} without a time stamp to follow on without a gap.`);
  }
  if (found.unreadable > 0) notes.push(`Dropped ${counted(found.unreadable, "unreadable annotation")}.`);
  if (found.unseparated > 0) {
    notes.push(
      `Separated ${counted(found.unseparated, "annotation")} from the time stamp before it, as Nihon Kohden exports need.`,
    );
  }
  // Without samples, the first record may be an event long after the start, which is then no origin.
  const first = stamps[0] ?? 0;
  const offsetSeconds = records.sampleSeconds === undefined && first >= 1 ? 0 : first;
  const annotations = found.annotations
    .map((annotation) => ({
      ...annotation,
      onsetSeconds: toNanosecond(annotation.onsetSeconds - offsetSeconds),
    }))
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  return { annotations, gaps: findGaps(bytes.file, stamps, records, notes), offsetSeconds };
}
