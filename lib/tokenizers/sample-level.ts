/** `mu-law` and `quantile`: one token for each sample of each z-scored channel, by fixed bins. */
import { z } from "zod";
import { binOf } from "../base/arrays.js";
import { countBelow } from "../engine/ops.js";
import { tf, type Tensors } from "../engine/tf.js";
import type { KeptRecording } from "../signal/corpus.js";
import { CLIP, muLawBins, quantileBins, type Bins } from "./bins.js";
import type { Codec, Method } from "./method.js";
import { livelyChannels, SAMPLE_PREPROCESSING, sampleCodec, SCORED_WINDOW } from "./sample-codec.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "../training/settings.js";

export interface SampleLevelSettings extends CommonSettings {
  vocabulary: number;
}

/** Quantiles of more values than this are taken from an even thinning. */
const MAX_POOLED = 2 ** 25;
const EXPORTED_SAMPLES = 200;

/** Every channel z-scored, clipped and pooled. */
function pooledScores(recordings: KeptRecording[]): Float32Array {
  const channels = livelyChannels(recordings);
  const stride = Math.ceil(channels.reduce((total, { data }) => total + data.length, 0) / MAX_POOLED);
  const pooled = new Float32Array(
    channels.reduce((total, { data }) => total + Math.ceil(data.length / stride), 0),
  );
  let filled = 0;
  for (const { data: samples, mean, std } of channels) {
    const data = samples.subarray();
    for (let i = 0; i < data.length; i += stride)
      pooled[filled++] = Math.min(Math.max((data[i] - mean) / std, -CLIP), CLIP);
  }
  return pooled;
}

function binCodec({ edges, levels }: Bins): Codec {
  const codec = sampleCodec({ taps: [levels], before: 0, offset: 0, windowSamples: 1 }, (scores, ids) =>
    scores.forEach((row, channel) => {
      for (let i = 0; i < row.length; i++) ids[channel * row.length + i] = binOf(edges, row[i]);
    }),
  );
  // A value on an edge belongs to the bin above it.
  const encode = ({ signal }: Tensors): Tensors => ({
    ids: tf.sub(
      tf.scalar(edges.length, "int32"),
      countBelow(
        tf.neg(signal),
        edges.map((edge) => -edge),
      ),
    ),
  });
  return { ...codec, standalone: () => ({ shape: [EXPORTED_SAMPLES], input: SCORED_WINDOW, encode }) };
}

function binMethod(
  name: string,
  vocabulary: number,
  fitBins: (vocabulary: number, scores: Float32Array) => Bins,
): Method<SampleLevelSettings> {
  const settings = { ...SAMPLE_PREPROCESSING, vocabulary };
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
