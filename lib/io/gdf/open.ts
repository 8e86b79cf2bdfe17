/** Reads GDF 1 and 2 by range. */
import { InputError } from "../../base/errors.js";
import { fileBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { counted, listed, rounded } from "../wording.js";
import { gapsOf, readEvents, recordsBeforeTable } from "./events.js";
import { readGdfHeader, type GdfHeader, type GdfSignal } from "./header.js";
import { gdfSamples, placeSignals, type PlacedSignal } from "./samples.js";

/** How many records to read, and where an event table would begin. */
function locateRecords(
  bytes: ByteSource,
  header: GdfHeader,
  recordBytes: number,
  notes: string[],
): { records: number; tableInit: number } {
  if (recordBytes === 0) return { records: 0, tableInit: header.size };
  const [stated, dataBytes] = [header.records, bytes.size - header.size];
  const held = Math.floor(dataBytes / recordBytes);
  if (stated > 0 && stated <= held) return { records: stated, tableInit: header.size + stated * recordBytes };
  const beforeTable = recordsBeforeTable(bytes, header, recordBytes);
  const records = beforeTable ?? held;
  if (records === 0) throw damaged(bytes.file, `it holds no whole record of ${recordBytes} bytes`);
  const whole = counted(records, "whole record");
  notes.push(
    stated > 0
      ? `The file is cut off: read the ${whole} that it holds, of ${stated} that the header counts.`
      : `The header gives ${stated} as the number of records; read the ${whole} that the file holds.`,
  );
  if (beforeTable !== undefined) return { records, tableInit: header.size + records * recordBytes };
  if (dataBytes % recordBytes > 0) notes.push("Dropped the last record, which is incomplete.");
  notes.push("Any events are lost, since GDF keeps them at the end of the file.");
  return { records, tableInit: bytes.size };
}

function usableSignals(
  file: string,
  all: GdfSignal[],
  placed: PlacedSignal[],
  notes: string[],
): PlacedSignal[] {
  const kept = placed.filter(({ slot }) => Number.isFinite(slot.gain));
  if (kept.length === 0 && all.length > 0)
    throw new InputError(`No channel of ${file} has regular samples and a valid range. Export it again.`);
  const note = (what: string, signals: GdfSignal[]): void => {
    if (signals.length > 0) notes.push(`${what}: ${listed(signals.map(({ label }) => label))}.`);
  };
  note(
    "Dropped as sparse, without a sampling rate",
    all.filter(({ count }) => count === 0),
  );
  note(
    "Dropped for lack of a valid range",
    placed.filter(({ slot }) => !Number.isFinite(slot.gain)),
  );
  note(
    "Not corrected for the sampling delay that the file states",
    kept.filter(({ delaySeconds }) => delaySeconds !== 0),
  );
  return kept;
}

export function openGdf(file: string, options: ReadOptions): StoredRecording {
  const bytes = fileBytes(file);
  const header = readGdfHeader(bytes);
  const notes: string[] = [];
  const { placed, recordBytes } = placeSignals(file, header.signals);
  const signals = usableSignals(file, header.signals, placed, notes);
  const { records, tableInit } = locateRecords(bytes, header, recordBytes, notes);

  const most = Math.max(0, ...placed.map(({ count }) => count));
  if (!header.recordSeconds && signals.some(({ count }) => count !== most))
    throw damaged(file, "its channels differ in rate, and its records have no duration");
  const rateOf = (count: number): number | undefined =>
    header.recordSeconds && count > 0 ? rounded(count / header.recordSeconds, 15) : undefined;
  const fastestHz = rateOf(most) ?? options.rateHz;
  const events = readEvents(sliceBytes(bytes, tableInit, bytes.size - tableInit), header, fastestHz, notes);
  const gaps = gapsOf(events, fastestHz ? (records * most) / fastestHz : 0);
  const segmented = gaps.length > 0;
  if (segmented)
    notes.push(
      `The file joins ${gaps.length + 1} runs. Samples at the digital minimum, which part them, count as missing.`,
    );

  return {
    channels: signals.map(({ label, unit, transducer, count }) => ({
      name: label,
      unit,
      transducer,
      rateHz: rateOf(count),
      samples: count * records,
    })),
    annotations: events.annotations,
    gaps,
    startTime: header.startTime,
    notes,
    read: gdfSamples(bytes, { start: header.size, frameBytes: recordBytes, signals, segmented }),
  };
}
