/** Reads EDF, EDF+, BDF and BDF+ by range. */
import { InputError } from "../../base/errors.js";
import { CHANNEL_KINDS } from "../../signal/recording.js";
import { fileBytes, type ByteSource } from "../bytes.js";
import { readTimeline, type EdfRecords } from "./annotations.js";
import {
  edfStartTime,
  HEADER_UNIT_BYTES,
  KIND_PREFIX,
  MISSING_REMARK,
  numberIn,
  readEdfHeader,
  type EdfHeader,
  type SignalFields,
} from "./header.js";
import { damaged } from "../limits.js";
import { frameSamples, type Calibration, type FrameSlot } from "../samples.js";
import type { StoredChannel, StoredRecording } from "../stored.js";
import { counted, listed, quoted, rounded } from "../wording.js";

/** A signal with its place in each record. */
interface Signal extends SignalFields {
  offset: number;
  count: number;
}

function isAnnotations({ label }: SignalFields): boolean {
  return /^[EB]DF Annotations$/i.test(label);
}

function placeSignals(file: string, { signals, sampleBytes }: EdfHeader): Signal[] {
  let end = 0;
  return signals.map((signal) => {
    const count = numberIn(signal.samplesPerRecord);
    if (!Number.isSafeInteger(count) || count < 0) {
      throw damaged(
        file,
        `${quoted(signal.label)} has ${quoted(signal.samplesPerRecord)} samples in each record`,
      );
    }
    end += count * sampleBytes;
    return { ...signal, count, offset: end - count * sampleBytes };
  });
}

/** `undefined` for a signal without a range, whose numbers mean nothing. A reversed range inverts the signal. */
function calibrationOf(signal: Signal, sampleBytes: number): Calibration | undefined {
  // BioSemi keeps trigger codes in the low 16 bits, and the amplifier's state above them.
  if (sampleBytes === 3 && /^status$/i.test(signal.label)) return { mask: 0xffff };
  const [physicalMin, digitalMin] = [numberIn(signal.physicalMin), numberIn(signal.digitalMin)];
  const gain = (numberIn(signal.physicalMax) - physicalMin) / (numberIn(signal.digitalMax) - digitalMin);
  if (!Number.isFinite(gain) || gain === 0) return undefined;
  const missing = signal.prefilter === MISSING_REMARK ? digitalMin : undefined;
  return { gain, shift: physicalMin - digitalMin * gain, missing };
}

/** An extension of EDF+ stores the logarithms of floats, and puts the formula where the filters would stand. */
function isLogarithmic({ prefilter }: Signal): boolean {
  return /^sign\*LN\[/i.test(prefilter);
}

/** EDF's numbers are signed, but only unsigned ones could fill a range such as 0 to 65535. */
function isUnsigned({ digitalMin, digitalMax }: Signal, sampleBytes: number): boolean {
  const [low, high] = [numberIn(digitalMin), numberIn(digitalMax)];
  return sampleBytes === 2 && low >= 0 && high > 2 ** 15 && high < 2 ** 16;
}

/** Where the records begin. The stated size is followed only if the file's length bears it out. */
function dataStart(
  bytes: ByteSource,
  { fields, signals }: EdfHeader,
  recordBytes: number,
  notes: string[],
): number {
  const [needed, stated] = [(signals.length + 1) * HEADER_UNIT_BYTES, numberIn(fields.headerBytes)];
  if (stated === needed) return needed;
  const fits = (start: number): boolean => (bytes.size - start) % recordBytes === 0;
  if (fits(needed)) {
    notes.push(`The header gives its size as ${quoted(fields.headerBytes)}, but takes ${needed} bytes.`);
    return needed;
  }
  if (stated > needed && stated <= bytes.size && fits(stated)) return stated;
  throw damaged(
    bytes.file,
    `its header gives a size of ${quoted(fields.headerBytes)}, which does not fit ${signals.length} signals`,
  );
}

function countRecords(
  file: string,
  field: string,
  dataBytes: number,
  recordBytes: number,
  notes: string[],
): number {
  const [stated, held] = [numberIn(field), Math.floor(dataBytes / recordBytes)];
  if (held === 0)
    throw damaged(file, `it holds ${dataBytes} bytes of data, and one record takes ${recordBytes}`);
  const known = Number.isInteger(stated) && stated > 0;
  if (known && stated <= held) {
    const extra = dataBytes - stated * recordBytes;
    if (extra > 0)
      notes.push(
        `Ignored ${counted(extra, "byte")} after the ${counted(stated, "record")} that the header counts.`,
      );
    return stated;
  }
  notes.push(
    known
      ? `The file is cut off: read the ${held} whole records that it holds, of ${stated} that the header counts.`
      : `The header gives ${quoted(field)} as the number of records; read the ${held} that the file holds.`,
  );
  if (dataBytes % recordBytes > 0) notes.push("Dropped the last record, which is incomplete.");
  return held;
}

function locateRecords(bytes: ByteSource, header: EdfHeader, signals: Signal[], notes: string[]): EdfRecords {
  const { fields, sampleBytes } = header;
  const recordBytes = signals.reduce((sum, { count }) => sum + count * sampleBytes, 0);
  if (recordBytes === 0) throw damaged(bytes.file, "its records hold no samples");
  const start = dataStart(bytes, header, recordBytes, notes);
  const most = Math.max(0, ...signals.filter((signal) => !isAnnotations(signal)).map(({ count }) => count));
  const seconds = numberIn(fields.recordSeconds);
  if (most > 0 && !(seconds >= 0 && seconds < Infinity)) {
    throw damaged(bytes.file, `its records last ${quoted(fields.recordSeconds)} seconds`);
  }
  return {
    start,
    count: countRecords(bytes.file, fields.records, bytes.size - start, recordBytes, notes),
    bytes: recordBytes,
    seconds,
    annotationSlots: signals
      .filter((signal) => isAnnotations(signal) && signal.count > 0)
      .map(({ offset, count }) => ({ offset, length: count * sampleBytes })),
    discontinuous: /^[EB]DF\+D/.test(fields.variant),
    sampleSeconds: most > 0 && seconds > 0 ? seconds / most : undefined,
  };
}

function storedChannel({ label, unit, transducer, count }: Signal, records: EdfRecords): StoredChannel {
  return {
    name: label,
    kind: CHANNEL_KINDS.find((kind) => transducer === KIND_PREFIX + kind),
    unit,
    transducer,
    // A record length of 0 leaves the rate unsaid.
    rateHz: records.seconds > 0 ? rounded(count / records.seconds, 15) : undefined,
    samples: count * records.count,
  };
}

function noteDuplicates(signals: Signal[], notes: string[]): void {
  const seen = new Set<string>();
  const repeated = new Set(
    signals.map(({ label }) => label).filter((label) => seen.has(label) || !seen.add(label)),
  );
  if (repeated.size > 0)
    notes.push(`Several channels share a label, and all were kept: ${listed([...repeated])}.`);
}

function noteUnsigned(signals: Signal[], sampleBytes: number, notes: string[]): void {
  const labels = signals.filter((signal) => isUnsigned(signal, sampleBytes)).map(({ label }) => label);
  if (labels.length > 0)
    notes.push(`Read as unsigned, since the digital range goes beyond what EDF allows: ${listed(labels)}.`);
}

/** The signals whose numbers are proportional to what was measured. */
function linearSignals(file: string, signals: Signal[], notes: string[]): Signal[] {
  const ordinary = signals.filter((signal) => !isAnnotations(signal));
  const labels = ordinary.filter(isLogarithmic).map(({ label }) => label);
  if (labels.length === 0) return ordinary;
  if (labels.length === ordinary.length)
    throw new InputError(
      `${file} stores the logarithms of its samples, which neurotok does not read. Export it on a linear scale.`,
    );
  notes.push(`Dropped ${counted(labels.length, "channel")} stored as logarithms: ${listed(labels, 64)}.`);
  return ordinary.filter((signal) => !isLogarithmic(signal));
}

export function openEdf(file: string): StoredRecording {
  const bytes = fileBytes(file);
  const header = readEdfHeader(bytes);
  const notes: string[] = [];
  const signals = placeSignals(file, header);
  const records = locateRecords(bytes, header, signals, notes);
  const signed = header.sampleBytes === 3 ? "int24" : "int16";

  const [kept, slots, dropped]: [Signal[], FrameSlot[], string[]] = [[], [], []];
  for (const signal of linearSignals(file, signals, notes)) {
    const calibration = signal.count > 0 ? calibrationOf(signal, header.sampleBytes) : undefined;
    if (calibration) {
      const type = isUnsigned(signal, header.sampleBytes) ? "uint16" : signed;
      kept.push(signal);
      slots.push({ type, littleEndian: true, offset: signal.offset, count: signal.count, ...calibration });
    } else dropped.push(signal.label);
  }
  if (dropped.length > 0) {
    if (kept.length === 0)
      throw new InputError(`No channel of ${file} has samples and a valid range. Export it again.`);
    notes.push(
      `Dropped ${counted(dropped.length, "channel")} without a valid range or without samples: ${listed(dropped, 64)}.`,
    );
  }
  if (kept.length > 0 && records.seconds === 0 && records.discontinuous && records.count > 1)
    throw new InputError(
      `${file} gives each sample a time of its own and has no sampling rate. Export it at an even rate.`,
    );
  noteUnsigned(kept, header.sampleBytes, notes);
  noteDuplicates(kept, notes);

  const { annotations, gaps, offsetSeconds } = readTimeline(bytes, records, notes);
  return {
    channels: kept.map((signal) => storedChannel(signal, records)),
    annotations,
    gaps,
    startTime: edfStartTime(header.fields, offsetSeconds),
    notes,
    read: frameSamples(bytes, { start: records.start, frameBytes: records.bytes, slots }),
  };
}
