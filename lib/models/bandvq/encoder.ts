/**
 * BandVQ's shared transformer (sections 2.4 to 2.8). It reads one band at a time: four metadata tokens, then each
 * second of each channel as the sum of its code, power, channel and time embeddings.
 */
import { range, sum } from "../../base/arrays.js";
import { InputError, UsageError } from "../../base/errors.js";
import type { Random } from "../../base/random.js";
import { crossEntropy, gelu } from "../../engine/ops.js";
import type { Arrays } from "../../engine/session.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { normal, type Initializer, type Parameter, type Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { layerNorm, linear, INIT_STD } from "../../layers/basic.js";
import { dropout, dropoutMask } from "../../layers/dropout.js";
import { fanInLinear } from "../../layers/linear-attention.js";
import { checkParts, withShape } from "../../layers/parts.js";
import { type BlockBuilder, transformerBlock } from "../../layers/transformer.js";
import { CONTEXT_VALUES } from "../../signal/context.js";
import { POWER_BINS } from "../../tokenizers/bandvq/amplitude.js";
import { codeOffsets } from "../../tokenizers/bandvq/ids.js";
import type { Tokenizer } from "../../tokenizers/tokenizer.js";
import type { ModelDefinition } from "../definition.js";
import { logitCount, type Backbone, type BackboneMethod, type TokenLoss } from "../network.js";
import { drawHidden, dropMetadata, channelIndicesOf, PREFIX_FIELDS, sequenceInputs } from "./inputs.js";
import {
  ENCODER_PRESETS,
  ENCODER_SCHEMA,
  ENCODER_TUNING,
  TIME_ROWS,
  type BandVqEncoderSettings,
} from "./settings.js";
import { tableInitializers } from "./initializers.js";

export interface BandVqBackboneParts {
  /** Default: `transformerBlock`. */
  block?: BlockBuilder;
  /** Of pre-training. Default: `crossEntropy`. */
  loss?: TokenLoss;
}

const RESERVED_TASK_FAMILIES = 4;
const HEAD_DROPOUT = 0.2;
const NORM_EPSILON = 1e-5;

function build(
  settings: BandVqEncoderSettings,
  weights: Weights,
  tokenizer: Tokenizer | undefined,
  parts: BandVqBackboneParts,
): Backbone {
  const { block: buildBlock = transformerBlock, loss = crossEntropy } = parts;
  const { codes, width, depth, headWidth } = settings;
  const bands = codes.length;
  const initializers = tableInitializers(settings, tokenizer);
  const table = (
    name: string,
    rows: number,
    init: Initializer = initializers?.others ?? normal(INIT_STD),
  ): Parameter => weights.add(`${name}.weight`, [rows, width], init);
  // The last row of each of these two is the mask's.
  const codeTable = table("code_embed", sum(codes) + 1, initializers?.codes);
  const powerTable = settings.power ? table("power_embed", POWER_BINS + 1, initializers?.powers) : undefined;
  const [channelTable, timeTable] = [
    table("channel_embed", settings.channelNames.length + 1),
    table("time_embed", TIME_ROWS),
  ];
  const prefixTables = (settings.metadata ? PREFIX_FIELDS : []).map((field) =>
    table(
      `${field}_embed`,
      field === "band"
        ? bands
        : CONTEXT_VALUES[field].length + (field === "taskFamily" ? RESERVED_TASK_FAMILIES : 0),
    ),
  );
  const block = {
    ...settings,
    normEpsilon: NORM_EPSILON,
    attentionBias: true,
    keyBias: true,
    headNorm: false,
    layerScale: null,
  };
  const blocks = range(depth).map((i) => buildBlock(weights.scope(`blocks.${i}`), block, i + 1));
  const norm = layerNorm(weights.scope("norm"), width, NORM_EPSILON);

  const indicesOf = channelIndicesOf(settings.channelNames);

  /** One for each residual branch. */
  function dropoutMasks([, windows, length]: number[], random: Random): Arrays {
    const shape = [bands * windows, prefixTables.length + length, width];
    return Object.fromEntries(
      range(settings.dropout > 0 ? 2 * depth : 0).map((i) => [`dropout:${i}`, dropoutMask(shape, random)]),
    );
  }

  /** The final states without the prefix, [band, window, time, channel, feature]. A hidden token loses its power with its code. */
  function states(batch: Tensors): Tensor {
    const [windows, channels] = batch.channelIndices.shape;
    const length = batch.codes.shape[2]!;
    const times = length / channels;
    const lookUp = (from: Parameter, ids: Tensor): Tensor =>
      tf.gather(
        from.read(),
        batch.hidden
          ? tf.where(tf.greater(batch.hidden, 0), tf.fill(ids.shape, from.shape[0] - 1, "int32"), ids)
          : ids,
      );
    const globalIds = tf.add(batch.codes, tf.tensor(codeOffsets(codes), [bands, 1, 1], "int32"));
    // A token is the shape of one second of one band, its code, plus its size, its power: [band, window, time × channel, width].
    const content = tf.addN([
      lookUp(codeTable, globalIds),
      ...(powerTable ? [lookUp(powerTable, batch.powers)] : []),
    ]);
    const positionIndices = tf.tensor(
      range(times).map((time) => Math.floor(time * Math.min(1, TIME_ROWS / times))),
      [times, 1],
      "int32",
    );
    const embeddings = tf.add(
      tf.expandDims(tf.gather(channelTable.read(), batch.channelIndices), 1),
      tf.gather(timeTable.read(), positionIndices),
    );
    const tokens = tf.reshape(
      tf.add(tf.reshape(tap("frontEnd", content), [bands, -1]), tf.reshape(embeddings, [1, -1])),
      [bands * windows, length, width],
    );
    const fields = tf.split(tf.reshape(batch.prefix, [bands * windows, -1]), PREFIX_FIELDS.length, 1);
    const kept =
      batch.prefixKept &&
      tf.split(tf.reshape(batch.prefixKept, [bands * windows, -1, 1]), PREFIX_FIELDS.length, 1);
    const prefix = prefixTables.map((from, i) => tf.mul(tf.gather(from.read(), fields[i]), kept?.[i] ?? 1));
    // Each band is a sequence of its own, led by the metadata: [band × window, prefix + time × channel, width].
    const result = blocks.reduce(
      (x, layer, i) =>
        tap(
          `blocks.${i}`,
          withShape("A block", layer(x, [batch[`dropout:${2 * i}`], batch[`dropout:${2 * i + 1}`]]), x.shape),
        ),
      tf.concat([...prefix, tokens], 1),
    );
    return tf.reshape(norm(tf.slice(result, [0, prefix.length, 0], tokens.shape)), [
      bands,
      windows,
      times,
      channels,
      width,
    ]);
  }

  /** [window, band × ...] from [band, window, ...] */
  const byWindow = (x: Tensor): Tensor =>
    tf.reshape(tf.transpose(tf.reshape(x, [bands, x.shape[1]!, -1]), [1, 0, 2]), [x.shape[1]!, -1]);

  return {
    weights,
    patchSamples: 2 * bands,
    maxTimeSteps: settings.windowTokens,
    minTimeSteps: Math.min(2, settings.windowTokens),

    inputs(windows, random) {
      const batch: Arrays = {
        ...sequenceInputs(windows, settings),
        channelIndices: indicesOf(windows.channels),
      };
      if (!random) return batch;
      const headMask = dropoutMask([windows.channels.length, headWidth], random);
      return { ...batch, ...dropoutMasks(batch.codes.shape, random), headMask };
    },

    features(batch) {
      const all = states(batch);
      return tap("features", byWindow(tf.mean(tf.reshape(all, [bands, all.shape[1]!, -1, width]), 2)));
    },
    sequence(batch) {
      const all = tf.transpose(states(batch), [1, 3, 2, 0, 4]);
      return tf.reshape(all, [all.shape[0], -1, bands * width]);
    },
    states,

    addHead(classes, shape) {
      if (!shape)
        throw new InputError("BandVQ's head is tied to one montage. Give the shape of its windows.");
      const times = shape.small ? 1 : shape.samples / (2 * bands);
      const first = fanInLinear(weights.scope("head.0"), bands * times * shape.channels * width, headWidth);
      const second = fanInLinear(weights.scope("head.3"), headWidth, logitCount(classes));
      return (all, batch) =>
        second(
          dropout(gelu(first(byWindow(shape.small ? tf.mean(all, 2) : all))), batch?.headMask, HEAD_DROPOUT),
        );
    },

    addPretraining() {
      const heads = codes.map((size, band) =>
        linear(weights.scope(`code_heads.${band}`), width, size, { init: initializers?.head(band) }),
      );
      const byToken = (x: Tensor): Tensor => tf.transpose(tf.reshape(x, [bands, -1]));

      function byCodebook(batch: Tensors): { losses: Tensor; scored: Tensor } {
        const [features, targets] = [
          tf.reshape(states(batch), [bands, -1, width]),
          tf.reshape(batch.codes, [bands, -1]),
        ].map((x) => tf.unstack(x));
        const hidden = tf.reshape(batch.hidden, [bands, -1]);
        const losses = tf.stack(heads.map((head, band) => loss(head(features[band]), targets[band])));
        return {
          losses: tf.div(tf.sum(tf.mul(losses, hidden), 1), tf.maximum(tf.sum(hidden, 1), 1)),
          scored: byToken(hidden),
        };
      }

      return {
        inputs(windows, random, training = true) {
          const batch = sequenceInputs(windows, settings, settings);
          const { shape } = batch.codes;
          return {
            ...batch,
            channelIndices: indicesOf(windows.channels),
            hidden: drawHidden(shape, windows.channels, settings, random),
            ...(training && {
              ...dropMetadata(batch.prefix, settings, random),
              ...dropoutMasks(shape, random),
            }),
          };
        },
        loss: (batch) => ({ loss: tf.mean(byCodebook(batch).losses) }),
        masked: { vocabularies: codes, targets: (batch) => byToken(batch.codes), byCodebook },
      };
    },
  };
}

/** BandVQ's encoder, with any `parts` in place of the paper's. */
export function bandVqBackbone(parts: BandVqBackboneParts = {}): ModelDefinition {
  checkParts("BandVQ backbone", parts, ["block", "loss"]);
  const backbone: BackboneMethod<BandVqEncoderSettings> = {
    tokenizer: {
      role: "inputs",
      name: "bandvq",
      inherited({ codes, stages }) {
        if (stages !== 1)
          throw new UsageError(
            `BandVQ's encoder reads one code a band, and this tokenizer has ${stages}. Train one with stages=1.`,
          );
        return { codes };
      },
    },
    schema: ENCODER_SCHEMA,
    presets: ENCODER_PRESETS,
    build: (settings, weights, tokenizer) => build(settings, weights, tokenizer, parts),
  };
  return {
    name: "bandvq",
    summary: "BandVQ's encoder: a transformer over each band's codes and power tokens",
    backbone,
    fineTuning: ENCODER_TUNING,
  };
}
