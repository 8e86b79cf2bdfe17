/**
 * BIOT (Yang et al., NeurIPS 2023): a linear-attention transformer over the magnitude spectra of half-overlapping frames.
 * It is pre-trained to tell which window a view with missing frames came from. BIOT-TFM reads each frame's TFM-Tokenizer
 * id instead of its spectrum.
 */
import { z } from "zod";
import { range, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { crossEntropy, gelu, unitLength } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { normal, type Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { channelIndexArrays, channelTableIndices } from "../layers/channel-indices.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import { polarSpectrum } from "../layers/fourier.js";
import {
  fanInLinear,
  type LinearAttentionBlockBuilder,
  linearAttentionStack,
  sinusoids,
} from "../layers/linear-attention.js";
import { checkParts, type LayerBuilder, withShape } from "../layers/parts.js";
import { TEN_TWENTY } from "../signal/electrodes.js";
import { scaledFrames } from "../signal/frames.js";
import { DOUBLE_BANANA } from "../signal/montage.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import type { Windows } from "../training/windows.js";
import { ADAMW, SCHEDULE_SCHEMA } from "../training/schedule.js";
import { COMMON_SCHEMA, count } from "../training/settings.js";
import type { ModelDefinition } from "./definition.js";
import {
  logitCount,
  type Backbone,
  type BackboneMethod,
  type BackboneSettings,
  type TokenLoss,
} from "./network.js";
import { READS_TFM, TOKEN_TABLE_SCHEMA, tokenTable, type TokenTableSettings } from "./token-table.js";

export interface BiotSettings extends BackboneSettings {
  width: number;
  /** Each has a learned embedding. Other channels borrow those that a window leaves free. */
  channelNames: string[];
}

export interface BiotParts {
  /** From a frame's spectrum, or its id's vector, to a token: [..., `features`] to [..., width]. Default: a linear layer. */
  frontEnd?: LayerBuilder<BiotSettings & { features: number }>;
  /** Default: `linearAttentionBlock`. */
  block?: LinearAttentionBlockBuilder;
  /** Of pre-training. Each window's `logits` are its similarities to the damaged views, and its id is its own index. */
  loss?: TokenLoss;
}

/** How windows become one vector for each frame, before the projection. */
interface Front extends Pick<Backbone, "patchSamples" | "minTimeSteps"> {
  features: number;
  /** [window, channel, frame, ...] */
  frames(windows: Windows): Arrays[string];
  vectors(frames: Tensor): Tensor;
}

const TEMPERATURE = 0.2;
const INPUT_DROPOUT = 0.1;
const ATTENTION_DROPOUT = 0.2;

/** Each channel of each window is scaled by its own amplitude. */
function spectrumFront(frameSamples: number): Front {
  const bins = frameSamples / 2 + 1;
  return {
    features: bins,
    patchSamples: frameSamples,
    // One patch is a single frame, of which none could be dropped.
    minTimeSteps: 2,
    frames({ signal }) {
      const [windows, channels, samples] = signal.shape;
      if (samples < frameSamples)
        throw new InputError(
          `BIOT needs windows of at least ${frameSamples} samples, and these have ${samples}. Use longer ones.`,
        );
      const { shape, data } = scaledFrames(rowsOf(signal), {
        frameSamples,
        hopSamples: frameSamples / 2,
      }).frames;
      return { shape: [windows, channels, ...shape.slice(1)], data };
    },
    vectors: (frames) => tf.slice(polarSpectrum(frames).magnitude, 0, [-1, -1, -1, bins]),
  };
}

/** Which frames the damaged view keeps: in each channel at least half and not all, the same for the whole batch. */
function drawPresent([windows, channels, frames]: number[], random: Random): Arrays[string] {
  const flags = range(channels).flatMap(() => {
    const kept = Math.max(1, Math.floor(frames / 2) + random.integer(Math.ceil(frames / 2)));
    return random.shuffled(range(frames).map((frame) => Number(frame < kept)));
  });
  return { shape: [windows, flags.length], data: Float32Array.from(range(windows).flatMap(() => flags)) };
}

function build(
  settings: BiotSettings,
  weights: Weights,
  front: Front,
  { frontEnd, block, loss = crossEntropy }: BiotParts,
): Backbone {
  const { width, heads, depth, channelNames } = settings;
  const project =
    frontEnd?.(weights.scope("patch_embedding"), { ...settings, features: front.features }) ??
    fanInLinear(weights.scope("patch_embedding.projection"), front.features, width);
  const channelTable = weights.add(
    "channel_tokens.weight",
    [channelNames.length, width],
    normal(1),
    "decayed",
  );
  channelTable.embedding = true;
  const stack = linearAttentionStack(
    weights.scope("transformer"),
    {
      width,
      heads,
      depth,
      dropout: ATTENTION_DROPOUT,
    },
    block,
  );

  const indicesOf = channelIndexArrays((names) => channelTableIndices(names, channelNames));

  /** The dropout masks of one pass, under names that begin with `view`. */
  function masks(view: string, [windows, channels, frames]: number[], random: Random): Arrays {
    return {
      [`${view}:input`]: dropoutMask([windows, channels * frames, width], random),
      ...stack.masks(view, [windows, channels * frames], random),
    };
  }

  function inputs(windows: Windows, random?: Random): Arrays {
    const frames = front.frames(windows);
    const channelIndices = indicesOf(windows.channels);
    return { frames, channelIndices, ...(random && masks("intact", frames.shape, random)) };
  }

  /** [window, channel × frame, width] */
  function transform(batch: Tensors, view: string, present?: Tensor): Tensor {
    const [windows, channels, frames] = batch.frames.shape;
    // Each frame of each channel becomes a token, a learned mixture of its frequencies.
    const tokens = tap(
      "frontEnd",
      withShape("The front end", project(front.vectors(batch.frames)), [windows, channels, frames, width]),
    );
    // It is told where on the head and when it is from.
    const embedded = tf.add(
      tf.add(tokens, tf.expandDims(tf.gather(channelTable.read(), batch.channelIndices), 2)),
      sinusoids(frames, width),
    );
    // All channels form one sequence, so attention compares rhythms across the head.
    const sequence = dropout(
      tf.reshape(embedded, [windows, -1, width]),
      batch[`${view}:input`],
      INPUT_DROPOUT,
    );
    return stack.run(sequence, batch, view, present);
  }

  /** The mean over the frames that are present: [window, width]. */
  function encode(batch: Tensors, view: string, present?: Tensor): Tensor {
    const result = transform(batch, view, present);
    if (!present) return tf.mean(result, 1);
    return tf.div(tf.sum(tf.mul(result, tf.expandDims(present, 2)), 1), tf.sum(present, 1, true));
  }

  return {
    weights,
    inputs,
    patchSamples: front.patchSamples,
    maxTimeSteps: Infinity,
    minTimeSteps: front.minTimeSteps,
    features: (batch) => tap("features", encode(batch, "intact")),
    sequence: (batch) => transform(batch, "intact"),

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
          return { loss: tf.mean(loss(logits, tf.tensor1d(range(logits.shape[0]), "int32"))) };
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
  windowPatches: 76,
  channelNames: [...TEN_TWENTY],
  width: 64,
  depth: 2,
  heads: 4,
  batchSize: 16,
  accumulate: 1,
  steps: 400,
  epochs: 100,
  ...ADAMW,
  learningRate: 1e-3,
  finalLearningRate: 1e-5,
  warmupFraction: 0.1,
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
  warmupFraction: 0,
};

/** `framesPerPatch` keeps a pre-training window equally long where a patch is one frame, and not two. */
function presets<Own>(
  own: Own,
  paper: Partial<Own>,
  framesPerPatch: number,
): BackboneMethod<BiotSettings & Own>["presets"] {
  const sized = (settings: BiotSettings): BiotSettings & Own => ({
    ...settings,
    ...own,
    windowPatches: settings.windowPatches * framesPerPatch,
  });
  return {
    quick: sized({ ...SMALL, depth: 1, steps: 50 }),
    small: sized({ ...SMALL, bandHz: [0.5, 45], optimizer: "muon", muonRateScale: 2, steps: 600 }),
    paper: { ...sized({ ...SMALL, ...PAPER_SIZES, ...PAPER_SCHEDULE }), ...paper },
  };
}

const SHAPE = {
  ...COMMON_SCHEMA,
  ...SCHEDULE_SCHEMA,
  windowPatches: count(8192),
  channelNames: z.array(z.string()).min(1),
  width: count(4096),
  depth: count(64),
  heads: count(256),
};

const HEADS_FIT: [(settings: BiotSettings) => boolean, { path: string[]; message: string }] = [
  ({ width, heads }) => width % heads === 0,
  { path: ["heads"], message: "it must divide width" },
];

/** BIOT, with any `parts` in place of the paper's. */
export function biotBackbone(parts: BiotParts = {}): ModelDefinition {
  checkParts("BIOT", parts, ["frontEnd", "block", "loss"]);
  const backbone: BackboneMethod<BiotSettings & { patchSamples: number }> = {
    schema: z.object({ ...SHAPE, patchSamples: count(2048).multipleOf(2) }).refine(...HEADS_FIT),
    presets: presets({ patchSamples: 200 }, {}, 1),
    coupledDecay: true,
    build: (settings, weights) => build(settings, weights, spectrumFront(settings.patchSamples), parts),
  };
  return {
    name: "biot",
    summary: "BIOT: a linear-attention transformer over the spectra of frames",
    backbone,
  };
}

/** BIOT over TFM-Tokenizer's ids, with any `parts` in place of the paper's. */
export function biotTfmBackbone(parts: BiotParts = {}): ModelDefinition {
  checkParts("BIOT-TFM", parts, ["frontEnd", "block", "loss"]);
  const backbone: BackboneMethod<BiotSettings & TokenTableSettings> = {
    tokenizer: READS_TFM,
    schema: z.object({ ...SHAPE, ...TOKEN_TABLE_SCHEMA }).refine(...HEADS_FIT),
    presets: presets<TokenTableSettings>(
      { codes: 8192, codeWidth: 64, tokenInit: "standardised", shifts: 1 },
      { tokenInit: "codebook" },
      2,
    ),
    coupledDecay: true,
    build(settings, weights, tokenizer) {
      const table = tokenTable(weights.scope("token_embedding"), settings, 0, tokenizer);
      return build(
        settings,
        weights,
        {
          features: settings.codeWidth,
          patchSamples: 1,
          minTimeSteps: 3,
          frames: ({ signal: { shape, data } }) => ({ shape, data: Int32Array.from(data) }),
          vectors: (ids) => tf.gather(table.read(), ids),
        },
        parts,
      );
    },
  };
  return { name: "biot-tfm", summary: "BIOT over TFM-Tokenizer's ids", backbone };
}
