/**
 * TFM-Tokenizer's downstream model (section 3.3): a linear-attention transformer over the ids of all channels, pre-trained
 * to predict hidden ids. Parameters have the names and shapes of the released weights.
 */
import { z } from "zod";
import type { Random } from "../base/random.js";
import { crossEntropy } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { filled, normal, type Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { channelIndexArrays, channelTableIndices } from "../layers/channel-indices.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import {
  fanInLinear,
  type LinearAttentionBlockBuilder,
  linearAttentionStack,
  sinusoids,
} from "../layers/linear-attention.js";
import { checkParts } from "../layers/parts.js";
import { TEN_TWENTY } from "../signal/electrodes.js";
import { DOUBLE_BANANA } from "../signal/montage.js";
import type { Windows } from "../training/windows.js";
import { ADAMW, SCHEDULE_SCHEMA } from "../training/schedule.js";
import { COMMON_SCHEMA, commonSettingsOf, count } from "../training/settings.js";
import { TFM_PRESETS } from "../tokenizers/tfm/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { ModelDefinition } from "./definition.js";
import { FINE_TUNING, type FineTuning } from "./fine-tuning-settings.js";
import {
  logitCount,
  type Backbone,
  type BackboneMethod,
  type BackboneSettings,
  type TokenLoss,
} from "./network.js";
import { READS_TFM, TOKEN_TABLE_SCHEMA, tokenTable, type TokenTableSettings } from "./token-table.js";

export interface TfmTransformerSettings extends Omit<BackboneSettings, "shifts">, TokenTableSettings {
  /** Each has a learned embedding. Other channels borrow those that a window leaves free. */
  channelNames: string[];
  /** What the head reads: the class token, or the mean over all other positions. */
  pooling: "class-token" | "mean";
}

export interface TfmBackboneParts {
  /** Default: `linearAttentionBlock`. */
  block?: LinearAttentionBlockBuilder;
  /** Of pre-training. Default: `crossEntropy`. */
  loss?: TokenLoss;
}

const INPUT_DROPOUT = 0.1;
const ATTENTION_DROPOUT = 0.2;

/** Its windows hold ids, [window, channel, frame]. */
function build(
  settings: TfmTransformerSettings,
  weights: Weights,
  tokenizer: Tokenizer | undefined,
  { block, loss = crossEntropy }: TfmBackboneParts,
): Backbone {
  const { codes, codeWidth: width, channelNames, heads, depth } = settings;
  // The last row is the mask token's.
  const tokens = tokenTable(weights.scope("eeg_token_embedding"), settings, 1, tokenizer);
  const channelTable = weights.add(
    "channel_embed.weight",
    [channelNames.length, width],
    normal(1),
    "decayed",
  );
  channelTable.embedding = true;
  const classToken = weights.add("cls_token", [1, 1, width], filled(0));
  const stack = linearAttentionStack(
    weights.scope("LAT"),
    {
      width,
      heads,
      depth,
      dropout: ATTENTION_DROPOUT,
    },
    block,
  );

  const indicesOf = channelIndexArrays((names) => channelTableIndices(names, channelNames));

  function masks(pass: string, [windows, channels, frames]: number[], random: Random): Arrays {
    return {
      [`${pass}:input`]: dropoutMask([windows, channels * frames, width], random),
      ...stack.masks(pass, [windows, channels * frames + 1], random),
    };
  }

  function inputs({ signal, channels }: Windows, random?: Random): Arrays {
    return {
      tokens: { shape: signal.shape, data: Int32Array.from(signal.data) },
      channelIndices: indicesOf(channels),
      ...(random && masks("whole", signal.shape, random)),
    };
  }

  /** The class token's result [window, feature], and the others' [window, channel × frame, feature]. */
  function transform(ids: Tensor, batch: Tensors, pass: string): { lead: Tensor; body: Tensor } {
    const [windows, , frames] = ids.shape;
    // An id stands for a motif of one channel's spectrogram. It is told where on the head and when it is from.
    const embeddings = tf.add(
      tf.expandDims(tf.gather(channelTable.read(), batch.channelIndices), 2),
      sinusoids(frames, width),
    );
    const sequence = tf.reshape(tf.add(tap("frontEnd", tf.gather(tokens.read(), ids)), embeddings), [
      windows,
      -1,
      width,
    ]);
    // All channels form one sequence, [window, 1 + channel × frame, width], so attention relates motifs across the head.
    const leads = tf.add(tf.zeros([windows, 1, width]), classToken.read());
    const result = stack.run(
      tf.concat([leads, dropout(sequence, batch[`${pass}:input`], INPUT_DROPOUT)], 1),
      batch,
      pass,
    );
    const [lead, body] = tf.split(result, [1, sequence.shape[1]!], 1);
    return { lead: tf.reshape(lead, [windows, width]), body };
  }

  return {
    weights,
    inputs,
    patchSamples: 1,
    maxTimeSteps: Infinity,

    features(batch) {
      const { lead, body } = transform(batch.tokens, batch, "whole");
      return tap("features", settings.pooling === "mean" ? tf.mean(body, 1) : lead);
    },
    sequence: (batch) => transform(batch.tokens, batch, "whole").body,

    addHead: (classes) => fanInLinear(weights.scope("classification_head"), width, logitCount(classes)),

    addPretraining() {
      const head = fanInLinear(weights.scope("token_head"), width, codes);
      const targets = (batch: Tensors): Tensor => tf.reshape(batch.tokens, [-1, 1]);

      /** `hidden` has the shape of `tokens`, and is 1 for those that the first pass hides. The second hides the others. */
      function byCodebook(batch: Tensors): { losses: Tensor } {
        const passes = [batch.hidden, tf.sub(1, batch.hidden)].map((hidden, i) => {
          const ids = tf.where(tf.greater(hidden, 0), tf.fill(hidden.shape, codes, "int32"), batch.tokens);
          const flags = tf.reshape(hidden, [-1, 1]);
          return {
            features: tf.mul(tf.reshape(transform(ids, batch, `pass ${i}`).body, [-1, width]), flags),
            fractions: tf.div(tf.reshape(hidden, [-1]), tf.maximum(tf.sum(hidden), 1)),
          };
        });
        // Every token is hidden in exactly one pass, so the head needs to see each only once.
        const logits = head(tf.add(passes[0].features, passes[1].features));
        const losses = loss(logits, tf.reshape(batch.tokens, [-1]));
        return {
          losses: tf.div(
            tf.sum(tf.mul(losses, tf.add(passes[0].fractions, passes[1].fractions)), 0, true),
            2,
          ),
        };
      }

      return {
        inputs(windows, random, training = true) {
          const { shape, data } = windows.signal;
          return {
            ...inputs(windows),
            hidden: { shape, data: data.map(() => random.integer(2)) },
            ...(training && { ...masks("pass 0", shape, random), ...masks("pass 1", shape, random) }),
          };
        },
        // The two passes are added.
        loss: (batch) => ({ loss: tf.mul(2, tf.sum(byCodebook(batch).losses)) }),
        masked: { vocabularies: [codes], targets, byCodebook },
      };
    },
  };
}

const PAPER: TfmTransformerSettings = {
  ...commonSettingsOf(TFM_PRESETS.paper),
  codes: 8192,
  codeWidth: 64,
  tokenInit: "codebook",
  shifts: 1,
  channelNames: [...DOUBLE_BANANA],
  pooling: "class-token",
  windowPatches: 144,
  depth: 4,
  heads: 8,
  batchSize: 16,
  accumulate: 32,
  steps: null,
  epochs: 50,
  ...ADAMW,
  learningRate: 5e-3,
  finalLearningRate: 1e-3,
  warmupFraction: 0.1,
  weightDecay: 1e-5,
  beta2: 0.99,
  clipNorm: null,
};

const SMALL: TfmTransformerSettings = {
  ...PAPER,
  tokenInit: "standardised",
  channelNames: [...DOUBLE_BANANA, ...TEN_TWENTY],
  windowPatches: 48,
  depth: 2,
  heads: 2,
  batchSize: 8,
  accumulate: 1,
  steps: 300,
  learningRate: 3e-3,
  finalLearningRate: 1e-4,
};

const PAPER_TUNING: FineTuning = {
  ...FINE_TUNING.paper,
  batchSize: 16,
  accumulate: 32,
  epochs: 50,
  learningRate: 5e-3,
  finalLearningRate: 1e-3,
  warmupFraction: 0.1,
  weightDecay: 1e-5,
  schedule: "cosine",
  layerDecay: 1,
  loss: "cross-entropy",
  labelSmoothing: 0.1,
  keep: "score",
  evaluations: 50,
};

const QUICK_TUNING: FineTuning = {
  ...PAPER_TUNING,
  batchSize: 4,
  accumulate: 1,
  batchChannelSeconds: 400,
  steps: 80,
  learningRate: 3e-3,
  finalLearningRate: 1e-4,
  evaluations: 4,
};

const TUNING = { quick: QUICK_TUNING, paper: PAPER_TUNING };

/** TFM-Tokenizer's downstream transformer, with any `parts` in place of the paper's. */
export function tfmBackbone(parts: TfmBackboneParts = {}): ModelDefinition {
  checkParts("TFM backbone", parts, ["block", "loss"]);
  const backbone: BackboneMethod<TfmTransformerSettings> = {
    tokenizer: READS_TFM,
    schema: z
      .object({
        ...COMMON_SCHEMA,
        ...SCHEDULE_SCHEMA,
        ...TOKEN_TABLE_SCHEMA,
        channelNames: z.array(z.string()).min(1),
        pooling: z.enum(["class-token", "mean"]),
        windowPatches: count(8192),
        depth: count(64),
        heads: count(256),
      })
      .refine(({ codeWidth, heads }) => codeWidth % heads === 0, {
        path: ["heads"],
        message: "it must divide the tokenizer's width",
      }),
    presets: { quick: { ...SMALL, depth: 1, steps: 80 }, small: { ...SMALL, steps: 4000 }, paper: PAPER },
    build: (settings, weights, tokenizer) => build(settings, weights, tokenizer, parts),
  };
  return {
    name: "tfm",
    summary: "a linear-attention transformer over TFM-Tokenizer's ids",
    backbone,
    fineTuning: TUNING,
  };
}
