/** Joins the segments of a multi-segment WFDB record. */
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import { checkLimit, damaged } from "../limits.js";
import { unitConversion } from "../units.js";
import { quoted } from "../wording.js";
import { fileBeside, missingCompanion } from "../companions.js";
import { readWfdbHeader, type WfdbHeader, type WfdbSignal } from "./header.js";
import { openRecord, type WfdbRecord } from "./record.js";

/** Frames in which nothing is stored, counted on the record's own clock. */
export interface Pause {
  frame: number;
  frames: number;
}

export interface JoinedRecord extends WfdbRecord {
  /** In order, and possibly before the first sample, but never after the last. */
  pauses: Pause[];
  /** The signals that the record lists, null ones included. */
  listed: WfdbSignal[];
}

interface Segment extends WfdbRecord {
  header: WfdbHeader;
}

/** A segment among the stored frames, and where it keeps each of the record's signals. */
interface Piece {
  segment: Segment;
  firstFrame: number;
  frames: number;
  sources: Map<WfdbSignal, { channel: number; factor: number }>;
}

function openSegment(file: string, whole: WfdbHeader, name: string, notes: string[]): Segment {
  const found = fileBeside(file, `${name}.hea`);
  if (!found) throw missingCompanion(file, `${name}.hea`);
  const header = readWfdbHeader(found);
  if (header.segments.length > 0) throw damaged(file, `its segment ${quoted(name)} has segments of its own`);
  const [ours, theirs] = [whole.frameRateHz, header.frameRateHz];
  if (theirs && !(ours && Math.abs(theirs / ours - 1) < 1e-6))
    throw cannotJoin(file, name, `has a rate of its own, ${theirs} Hz`);
  return { header, ...openRecord(found, header, notes) };
}

function cannotJoin(file: string, name: string, problem: string): InputError {
  return new InputError(
    `The segment ${quoted(name)} of ${file} ${problem}. Open the segments one at a time.`,
  );
}

/** What takes values from one unit to the other, or `undefined` if they measure different things. */
function unitFactor(from: string, to: string): number | undefined {
  if (from.toLowerCase() === to.toLowerCase()) return 1;
  const [a, b] = [unitConversion(from), unitConversion(to)];
  return a && a.unit === b?.unit ? a.factor / b.factor : undefined;
}

/** Matches a segment's signals to the record's by description, in order where several share one. */
function matchSignals(file: string, name: string, segment: Segment, listed: WfdbSignal[]): Piece["sources"] {
  const sources: Piece["sources"] = new Map();
  segment.signals.forEach((signal, channel) => {
    const fits = (other?: WfdbSignal): boolean =>
      other?.description === signal.description && !sources.has(other);
    const samePlace = listed[segment.header.signals.indexOf(signal)];
    const target =
      fits(samePlace) && segment.header.signals.length === listed.length ? samePlace : listed.find(fits);
    const label = quoted(signal.description);
    if (!target) throw cannotJoin(file, name, `has a signal ${label} that the first segment does not list`);
    const factor = unitFactor(signal.unit, target.unit);
    if (factor === undefined || signal.samplesPerFrame !== target.samplesPerFrame)
      throw cannotJoin(file, name, `has ${label} in another unit or at another rate than the first`);
    sources.set(target, { channel, factor });
  });
  return sources;
}

/** A signal is NaN in the segments that lack it. */
function joinedSamples(pieces: Piece[], signals: WfdbSignal[]): RecordingSource["read"] {
  return (ranges) => {
    const data = ranges.map(({ start, stop }) => new Float32Array(stop - start).fill(NaN));
    for (const { segment, firstFrame, frames, sources } of pieces) {
      const parts = ranges.flatMap((wanted, i) => {
        const signal = signals[wanted.channel];
        const [source, first] = [sources.get(signal), firstFrame * signal.samplesPerFrame];
        const start = Math.max(wanted.start - first, 0);
        const stop = Math.min(wanted.stop - first, frames * signal.samplesPerFrame);
        if (!source || start >= stop) return [];
        return { ...source, start, stop, out: data[i].subarray(first + start - wanted.start) };
      });
      segment.read(parts).forEach((samples, i) => {
        const { out, factor } = parts[i];
        out.set(factor === 1 ? samples : samples.map((value) => value * factor));
      });
    }
    return data;
  };
}

/**
 * The first segment that is not null lists the signals: in a variable layout it is there for that alone, and has
 * no frames. Null segments become pauses, and so does the lost end of a segment that is cut off.
 */
export function joinSegments(file: string, header: WfdbHeader, notes: string[]): JoinedRecord {
  const opened = new Map<string, Segment>();
  const [pieces, pauses]: [Piece[], Pause[]] = [[], []];
  let listed: WfdbSignal[] | undefined;
  let [clock, stored, storedUntil] = [0, 0, 0];
  for (const { name, frames: stated } of header.segments) {
    const start = clock;
    clock += stated;
    if (name === "~") continue;
    const segment = opened.get(name) ?? openSegment(file, header, name, notes);
    opened.set(name, segment);
    listed ??= segment.header.signals;
    if (segment.signals.length > 0 && stated !== (segment.header.frames || stated))
      throw damaged(
        file,
        `it gives the segment ${quoted(name)} ${stated} frames, and the segment says ${segment.header.frames}`,
      );
    const frames = Math.min(stated, segment.frames);
    if (frames === 0) continue;
    checkLimit(file, "entries", (pieces.length + 1) * listed.length);
    if (start > storedUntil) pauses.push({ frame: storedUntil, frames: start - storedUntil });
    pieces.push({ segment, firstFrame: stored, frames, sources: matchSignals(file, name, segment, listed) });
    stored += frames;
    storedUntil = start + frames;
  }
  if (header.frames > 0 && header.frames !== clock)
    notes.push(
      `The header counts ${header.frames} frames, and its segments ${clock}. Followed the segments.`,
    );
  const signals = (listed ?? []).filter((signal) => pieces.some(({ sources }) => sources.has(signal)));
  const files = [...opened.values()].flatMap((segment) => segment.files);
  return {
    signals,
    listed: listed ?? [],
    frames: stored,
    files,
    pauses,
    read: joinedSamples(pieces, signals),
  };
}
