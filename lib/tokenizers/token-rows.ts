/** Tokens as the input of a model, for methods that take each channel alone. */
import { concatenate, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { KeptRecording, Samples, SampleStore } from "../signal/corpus.js";
import { segmentsOf } from "../signal/recording.js";
import { asSource, MAX_SAMPLES_PER_READ } from "../signal/source.js";
import type { ClippingTally } from "./clipping.js";
import type { Streams } from "./method.js";
import type { Tokenizer } from "./tokenizer.js";

/** For each channel, time step by time step: the ids of every stream that has a vocabulary. */
export function idRows(streams: Streams): { rows: Float32Array[]; idsPerStep: number } {
  const parts = Object.values(streams).filter(({ data }) => !(data instanceof Float32Array));
  const [channels, steps] = parts[0].shape;
  const widths = parts.map(({ shape }) => shape[2] ?? 1);
  const idsPerStep = widths.reduce((total, width) => total + width);
  const rows = range(channels).map((channel) => {
    const row = new Float32Array(steps * idsPerStep);
    let at = 0;
    for (let step = channel * steps; step < (channel + 1) * steps; step++)
      parts.forEach(({ data }, i) => {
        for (let j = 0; j < widths[i]; j++) row[at++] = data[step * widths[i] + j];
      });
    return row;
  });
  return { rows, idsPerStep };
}

/** Encodes stretches of preprocessed signal, all of one length, each as if it were a whole recording. See {@link idRows}. */
export async function encodeRows(
  { codec, name, settings: { rateHz } }: Tokenizer,
  rows: readonly Float32Array[],
  clipped?: ClippingTally,
): Promise<Float32Array[]> {
  const samples = rows[0].length;
  if (samples < codec.minimumSamples) {
    throw new InputError(
      `${name} needs windows of at least ${codec.minimumSamples / rateHz} s, and these last ${samples / rateHz} s. Use longer ones.`,
    );
  }
  const channels = rows.map((data) => ({
    name: "",
    kind: "eeg" as const,
    unit: "µV",
    rateHz,
    samples,
    data,
  }));
  const pieces: Float32Array[][] = [];
  for await (const piece of codec.encode(asSource({ channels, annotations: [], gaps: [], notes: [] }))) {
    clipped?.add(piece);
    pieces.push(idRows(piece).rows);
  }
  return rows.map((_, i) => concatenate(pieces.map((piece) => piece[i])));
}

/**
 * Each stretch of a preprocessed recording, with ids in place of samples. It is encoded from `shifts` starting points
 * within one token, which gives that many different sequences to learn from.
 */
export async function tokenRecordings(
  tokenizer: Tokenizer,
  recording: KeptRecording,
  { shifts, clipped, store }: { shifts: number; clipped: ClippingTally; store?: SampleStore },
): Promise<KeptRecording[]> {
  const { samplesPerToken, minimumSamples } = tokenizer.codec;
  const results: KeptRecording[] = [];
  for (const { start, stop } of segmentsOf(recording.gaps, recording.channels[0])) {
    for (const shift of range(shifts)) {
      const from = start + Math.floor((shift * samplesPerToken) / shifts);
      if (stop - from < minimumSamples) continue;
      const rows: Samples[] = [];
      const together = Math.ceil(MAX_SAMPLES_PER_READ / (stop - from));
      while (rows.length < recording.channels.length) {
        const some = recording.channels
          .slice(rows.length, rows.length + together)
          .map(({ data }) => data.subarray(from, stop));
        for (const row of await encodeRows(tokenizer, some, clipped)) rows.push(store?.keep(row) ?? row);
      }
      const channels = recording.channels.map((channel, i) => ({
        ...channel,
        samples: rows[i].length,
        data: rows[i],
      }));
      results.push({ ...recording, channels, gaps: [] });
    }
  }
  return results;
}
