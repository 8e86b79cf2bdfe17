/** Layers are functions made by functions: the outer one declares the parameters, the inner one computes. */
import { range } from "../base/arrays.js";
import { standardize } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, normal, uniform, type Initializer, type Weights } from "../engine/weights.js";

export type Layer = (x: Tensor) => Tensor;

/** The deviation with which the papers start their matrices and tables. */
export const START_DEVIATION = 0.02;

/** y = x·Wᵀ + b along the last axis. W is [output, input], as in PyTorch. */
export function linear(
  weights: Weights,
  inputs: number,
  outputs: number,
  { bias = true, start = normal(START_DEVIATION) }: { bias?: boolean; start?: Initializer } = {},
): Layer {
  const matrix = weights.add("weight", [outputs, inputs], start, "decayed");
  const offset = bias ? weights.add("bias", [outputs], filled(0)) : undefined;
  return (x) => {
    const product = tf.matMul(tf.reshape(x, [-1, inputs]), matrix.read(), false, true);
    return tf.reshape(offset ? tf.add(product, offset.read()) : product, x.shape.with(-1, outputs));
  };
}

/** A linear layer that the papers write as a 1 × 1 convolution, and so start as PyTorch starts those. */
export function projection(weights: Weights, inputs: number, outputs: number): Layer {
  return linear(weights.scope("proj"), inputs, outputs, { start: uniform(1 / Math.sqrt(inputs)) });
}

/** linear, `activation`, linear. They are named 0 and 2, like the members of a PyTorch Sequential. */
export function perceptron(
  weights: Weights,
  [inputs, hidden, outputs]: [number, number, number],
  activation: Layer,
): Layer {
  const first = linear(weights.scope(0), inputs, hidden);
  const second = linear(weights.scope(2), hidden, outputs);
  return (x) => second(activation(first(x)));
}

export function layerNorm(weights: Weights, width: number, epsilon: number): Layer {
  const gain = weights.add("weight", [width], filled(1));
  const offset = weights.add("bias", [width], filled(0));
  return (x) => tf.add(tf.mul(standardize(x, epsilon), gain.read()), offset.read());
}

/** Standardises each group of filters of each example, over all rows and samples of [batch, filter, row, sample]. */
export function groupNorm(weights: Weights, groups: number, filters: number): Layer {
  const gain = weights.add("weight", [filters], filled(1));
  const offset = weights.add("bias", [filters], filled(0));
  return (x) => {
    const standard = tf.reshape(standardize(tf.reshape(x, [x.shape[0] * groups, -1]), 1e-5), [
      x.shape[0],
      filters,
      -1,
    ]);
    const scaled = tf.add(
      tf.mul(standard, tf.reshape(gain.read(), [filters, 1])),
      tf.reshape(offset.read(), [filters, 1]),
    );
    return tf.reshape(scaled, x.shape);
  };
}

/** Convolves each row of [batch, filter, row, sample] with `taps` [out, in, 1, tap], after `padding` zeros before and after it. */
export function convolveRows(x: Tensor, taps: Tensor, padding: [number, number], stride = 1): Tensor {
  const padded = tf.pad(x as tf.Tensor4D, [[0, 0], [0, 0], [0, 0], padding]);
  return tf.conv2d(padded, tf.transpose(taps as tf.Tensor4D, [2, 3, 1, 0]), [1, stride], "valid", "NCHW");
}

/**
 * A bank of FIR filters along the samples of [batch, filter, row, sample], each row on its own.
 * By default zero padding keeps the length before the stride, and an even kernel reaches one sample further back than ahead.
 */
export function temporalConvolution(
  weights: Weights,
  inputs: number,
  outputs: number,
  kernel: number,
  stride = 1,
  reach: [number, number] = [Math.floor(kernel / 2), Math.floor((kernel - 1) / 2)],
): Layer {
  const start = uniform(1 / Math.sqrt(inputs * kernel));
  const taps = weights.add("weight", [outputs, inputs, 1, kernel], start, "decayed");
  const offset = weights.add("bias", [outputs], start);
  return (x) =>
    tf.add(convolveRows(x, taps.read(), reach, stride), tf.reshape(offset.read(), [outputs, 1, 1]));
}

/** The mean of each run of `size` samples along the last axis. */
export function averagePool(x: Tensor, size: number): Tensor {
  // As a product with a small matrix this is ten times as fast as a mean over so short an axis.
  const runs = [16, 8, 4, 2, 1].find((count) => x.size % (count * size) === 0)!;
  const shares = range(runs * size).map((sample) =>
    range(runs).map((run) => (Math.floor(sample / size) === run ? 1 / size : 0)),
  );
  return tf.reshape(
    tf.matMul(tf.reshape(x, [-1, runs * size]), shares),
    x.shape.with(-1, x.shape.at(-1)! / size),
  );
}
