/** Reads WFDB records, the format of PhysioNet, by range. */
import path from "node:path";
import { sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { Annotation, ChannelKind } from "../../signal/recording.js";
import { inferKind } from "../kinds.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { counted, listed, quoted } from "../wording.js";
import { annotationFiles, readAnnotations } from "./annotations.js";
import { sameName, stemOf } from "../companions.js";
import { readWfdbHeader, type WfdbHeader, type WfdbSignal } from "./header.js";
import { openRecord } from "./record.js";
import { joinSegments, type JoinedRecord } from "./segments.js";

const DEFAULT_RATE_HZ = 250;

/** Limb, chest, modified, Holter, Frank and EASI leads. */
const ECG_LEAD =
  /^(?:lead[ _]?)?(?:mod\.? ?)?(?:(?:ml|d)?i{1,3}|av[rlf]|m?v\d?r?|v\d-v\d|v[xyz]|mcl\d?|ml\d|c[cm]\d|cs\d\d|[ae]-[is])\+?$/i;

/** In a cardiac record, a signal in mV whose name tells nothing is far more likely a further sensor than EEG. */
function kindsOf(signals: WfdbSignal[], notes: string[]): (ChannelKind | undefined)[] {
  const named = signals.map(({ description }) =>
    ECG_LEAD.test(description) ? "ecg" : inferKind(description, ""),
  );
  const cardiac = named.includes("ecg") && !named.includes("eeg");
  const others = signals.filter(({ unit }, i) => cardiac && !named[i] && /^mv$/i.test(unit));
  if (others.length > 0)
    notes.push(
      `Not counted as EEG, beside ECG and in mV: ${listed(others.map(({ description }) => description))}.`,
    );
  return signals.map((signal, i) =>
    named[i] === "ecg" ? "ecg" : others.includes(signal) ? "misc" : undefined,
  );
}

function openSamples(file: string, header: WfdbHeader, notes: string[]): JoinedRecord {
  const record =
    header.segments.length > 0
      ? joinSegments(file, header, notes)
      : { ...openRecord(file, header, notes), listed: header.signals, pauses: [] };
  const dropped = record.listed.filter((signal) => !record.signals.includes(signal));
  if (record.signals.length === 0 && dropped.length + header.segments.length > 0) {
    throw new InputError(
      `${file} has only signals without samples. If it is the layout of a multi-segment record, open that record's header.`,
    );
  }
  if (dropped.length > 0) {
    const names = listed(dropped.map(({ description }) => description));
    notes.push(`Dropped ${counted(dropped.length, "signal")} without samples: ${names}.`);
  }
  return record;
}

/** Annotations are named like the header, or like the signals if the header alone was renamed. */
function findAnnotations(
  file: string,
  { recordName }: WfdbHeader,
  signalFiles: string[],
  notes: string[],
): string[] {
  const under = (stem: string): string[] => annotationFiles(path.join(path.dirname(file), stem), signalFiles);
  const own = under(stemOf(file));
  if (own.length > 0 || !signalFiles.some((other) => sameName(stemOf(other), recordName))) return own;
  const old = under(recordName);
  if (old.length > 0)
    notes.push(`Read the annotations of ${quoted(recordName)}, the record that the header names.`);
  return old;
}

/** Those from `fromSeconds` to `toSeconds`, counted from the former. */
function within(all: Annotation[], fromSeconds: number, toSeconds: number, notes: string[]): Annotation[] {
  const kept = all.filter(({ onsetSeconds }) => onsetSeconds >= fromSeconds && onsetSeconds <= toSeconds);
  if (kept.length < all.length)
    notes.push(`Dropped ${counted(all.length - kept.length, "annotation")} outside the samples.`);
  return kept.map((annotation) => ({ ...annotation, onsetSeconds: annotation.onsetSeconds - fromSeconds }));
}

function isoTime(milliseconds: number): string | undefined {
  const date = new Date(Math.round(milliseconds));
  return date.getUTCFullYear() <= 9999 ? date.toISOString().replace(/\.?0*Z$/, "") : undefined;
}

export function openWfdb(file: string, options: ReadOptions): StoredRecording {
  const header = readWfdbHeader(file);
  const notes: string[] = [];
  const rateHz = header.frameRateHz ?? options.rateHz ?? DEFAULT_RATE_HZ;
  if (!header.frameRateHz && !options.rateHz)
    notes.push(
      `The header gives no rate. Assumed the format's default of ${rateHz} Hz; --rate sets another.`,
    );
  const { signals, frames, files, pauses, read } = openSamples(file, header, notes);

  // Our clock starts at the first sample, which a null segment may precede.
  const leadFrames = pauses[0]?.frame === 0 ? pauses[0].frames : 0;
  const endFrame =
    signals.length > 0 ? frames + sum(pauses.map((pause) => pause.frames)) : Number.MAX_SAFE_INTEGER;
  const all = readAnnotations(findAnnotations(file, header, files, notes), rateHz, notes);
  const kinds = kindsOf(signals, notes);
  return {
    channels: signals.map(({ description, unit, samplesPerFrame }, i) => ({
      name: description || undefined,
      kind: kinds[i],
      unit,
      rateHz: rateHz * samplesPerFrame,
      samples: frames * samplesPerFrame,
    })),
    annotations: within(all, leadFrames / rateHz, endFrame / rateHz, notes),
    gaps: pauses
      .filter(({ frame }) => frame > 0)
      .map((pause) => ({
        onsetSeconds: (pause.frame - leadFrames) / rateHz,
        durationSeconds: pause.frames / rateHz,
      })),
    startTime: isoTime((header.startMilliseconds ?? NaN) + (1000 * leadFrames) / rateHz),
    partFiles: header.segments.length > 0 ? header.segments.map(({ name }) => `${name}.hea`) : undefined,
    // Segments repeat each other's notes.
    notes: [...new Set(notes)],
    read,
  };
}
