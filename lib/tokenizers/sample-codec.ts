/**
 * What all tokenizers of single samples share. Each channel is z-scored, and its mean and standard deviation are stored with the
 * tokens, which the paper does not do, so that decoding gives physical units.
 */
import { moments, range, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NumericArray } from "../base/ndarray.js";
import { idArray } from "../io/token-file.js";
import type { KeptRecording } from "../signal/corpus.js";
import { BRAIN_KINDS, segmentsOf, type Gap, type RecordingHeader } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import type { Codec, SampleDecoder, Streams } from "./method.js";
import type { CommonSettings } from "../training/settings.js";

/** The preprocessing of the tokenizers that give a token for each sample. */
export const SAMPLE_PREPROCESSING: CommonSettings = {
  rateHz: 250,
  bandHz: null,
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
};

const VALUES_PER_PIECE = 2 ** 20;

/** The z-score of sample `at`, for a window that runs from `start` to `stop` of `ids`. */
export function decodeSample(
  { taps, before, offset }: SampleDecoder,
  ids: ArrayLike<number>,
  at: number,
  start = 0,
  stop = ids.length,
): number {
  let value = offset;
  for (let place = Math.max(start, at - before); place < Math.min(stop, at - before + taps.length); place++)
    value += taps[place - at + before][ids[place]];
  return value;
}

/** The channels that hold a signal, with their mean and standard deviation and their recording's gaps. Flat ones say nothing about amplitudes. */
export function livelyChannels(
  recordings: KeptRecording[],
): (KeptRecording["channels"][number] & { mean: number; std: number; gaps: Gap[]; stratum?: string })[] {
  const channels = recordings
    .flatMap(({ channels, gaps, stratum }) =>
      channels.map((channel) => ({ ...channel, ...moments(channel.data.subarray()), gaps, stratum })),
    )
    .filter(({ std }) => std > 0);
  if (channels.length === 0)
    throw new InputError("Every training channel is flat. Train on recordings that hold a signal.");
  return channels;
}

/** Chunks of whole windows, but for the last before a gap or the end. */
function planChunks(
  { channels, gaps }: RecordingHeader,
  windowSamples: number,
): { start: number; stop: number }[] {
  const length = windowSamples * Math.ceil(VALUES_PER_PIECE / channels.length / windowSamples);
  return segmentsOf(gaps, channels[0]).flatMap(({ start, stop }) =>
    range(Math.ceil((stop - start) / length)).map((i) => ({
      start: start + i * length,
      stop: Math.min(stop, start + (i + 1) * length),
    })),
  );
}

/** All channels, a chunk at a time. */
function* chunks(signal: RecordingSource, windowSamples: number): Generator<Float32Array[]> {
  for (const chunk of planChunks(signal.header, windowSamples))
    yield signal.read(signal.header.channels.map((_, channel) => ({ channel, ...chunk })));
}

/** Each channel's mean and standard deviation in turn, pooled exactly from those of its chunks. */
function channelScales(signal: RecordingSource): Float32Array {
  const totals = signal.header.channels.map(() => ({ count: 0, mean: 0, squares: 0 }));
  for (const chunk of chunks(signal, 1)) {
    chunk.forEach((data, channel) => {
      const total = totals[channel];
      const { mean, std } = moments(data);
      const weight = data.length / (total.count + data.length);
      total.squares += data.length * std ** 2 + total.count * weight * (mean - total.mean) ** 2;
      total.mean += weight * (mean - total.mean);
      total.count += data.length;
    });
  }
  return Float32Array.from(totals.flatMap(({ count, mean, squares }) => [mean, Math.sqrt(squares / count)]));
}

/** For export: what a sample-level encoder takes. */
export const SCORED_WINDOW =
  "One window of one channel, z-scored by the mean and the population standard deviation of the whole channel. Windows lie end to end; fill the last with zeros.";

/** `assign` fills `ids` [channel, sample] for `scores` of that shape, whose rows begin at the start of a window. */
export function sampleCodec(
  decoder: SampleDecoder,
  assign: (scores: Float64Array[], ids: NumericArray) => void | Promise<void>,
): Codec {
  const vocabulary = decoder.taps[0].length;
  const { windowSamples } = decoder;
  return {
    samplesPerToken: 1,
    minimumSamples: 2,
    sampleDecoder: decoder,
    layout: ({ channels }) => ({
      ids: { shape: [channels.length, channels[0].samples], axes: ["channel", "sample"], vocabulary },
      scales: { shape: [channels.length, 2], axes: ["channel", "mean, deviation"] },
    }),

    async *encode(signal): AsyncGenerator<Streams> {
      const scales = channelScales(signal);
      yield { scales: { shape: [scales.length / 2, 2], data: scales } };
      for (const chunk of chunks(signal, windowSamples)) {
        const scores = chunk.map((data, channel) => {
          const [mean, std] = [scales[2 * channel], scales[2 * channel + 1] || 1];
          const row = new Float64Array(data.length);
          for (let i = 0; i < data.length; i++) row[i] = (data[i] - mean) / std;
          return row;
        });
        const ids = idArray(vocabulary, chunk.length * chunk[0].length);
        await assign(scores, ids);
        yield { ids: { shape: [chunk.length, chunk[0].length], data: ids } };
      }
    },

    decode({ ids, scales }, header) {
      const segments = segmentsOf(header.gaps, header.channels[0]);
      return rowsOf<NumericArray>(ids).map((row, channel) => {
        const [mean, std] = scales.data.subarray(2 * channel, 2 * channel + 2);
        const samples = new Float32Array(row.length);
        for (const { start, stop } of segments) {
          for (let at = start; at < stop; at++) {
            const from = at - ((at - start) % windowSamples);
            samples[at] =
              mean + std * decodeSample(decoder, row, at, from, Math.min(stop, from + windowSamples));
          }
        }
        return samples;
      });
    },
  };
}
