/**
 * `mu-law` and `quantile`: one token for each sample of each z-scored channel.
 * Departure: each channel's mean and deviation are stored with the tokens, so that decoding gives physical units.
 */
import { z } from "zod";
import { moments, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { idArray } from "../io/token-file.js";
import { BRAIN_KINDS, type Recording } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import { binOf, CLIP, muLawBins, quantileBins, type Bins } from "./bins.js";
import type { Codec, Method, Streams } from "./method.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "./settings.js";

export interface SampleLevelSettings extends CommonSettings {
  vocabulary: number;
}

const VALUES_PER_PIECE = 2 ** 20;
/** Quantiles of more values than this are taken from an even thinning. */
const MOST_POOLED = 2 ** 25;

/** Every channel z-scored, clipped and pooled. Flat channels say nothing about amplitudes, and are left out. */
function pooledScores(recordings: Recording[]): Float32Array {
  const channels = recordings
    .flatMap((recording) => recording.channels)
    .map(({ data }) => ({ data, ...moments(data) }))
    .filter(({ deviation }) => deviation > 0);
  if (channels.length === 0)
    throw new InputError("Every training channel is flat. Train on recordings that hold a signal.");
  const stride = Math.ceil(channels.reduce((total, { data }) => total + data.length, 0) / MOST_POOLED);
  const pooled = new Float32Array(
    channels.reduce((total, { data }) => total + Math.ceil(data.length / stride), 0),
  );
  let filled = 0;
  for (const { data, mean, deviation } of channels) {
    for (let i = 0; i < data.length; i += stride)
      pooled[filled++] = Math.min(Math.max((data[i] - mean) / deviation, -CLIP), CLIP);
  }
  return pooled;
}

/** All channels, a stretch at a time. */
function* stretches(signal: RecordingSource): Generator<Float32Array[]> {
  const { channels } = signal.header;
  const length = Math.ceil(VALUES_PER_PIECE / channels.length);
  for (let start = 0; start < channels[0].samples; start += length) {
    yield signal.read(
      channels.map(({ samples }, channel) => ({ channel, start, stop: Math.min(start + length, samples) })),
    );
  }
}

/** Each channel's mean and deviation in turn, pooled exactly from those of its stretches. */
function channelScales(signal: RecordingSource): Float32Array {
  const totals = signal.header.channels.map(() => ({ count: 0, mean: 0, squares: 0 }));
  for (const stretch of stretches(signal)) {
    stretch.forEach((data, channel) => {
      const total = totals[channel];
      const { mean, deviation } = moments(data);
      const share = data.length / (total.count + data.length);
      total.squares += data.length * deviation ** 2 + total.count * share * (mean - total.mean) ** 2;
      total.mean += share * (mean - total.mean);
      total.count += data.length;
    });
  }
  return Float32Array.from(totals.flatMap(({ count, mean, squares }) => [mean, Math.sqrt(squares / count)]));
}

function binCodec({ edges, levels }: Bins): Codec {
  return {
    samplesPerToken: 1,
    minimumSamples: 2,
    layout: ({ channels }) => ({
      ids: {
        shape: [channels.length, channels[0].samples],
        axes: ["channel", "sample"],
        vocabulary: levels.length,
      },
      scales: { shape: [channels.length, 2], axes: ["channel", "mean, deviation"] },
    }),

    *encode(signal): Generator<Streams> {
      const scales = channelScales(signal);
      yield { scales: { shape: [scales.length / 2, 2], data: scales } };
      for (const stretch of stretches(signal)) {
        const { length } = stretch[0];
        const ids = idArray(levels.length, stretch.length * length);
        stretch.forEach((data, channel) => {
          const [mean, deviation] = [scales[2 * channel], scales[2 * channel + 1] || 1];
          for (let i = 0; i < length; i++)
            ids[channel * length + i] = binOf(edges, (data[i] - mean) / deviation);
        });
        yield { ids: { shape: [stretch.length, length], data: ids } };
      }
    },

    decode({ ids, scales }) {
      const [channels, length] = ids.shape;
      return range(channels).map((channel) => {
        const [mean, deviation] = scales.data.subarray(2 * channel, 2 * channel + 2);
        return new Float32Array(length).map(
          (_, i) => mean + deviation * levels[ids.data[channel * length + i]],
        );
      });
    },
  };
}

function binMethod(
  name: string,
  vocabulary: number,
  fitBins: (vocabulary: number, scores: Float32Array) => Bins,
): Method<SampleLevelSettings> {
  const settings = {
    rateHz: 250,
    bandHz: null,
    filterOrder: 3,
    notchHz: [],
    clipMicrovolts: null,
    kinds: [...BRAIN_KINDS],
    vocabulary,
  };
  return {
    name,
    schema: z.object({ ...COMMON_SCHEMA, vocabulary: count(65_536).min(4) }),
    presets: { quick: settings, small: settings, paper: settings },
    fit({ vocabulary }, { training }) {
      const { edges, levels } = fitBins(vocabulary, pooledScores(training));
      return {
        tensors: {
          edges: { shape: [edges.length], data: edges },
          levels: { shape: [levels.length], data: levels },
        },
      };
    },
    open: (_, { edges, levels }) =>
      binCodec({ edges: Float64Array.from(edges.data), levels: Float64Array.from(levels.data) }),
  };
}

export const muLaw = binMethod("mu-law", 256, (vocabulary, scores) =>
  muLawBins(
    vocabulary,
    scores.reduce((largest, score) => Math.max(largest, Math.abs(score)), 0),
  ),
);

export const quantile = binMethod("quantile", 108, (vocabulary, scores) =>
  quantileBins(vocabulary, scores.sort()),
);
