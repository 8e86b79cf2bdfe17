/** The pre-norm transformer of LaBraM, NeuroRVQ and BandVQ. Parameter names follow the released weights. */
import { range } from "../base/arrays.js";
import { gelu, softmaxAttention } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { filled, normal, type Initializer, type Weights } from "../engine/weights.js";
import { tap } from "./activations.js";
import { joinHeads, layerNorm, linear, splitHeads, INIT_STD, type Layer } from "./basic.js";
import { withShape } from "./parts.js";
import { dropout } from "./dropout.js";

export interface BlockSettings {
  width: number;
  heads: number;
  hiddenWidth: number;
  normEpsilon: number;
  /** Whether queries and values have a bias. */
  attentionBias: boolean;
  /** Whether keys do, although softmax cancels it. */
  keyBias?: boolean;
  /** Whether each head's queries and keys pass a layer norm. */
  headNorm: boolean;
  /** The initial value of a learned gain on both residual branches, or `null` for no such gain. */
  layerScale: number | null;
  /** The rate for which its dropout masks are drawn, if it gets any. */
  dropout?: number;
}

/** Softmax attention over [batch, position, width]. */
export function attention(weights: Weights, settings: BlockSettings, outputInit: Initializer): Layer {
  const { width, heads, attentionBias, headNorm } = settings;
  const headWidth = width / heads;
  const projections = weights.add("qkv.weight", [3 * width, width], normal(INIT_STD), "decayed");
  const [queryBias, valueBias] = attentionBias
    ? ["q_bias", "v_bias"].map((name) => weights.add(name, [width], filled(0)))
    : [];
  const keyBias = settings.keyBias ? weights.add("k_bias", [width], filled(0)) : undefined;
  const [queryNorm, keyNorm] = ["q_norm", "k_norm"].map((name): Layer =>
    headNorm ? layerNorm(weights.scope(name), headWidth, 1e-6) : (x) => x,
  );
  const output = linear(weights.scope("proj"), width, width, { init: outputInit });

  return (x) => {
    const rows = tf.reshape(x, [-1, width]);
    const [query, key, value] = tf.split(projections.read(), 3).map((matrix, i) => {
      const product = tf.matMul(rows, matrix, false, true);
      const bias = [queryBias, keyBias, valueBias][i];
      return splitHeads(tf.reshape(bias ? tf.add(product, bias.read()) : product, x.shape), heads);
    });
    const mixed = softmaxAttention(tf.mul(queryNorm(query), headWidth ** -0.5), keyNorm(key), value);
    return output(joinHeads(mixed));
  };
}

/** From [batch, position, width] to the same shape. In training it may get a dropout mask for each residual branch. */
export type Block = (x: Tensor, masks?: (Tensor | undefined)[]) => Tensor;

/** Declares a block's parameters and returns the block. `level` counts the blocks of a stack from 1. */
export type BlockBuilder = (weights: Weights, settings: BlockSettings, level: number) => Block;

/** Self-attention, then an MLP, each added to its input. Deeper blocks (`level` counts from 1) are initialised smaller. */
export function transformerBlock(weights: Weights, settings: BlockSettings, level: number): Block {
  const { width, hiddenWidth, normEpsilon, layerScale } = settings;
  const outputInit = normal(INIT_STD / Math.sqrt(2 * level));
  const attend = attention(weights.scope("attn"), settings, outputInit);
  const fc1 = linear(weights.scope("mlp.fc1"), width, hiddenWidth);
  const fc2 = linear(weights.scope("mlp.fc2"), hiddenWidth, width, { init: outputInit });

  function residual(number: number, branch: Layer): (x: Tensor, mask?: Tensor) => Tensor {
    const norm = layerNorm(weights.scope(`norm${number}`), width, normEpsilon);
    const gain =
      layerScale === null ? undefined : weights.add(`gamma_${number}`, [width], filled(layerScale));
    return (x, mask) =>
      tf.add(
        x,
        dropout(gain ? tf.mul(branch(norm(x)), gain.read()) : branch(norm(x)), mask, settings.dropout ?? 0),
      );
  }

  const first = residual(1, attend);
  const second = residual(2, (x) => fc2(gelu(fc1(x))));
  return (x, masks = []) => second(first(x, masks[0]), masks[1]);
}

export interface StackSettings extends BlockSettings {
  depth: number;
  /** The number of channel embeddings. Index 0 also serves the class token. */
  electrodes: number;
  /** The number of position embeddings. */
  times: number;
}

/**
 * Takes [batch, patch, width] sequences, which share all weights and never attend to each other. `indices` says where
 * each patch comes from: its `channelIndices` and `positionIndices` [batch, patch] in the embedding tables.
 */
export type Stack = (sequences: Tensor[], indices: Tensors) => Tensor[];

/**
 * Adds channel and position embeddings, leads with a class token, runs the blocks, and drops that token again.
 * It taps `blocks.0`, `blocks.1`, …, each [sequence × batch, 1 + patch, width].
 */
export function patchTransformer(
  weights: Weights,
  settings: StackSettings,
  buildBlock: BlockBuilder = transformerBlock,
): Stack {
  const { width, depth, electrodes, times } = settings;
  const classToken = weights.add("cls_token", [1, 1, width], normal(INIT_STD));
  const electrodeTable = weights.add("pos_embed", [electrodes, width], normal(INIT_STD));
  const timeTable = weights.add("time_embed", [times, width], normal(INIT_STD));
  const blocks = range(depth).map((i) => buildBlock(weights.scope(`blocks.${i}`), settings, i + 1));

  return (sequences, { channelIndices, positionIndices }) => {
    const embeddings = tf.add(
      tf.gather(electrodeTable.read(), channelIndices),
      tf.gather(timeTable.read(), positionIndices),
    );
    const patches = tf.concat(sequences.map((sequence) => tf.add(sequence, embeddings))); // [sequence × batch, patch, width]
    const lead = tf.add(classToken.read(), tf.slice(electrodeTable.read(), 0, 1));
    const leads = tf.add(tf.zeros([patches.shape[0], 1, width]), lead);
    const result = blocks.reduce(
      (x, block, i) => tap(weights.nameOf(`blocks.${i}`), withShape("A block", block(x), x.shape)),
      tf.concat([leads, patches], 1),
    );
    const body = tf.slice(result, [0, 1, 0], patches.shape);
    // TensorFlow.js has no gradient for a split into one part.
    return sequences.length === 1 ? [body] : tf.split(body, sequences.length);
  };
}
