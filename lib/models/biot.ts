/**
 * BIOT (Yang et al., NeurIPS 2023): a linear-attention transformer over the magnitude spectra of half-overlapping frames.
 * It is pre-trained to tell which window a view with missing frames came from.
 */
import { z } from "zod";
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { crossEntropy, gelu, unitLength } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { normal, type Weights } from "../engine/weights.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import { polarSpectrum } from "../layers/fourier.js";
import { fanInLinear, linearAttentionBlock, sinusoids } from "../layers/linear-attention.js";
import { matchElectrodes, TEN_TWENTY } from "../signal/electrodes.js";
import { DOUBLE_BANANA } from "../signal/montage.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import type { Windows } from "../tokenizers/patch/windows.js";
import { SCHEDULE_SCHEMA } from "../tokenizers/schedule.js";
import { COMMON_SCHEMA, count } from "../tokenizers/settings.js";
import { logitCount, type Backbone, type BackboneMethod, type BackboneSettings } from "./network.js";

interface BiotSettings extends BackboneSettings {
  width: number;
  /** Each has a learned row. Other channels borrow the rows that a window leaves free. */
  channelNames: string[];
}

const TEMPERATURE = 0.2;
const INPUT_DROPOUT = 0.1;
const ATTENTION_DROPOUT = 0.2;

/** The 95th percentile of |x|, interpolated. */
function amplitudeOf(samples: Float32Array): number {
  const sorted = samples.map(Math.abs).sort();
  const place = 0.95 * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

/** [window, channel, frame, sample], each channel of each window scaled by its own amplitude. */
function framesOf({ signal }: Windows, length: number): Arrays[string] {
  const [windows, channels, samples] = signal.shape;
  if (samples < length)
    throw new InputError(
      `BIOT needs windows of at least ${length} samples, and these have ${samples}. Use longer ones.`,
    );
  const hop = length / 2;
  const frames = Math.floor(samples / hop) - 1;
  const data = new Float32Array(windows * channels * frames * length);
  for (let row = 0; row < windows * channels; row++) {
    const raw = signal.data.subarray(row * samples, (row + 1) * samples);
    const amplitude = amplitudeOf(raw) + 1e-8;
    const scaled = raw.map((value) => value / amplitude);
    for (let frame = 0; frame < frames; frame++)
      data.set(scaled.subarray(frame * hop, frame * hop + length), (row * frames + frame) * length);
  }
  return { shape: [windows, channels, frames, length], data };
}

function channelRows(names: string[], known: string[]): number[] {
  const rows = new Map(
    matchElectrodes(names, known).matched.map(({ name, index }) => [index, known.indexOf(name)]),
  );
  const taken = new Set(rows.values());
  const free = range(known.length).sort((a, b) => Number(taken.has(a)) - Number(taken.has(b)));
  const strangers = names.filter((_, index) => !rows.has(index)).sort();
  return names.map((name, index) => rows.get(index) ?? free[strangers.indexOf(name) % free.length]);
}

/** Which frames the damaged view keeps: in each channel at least half and not all, the same for the whole batch. */
function drawPresent([windows, channels, frames]: number[], random: Random): Arrays[string] {
  const flags = range(channels).flatMap(() => {
    const kept = Math.max(1, Math.floor(frames / 2) + random.integer(Math.ceil(frames / 2)));
    return random.shuffled(range(frames).map((frame) => Number(frame < kept)));
  });
  return { shape: [windows, flags.length], data: Float32Array.from(range(windows).flatMap(() => flags)) };
}

function build(settings: BiotSettings, weights: Weights): Backbone {
  const { patchSamples, width, heads, depth, channelNames } = settings;
  const bins = patchSamples / 2 + 1;
  const project = fanInLinear(weights.scope("patch_embedding.projection"), bins, width);
  const channelTable = weights.add(
    "channel_tokens.weight",
    [channelNames.length, width],
    normal(1),
    "decayed",
  );
  const blocks = range(depth).map((i) =>
    linearAttentionBlock(weights.scope(`transformer.layers.layers.${i}`), width, heads),
  );

  /** The dropout masks of one pass, under names that begin with `view`. */
  function masks(view: string, [windows, channels, frames]: number[], random: Random): Arrays {
    const draw = (rate: number): Arrays[string] =>
      dropoutMask([windows, channels * frames, width], rate, random);
    return Object.fromEntries([
      [`${view}:input`, draw(INPUT_DROPOUT)],
      ...range(depth).map((i) => [`${view}:${i}`, draw(ATTENTION_DROPOUT)]),
    ]);
  }

  function inputs(windows: Windows, random?: Random): Arrays {
    const frames = framesOf(windows, patchSamples);
    const rows = {
      shape: frames.shape.slice(0, 2),
      data: Int32Array.from(windows.channels.flatMap((names) => channelRows(names, channelNames))),
    };
    return { frames, rows, ...(random && masks("intact", frames.shape, random)) };
  }

  function encode(batch: Tensors, view: string, present?: Tensor): Tensor {
    const [windows, , frames] = batch.frames.shape;
    const spectra = tf.slice(polarSpectrum(batch.frames).magnitude, 0, [-1, -1, -1, bins]);
    const placed = tf.add(
      tf.add(project(spectra), tf.expandDims(tf.gather(channelTable.read(), batch.rows), 2)),
      sinusoids(frames, width),
    );
    const start = dropout(tf.reshape(placed, [windows, -1, width]), batch[`${view}:input`]);
    const result = blocks.reduce(
      (x, block, i) => block(x, { present, dropoutMask: batch[`${view}:${i}`] }),
      start,
    );
    if (!present) return tf.mean(result, 1);
    return tf.div(tf.sum(tf.mul(result, tf.expandDims(present, 2)), 1), tf.sum(present, 1, true));
  }

  return {
    weights,
    inputs,
    mostTimes: Infinity,
    // One patch is a single frame, of which none could be dropped.
    leastTimes: 2,
    features: (batch) => encode(batch, "intact"),

    addHead(classes) {
      const head = fanInLinear(weights.scope("head"), width, logitCount(classes));
      return (features) => head(tf.elu(features));
    },

    addPretraining() {
      const [first, second] = [0, 2].map((i) => fanInLinear(weights.scope(`prediction.${i}`), width, width));
      return {
        inputs(windows, random) {
          const batch = inputs(windows, random);
          return {
            ...batch,
            ...masks("damaged", batch.frames.shape, random),
            present: drawPresent(batch.frames.shape, random),
          };
        },
        loss(batch) {
          const damaged = unitLength(second(gelu(first(encode(batch, "damaged", batch.present)))));
          const logits = tf.div(
            tf.matMul(unitLength(encode(batch, "intact")), damaged, false, true),
            TEMPERATURE,
          );
          return { loss: tf.mean(crossEntropy(logits, tf.tensor1d(range(logits.shape[0]), "int32"))) };
        },
      };
    },
  };
}

const SMALL: BiotSettings = {
  rateHz: 200,
  bandHz: null,
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
  patchSamples: 200,
  windowPatches: 76,
  channelNames: [...TEN_TWENTY],
  width: 64,
  depth: 2,
  heads: 4,
  batchSize: 16,
  accumulate: 1,
  steps: 400,
  epochs: 100,
  learningRate: 1e-3,
  finalLearningRate: 1e-5,
  warmupShare: 0.1,
  weightDecay: 1e-5,
  beta2: 0.999,
  clipNorm: null,
};

const PAPER_SIZES = { windowPatches: 160, channelNames: [...DOUBLE_BANANA], width: 256, depth: 4, heads: 8 };
/** Its batch of 1,024 accumulates from parts, so each window is told from 31 others and not 1,023. */
const PAPER_SCHEDULE = {
  batchSize: 32,
  accumulate: 32,
  steps: null,
  learningRate: 1e-4,
  finalLearningRate: 1e-4,
  warmupShare: 0,
};

export const biotBackbone: BackboneMethod<BiotSettings> = {
  masked: false,
  schema: z
    .object({
      ...COMMON_SCHEMA,
      ...SCHEDULE_SCHEMA,
      patchSamples: count(2048).multipleOf(2),
      windowPatches: count(4096),
      channelNames: z.array(z.string()).min(1),
      width: count(4096),
      depth: count(64),
      heads: count(256),
    })
    .refine(({ width, heads }) => width % heads === 0, { path: ["heads"], message: "it must divide width" }),
  presets: {
    quick: { ...SMALL, depth: 1, steps: 50 },
    small: SMALL,
    paper: { ...SMALL, ...PAPER_SIZES, ...PAPER_SCHEDULE },
  },
  build,
};
