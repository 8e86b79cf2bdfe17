/** The transformer of BIOT and TFM-Tokenizer, whose cost grows only linearly with the sequence. Names follow their released weights. */
import { range } from "../base/arrays.js";
import type { Random } from "../base/random.js";
import { gelu } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { uniform, type Weights } from "../engine/weights.js";
import { joinHeads, layerNorm, linear, splitHeads, type Layer } from "./basic.js";
import { dropout, dropoutMask } from "./dropout.js";

export interface BlockExtras {
  /** [batch, position], 0 at positions that are to be treated as absent. */
  present?: Tensor;
  /** On the attention's result. */
  dropoutMask?: Tensor;
}

/** A linear layer that starts as PyTorch's do. */
export function fanInLinear(weights: Weights, inputs: number, outputs: number, bias = true): Layer {
  return linear(weights, inputs, outputs, { bias, init: uniform(1 / Math.sqrt(inputs)) });
}

/** Queries take a softmax over features and keys one over positions, so keys and values can be summed before any query meets them. */
export function linearAttentionBlock(
  weights: Weights,
  width: number,
  heads: number,
  dropoutRate = 0,
): (x: Tensor, extras: BlockExtras) => Tensor {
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
    const barred = present
      ? tf.add(keys, tf.reshape(tf.mul(tf.sub(present, 1), 1e9), [batch, 1, 1, positions]))
      : keys;
    const context = tf.mul(tf.matMul(tf.softmax(barred), splitHeads(value, heads)), (width / heads) ** -0.5);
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

/** No norm follows the last block. */
export function linearAttentionStack(
  weights: Weights,
  { width, heads, depth, dropout: rate }: { width: number; heads: number; depth: number; dropout: number },
): LinearAttentionStack {
  const blocks = range(depth).map((i) =>
    linearAttentionBlock(weights.scope(`layers.layers.${i}`), width, heads, rate),
  );
  return {
    run: (x, batch, pass, present) =>
      blocks.reduce((y, block, i) => block(y, { present, dropoutMask: batch[`${pass}:${i}`] }), x),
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
