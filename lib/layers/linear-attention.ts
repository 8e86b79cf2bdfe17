/** The transformer of BIOT and TFM-Tokenizer, whose cost grows only linearly with the sequence. Names follow their released weights. */
import { range } from "../base/arrays.js";
import type { Random } from "../base/random.js";
import { gelu } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { fanInUniform, type Weights } from "../engine/weights.js";
import { tap } from "./activations.js";
import { withShape } from "./parts.js";
import { joinHeads, layerNorm, linear, splitHeads, type Layer } from "./basic.js";
import { dropout, dropoutMask } from "./dropout.js";

export interface BlockExtras {
  /** [batch, position], 0 at positions that are to be treated as absent. */
  present?: Tensor;
  /** On the attention's result. */
  dropoutMask?: Tensor;
}

/** A linear layer that is initialised as PyTorch's are. */
export function fanInLinear(weights: Weights, inputs: number, outputs: number, bias = true): Layer {
  return linear(weights, inputs, outputs, { bias, init: fanInUniform(inputs) });
}

export interface LinearAttentionSettings {
  width: number;
  heads: number;
  /** The rate for which dropout masks are drawn. */
  dropout: number;
}

/** From [batch, position, width] to the same shape. */
export type LinearAttentionBlock = (x: Tensor, extras: BlockExtras) => Tensor;

/** Declares a block's parameters and returns the block. `level` counts the blocks of a stack from 1. */
export type LinearAttentionBlockBuilder = (
  weights: Weights,
  settings: LinearAttentionSettings,
  level: number,
) => LinearAttentionBlock;

/** Queries take a softmax over features and keys one over positions, so keys and values can be summed before any query meets them. */
export function linearAttentionBlock(
  weights: Weights,
  { width, heads, dropout: dropoutRate }: LinearAttentionSettings,
): LinearAttentionBlock {
  const [firstNorm, secondNorm] = [0, 1].map((i) => layerNorm(weights.scope(`${i}.norm`), width, 1e-5));
  const projections = ["q", "k", "v"].map((name) =>
    fanInLinear(weights.scope(`0.fn.to_${name}`), width, width, false),
  );
  const output = fanInLinear(weights.scope("0.fn.to_out"), width, width);
  const fc1 = fanInLinear(weights.scope("1.fn.fn.w1"), width, 4 * width);
  const fc2 = fanInLinear(weights.scope("1.fn.fn.w2"), 4 * width, width);

  function attend(x: Tensor, present: Tensor | undefined): Tensor {
    const [batch, positions] = x.shape;
    const [query, key, value] = projections.map((project) => project(x));
    const keys = tf.reshape(tf.transpose(key, [0, 2, 1]), [batch, heads, -1, positions]);
    const masked = present
      ? tf.add(keys, tf.reshape(tf.mul(tf.sub(present, 1), 1e9), [batch, 1, 1, positions]))
      : keys;
    const context = tf.mul(tf.matMul(tf.softmax(masked), splitHeads(value, heads)), (width / heads) ** -0.5);
    return output(joinHeads(tf.matMul(tf.softmax(splitHeads(query, heads)), context)));
  }

  return (x, { present, dropoutMask: mask }) => {
    const attended = tf.add(x, dropout(attend(firstNorm(x), present), mask, dropoutRate));
    return tf.add(attended, fc2(gelu(fc1(secondNorm(attended)))));
  };
}

export interface LinearAttentionStack {
  /** Runs the blocks over [sequence, position, width], with the dropout masks that `batch` has for this `pass`, if any. */
  run(x: Tensor, batch: Tensors, pass: string, present?: Tensor): Tensor;
  /** The dropout masks of one pass over [sequence, position]. */
  masks(pass: string, shape: number[], random: Random): Arrays;
}

/** No norm follows the last block. It taps `blocks.0`, `blocks.1`, …, each [sequence, position, width]. */
export function linearAttentionStack(
  weights: Weights,
  { width, heads, depth, dropout: rate }: LinearAttentionSettings & { depth: number },
  buildBlock: LinearAttentionBlockBuilder = linearAttentionBlock,
): LinearAttentionStack {
  const blocks = range(depth).map((i) =>
    buildBlock(weights.scope(`layers.layers.${i}`), { width, heads, dropout: rate }, i + 1),
  );
  return {
    run: (x, batch, pass, present) =>
      blocks.reduce(
        (y, block, i) =>
          tap(
            weights.nameOf(`blocks.${i}`),
            withShape("A block", block(y, { present, dropoutMask: batch[`${pass}:${i}`] }), y.shape),
          ),
        x,
      ),
    masks: (pass, shape, random) =>
      Object.fromEntries(
        range(rate > 0 ? depth : 0).map((i) => [`${pass}:${i}`, dropoutMask([...shape, width], random)]),
      ),
  };
}

/** [position, width]: feature 2i is sin(t / 10000^(2i / width)), and the next its cosine. */
export function sinusoids(positions: number, width: number): Tensor {
  const table = new Float32Array(positions * width).map((_, index) => {
    const feature = index % width;
    const angle = Math.floor(index / width) / 10_000 ** ((feature - (feature % 2)) / width);
    return feature % 2 === 0 ? Math.sin(angle) : Math.cos(angle);
  });
  return tf.tensor(table, [positions, width]);
}
