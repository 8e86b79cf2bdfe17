/** Reads the event table that follows the records of a GDF file. */
import { range } from "../../base/arrays.js";
import type { Annotation, Gap } from "../../signal/recording.js";
import type { ByteSource } from "../bytes.js";
import { checkLimit, LIMITS } from "../limits.js";
import { counted } from "../wording.js";
import { SINCE, type GdfHeader } from "./header.js";

interface TableHead {
  count: number;
  /** Of the positions and durations; 0 if the writer left it out. */
  rateHz: number;
  hasDurations: boolean;
  /** Of the whole table. */
  size: number;
}

export interface Events {
  annotations: Annotation[];
  /** When a new segment starts after a break, in order. */
  restartSeconds: number[];
}

const HEAD_BYTES = 8;
/** Bytes for each event, by mode. Modes 3 and 7 add channels and durations; 5 and 7 add clock times. */
const EVENT_BYTES: Partial<Record<number, number>> = { 1: 6, 3: 12, 5: 14, 7: 20 };
const NEW_SEGMENT = 0x7ffe;
const SPARSE_SAMPLE = 0x7fff;
/** How far from the end of the file a table is looked for when the header does not locate it. */
const SEARCH_BYTES = 2 ** 20;

function tableHead(bytes: Buffer, at: number, version: number): TableHead | undefined {
  const eventBytes = EVENT_BYTES[bytes[at]];
  if (!eventBytes || at + HEAD_BYTES > bytes.length) return undefined;
  const [count, rateHz] =
    version < SINCE.floatEventRate
      ? [bytes.readUInt32LE(at + 4), bytes.readUIntLE(at + 1, 3)]
      : [bytes.readUIntLE(at + 1, 3), bytes.readFloatLE(at + 4)];
  return { count, rateHz, hasDurations: (bytes[at] & 2) !== 0, size: HEAD_BYTES + count * eventBytes };
}

function isRate(rateHz: number): boolean {
  return rateHz >= 1 / LIMITS.rateHz && rateHz <= LIMITS.rateHz;
}

/** The number of records before an event table that ends exactly where the file does, if there is such a table. */
export function recordsBeforeTable(
  bytes: ByteSource,
  header: GdfHeader,
  recordBytes: number,
): number | undefined {
  const first = Math.ceil(Math.max(0, bytes.size - header.size - SEARCH_BYTES) / recordBytes);
  const start = Math.min(bytes.size, header.size + first * recordBytes);
  const tail = bytes.read(start, bytes.size - start);
  for (let at = 0; at < tail.length; at += recordBytes) {
    const head = tableHead(tail, at, header.version);
    if (head?.size === tail.length - at && (head.count > 0 || isRate(head.rateHz)))
      return first + at / recordBytes;
  }
  return undefined;
}

/** The table can hold the signal's rate only rounded, which would make late events drift. */
function eventRate(stated: number, signalHz: number | undefined, version: number): number | undefined {
  if (!isRate(stated)) return signalHz;
  const stored = version < SINCE.floatEventRate ? Math.round : Math.fround;
  return signalHz !== undefined && stored(signalHz) === stated ? signalHz : stated;
}

/** The table is stored column by column: positions, codes, channels, durations. */
function decode(table: Buffer, head: TableHead, rateHz: number, texts: string[], notes: string[]): Events {
  const { count, hasDurations } = head;
  const all = range(count).map((i) => ({
    // Positions count from 1.
    onsetSeconds: Math.max(0, table.readUInt32LE(4 * i) - 1) / rateHz,
    code: table.readUInt16LE(4 * count + 2 * i),
    // An event lasts at least one sample, as in MNE.
    durationSeconds: Math.max(1, hasDurations ? table.readUInt32LE(8 * count + 4 * i) : 0) / rateHz,
  }));
  const events = all
    .filter(({ code }) => code !== SPARSE_SAMPLE)
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  if (events.length < count)
    notes.push(`Left out ${counted(count - events.length, "sample")} of sparse channels in the event table.`);
  return {
    annotations: events.map(({ code, ...times }) => ({ ...times, text: texts[code] || String(code) })),
    restartSeconds: events.filter(({ code }) => code === NEW_SEGMENT).map(({ onsetSeconds }) => onsetSeconds),
  };
}

/** `table` is all that follows the records, and `signalHz` the rate of the fastest channel. */
export function readEvents(
  table: ByteSource,
  header: GdfHeader,
  signalHz: number | undefined,
  notes: string[],
): Events {
  const none = (note?: string): Events => {
    if (note) notes.push(note);
    return { annotations: [], restartSeconds: [] };
  };
  if (table.size === 0) return none();
  const head = tableHead(table.read(0, Math.min(table.size, HEAD_BYTES)), 0, header.version);
  if (!head)
    return none(`Ignored ${counted(table.size, "byte")} after the records, which are no event table.`);
  if (head.size < table.size)
    notes.push(`Ignored ${counted(table.size - head.size, "byte")} after the event table.`);
  if (head.count === 0) return none();
  const dropped = `Dropped the table of ${counted(head.count, "event")}`;
  if (head.size > table.size) return none(`${dropped}, which is cut off.`);
  checkLimit(table.file, "annotations", head.count);
  const rateHz = eventRate(head.rateHz, signalHz, header.version);
  if (!rateHz) return none(`${dropped}, which has no sampling rate.`);
  return decode(table.read(HEAD_BYTES, head.size - HEAD_BYTES), head, rateHz, header.eventTexts, notes);
}

/** A new segment within the signal follows a break whose length GDF does not tell. */
export function gapsOf({ restartSeconds }: Events, signalSeconds: number): Gap[] {
  return [...new Set(restartSeconds)]
    .filter((seconds) => seconds > 0 && seconds < signalSeconds)
    .map((onsetSeconds) => ({ onsetSeconds, durationSeconds: 0 }));
}
