/** Reads continuous MEG and EEG from FIF files, by range. */
import path from "node:path";
import { BRAIN_KINDS } from "../../signal/recording.js";
import type { SampleRange } from "../../signal/source.js";
import { NUMBER_BYTES } from "../numbers.js";
import { frameSamples, type FrameLayout } from "../samples.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "../stored.js";
import { ARBITRARY_UNIT, isArbitraryUnit } from "../units.js";
import { counted, quoted } from "../wording.js";
import type { FifInfo } from "./info.js";
import type { Run } from "./part.js";
import { openParts } from "./split.js";
import { readTimeline, sampleCount } from "./timeline.js";

function layoutOf({ start, type, gains }: Run): FrameLayout {
  const width = NUMBER_BYTES[type];
  const slots = gains.map((gain, i) => ({ type, littleEndian: false, offset: i * width, count: 1, gain }));
  return { start, frameBytes: gains.length * width, slots };
}

function readRanges(runs: Run[], ranges: readonly SampleRange[]): Float32Array[] {
  const data = ranges.map(({ start, stop }) => new Float32Array(stop - start));
  const earliest = ranges.reduce((least, { start }) => Math.min(least, start), Infinity);
  const latest = ranges.reduce((most, { stop }) => Math.max(most, stop), 0);
  let to = 0;
  for (const run of runs) {
    const from = to;
    to += run.samples;
    if (from >= latest) break;
    if (to <= earliest) continue;
    const pieces = ranges.flatMap(({ channel, start, stop }, index) => {
      const [first, end] = [Math.max(start, from), Math.min(stop, to)];
      return first < end ? { channel, start: first - from, stop: end - from, index, at: first - start } : [];
    });
    if (pieces.length === 0) continue;
    const samples = frameSamples(run.bytes, layoutOf(run))(pieces);
    pieces.forEach(({ index, at }, i) => data[index].set(samples[i], at));
  }
  return data;
}

/** FIF has no kind for parcel time courses, so they are saved as `misc`, and only the user can tell. */
function storedChannels(
  info: FifInfo,
  samples: number,
  options: ReadOptions,
  notes: string[],
): StoredChannel[] {
  const kinds = info.channels.map(({ kind }) => kind);
  const mayBeParcels = kinds.includes("misc") && !kinds.some((kind) => BRAIN_KINDS.includes(kind));
  const parcels = mayBeParcels && isArbitraryUnit(options.unit ?? options.forceUnit ?? "");
  if (mayBeParcels && !parcels)
    notes.push("No channel is EEG or MEG. If the misc channels are parcel time courses, give --unit a.u.");
  return info.channels.map(({ name, kind, unit }) => ({
    name,
    ...(parcels && kind === "misc" ? { kind: "parcel", unit: ARBITRARY_UNIT } : { kind, unit }),
    rateHz: info.rateHz,
    samples,
  }));
}

export function openFif(file: string, options: ReadOptions): StoredRecording {
  const notes: string[] = [];
  const parts = openParts(file, notes);
  const [{ info, shielded }] = parts;
  for (const part of parts.filter(({ cutOff }) => cutOff)) {
    const which = parts.length > 1 ? `The part ${quoted(path.basename(part.file))}` : "The file";
    notes.push(
      `${which} is cut off: read the ${counted(sampleCount(part.runs), "whole sample")} that it holds.`,
    );
  }
  if (shielded)
    notes.push(
      "Recorded with MaxShield and not yet processed, so the MEG may be distorted. Run MaxFilter first.",
    );
  notes.push(...info.notes);
  const { runs, ...timeline } = readTimeline(parts, notes);
  const channels = storedChannels(info, sampleCount(runs), options, notes);
  const partFiles = parts.length > 1 ? parts.slice(1).map((part) => path.basename(part.file)) : undefined;
  const firstSample = runs[0].first;
  return { channels, ...timeline, firstSample, partFiles, notes, read: (ranges) => readRanges(runs, ranges) };
}
