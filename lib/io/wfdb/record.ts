/** Opens the signal files of an ordinary WFDB record, or of one segment. */
import path from "node:path";
import { groupBy } from "../../base/arrays.js";
import type { RecordingSource } from "../../signal/source.js";
import { counted, listed, quoted } from "../wording.js";
import { baseName, findCompanion, missingCompanion, sameName, stemOf } from "../companions.js";
import type { WfdbHeader, WfdbSignal } from "./header.js";
import { DEFAULT_GAIN, openSignalFile, signalSamples, type SignalFile } from "./signal-file.js";

/** The samples of a record. Null signals are left out. */
export interface WfdbRecord {
  signals: WfdbSignal[];
  /** Stored frames. */
  frames: number;
  /** The signal files that were found. */
  files: string[];
  read: RecordingSource["read"];
}

function isNull({ format, fileName }: WfdbSignal): boolean {
  return format === 0 || fileName === "~";
}

/** Finds a signal file, which is the record's `only` one or not, under the name stated or the header's own. */
function locate(file: string, header: WfdbHeader, stated: string, only: boolean, notes: string[]): string {
  const [name, record] = [baseName(stated), header.recordName.replace(/\.(?:mat|hea)$/i, "")];
  const afterRecord = sameName(name.slice(0, record.length), record);
  const suffix = afterRecord ? name.slice(record.length) : path.extname(name);
  // Of several files, one that is not named after the record has no reason to follow its name.
  const renamed = afterRecord || only ? stemOf(file) + suffix : stated;
  const found = findCompanion(file, { stated, renamed }, notes);
  if (found) return found;
  throw missingCompanion(file, stated);
}

function countFrames(stated: number, files: SignalFile[], notes: string[]): number {
  const frames = Math.min(stated || Infinity, ...files.map((file) => file.frames));
  for (const { bytes, frames: held, frameSamples, coding } of files) {
    const name = quoted(path.basename(bytes.file));
    const spareBytes =
      bytes.size - Math.ceil((frames * frameSamples) / coding.needs.length) * coding.groupBytes;
    if (held < stated) {
      notes.push(
        `${name} is cut off: it holds ${held} of the ${stated} frames that the header counts. Read ${frames}.`,
      );
    } else if (spareBytes > 0) {
      notes.push(
        `Ignored ${counted(spareBytes, "byte")} of ${name} after the record's ${counted(frames, "frame")}.`,
      );
    }
  }
  return frames;
}

function noteSignals(signals: WfdbSignal[], notes: string[]): void {
  const names = (test: (signal: WfdbSignal) => boolean): string =>
    listed(signals.flatMap((signal, i) => (test(signal) ? signal.description || String(i) : [])));
  const [uncalibrated, skewed] = [names(({ gain }) => gain === 0), names(({ skewFrames }) => skewFrames > 0)];
  if (uncalibrated) {
    notes.push(
      `The amplitude of ${uncalibrated} is uncalibrated. Assumed the format's default of ${DEFAULT_GAIN} steps a unit.`,
    );
  }
  if (skewed) notes.push(`Corrected the skew of ${skewed}, which leaves the last samples missing.`);
}

export function openRecord(file: string, header: WfdbHeader, notes: string[]): WfdbRecord {
  const signals = header.signals.filter((signal) => !isNull(signal));
  const groups = groupBy(signals, ({ fileName }) => fileName);
  const files = [...groups].map(([name, sharing]) =>
    openSignalFile(file, locate(file, header, name, groups.size === 1, notes), sharing),
  );
  const frames = files.length > 0 ? countFrames(header.frames, files, notes) : 0;
  noteSignals(signals, notes);
  const homes = new Map(
    files.flatMap((home) => {
      const read = signalSamples(home, frames, frames === header.frames);
      return home.signals.map((signal, channel) => [signal, { read, channel }]);
    }),
  );
  return {
    signals,
    frames,
    files: files.map(({ bytes }) => bytes.file),
    read(ranges) {
      const placed = ranges.map((range, index) => ({
        ...range,
        ...homes.get(signals[range.channel])!,
        index,
      }));
      const data: Float32Array[] = [];
      for (const [read, wanted] of groupBy(placed, (range) => range.read))
        read(wanted).forEach((samples, i) => (data[wanted[i].index] = samples));
      return data;
    },
  };
}
