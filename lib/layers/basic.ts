/** Layers are functions made by functions: the outer one declares the parameters, the inner one computes. */
import { range } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { standardize } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { fanInUniform, filled, normal, type Initializer, type Weights } from "../engine/weights.js";

/** A function of one tensor, whose parameters were declared when it was made. */
export type Layer = (x: Tensor) => Tensor;

/** The standard deviation with which the papers initialise their matrices and embeddings. */
export const INIT_STD = 0.02;

export interface LinearOptions {
  /** Default true. */
  bias?: boolean;
  /** Of the matrix. By default a normal distribution with a standard deviation of 0.02. */
  init?: Initializer;
}

/** y = x·Wᵀ + b along the last axis. W is [output, input], as in PyTorch. */
export function linear(
  weights: Weights,
  inputs: number,
  outputs: number,
  options: LinearOptions = {},
): Layer {
  const { bias = true, init = normal(INIT_STD) } = withCurrentNames(options, RENAMED.settings);
  const matrix = weights.add("weight", [outputs, inputs], init, "decayed");
  const offset = bias ? weights.add("bias", [outputs], filled(0)) : undefined;
  return (x) => {
    if (x.shape.at(-1) !== inputs)
      throw new UsageError(
        `The linear layer of ${matrix.name} takes [..., ${inputs}], but got [${x.shape.join(", ")}].`,
      );
    const product = tf.matMul(tf.reshape(x, [-1, inputs]), matrix.read(), false, true);
    return tf.reshape(offset ? tf.add(product, offset.read()) : product, x.shape.with(-1, outputs));
  };
}

/** A linear layer that the papers write as a 1 × 1 convolution, and so initialise as PyTorch does those. */
export function projection(weights: Weights, inputs: number, outputs: number): Layer {
  return linear(weights.scope("proj"), inputs, outputs, { init: fanInUniform(inputs) });
}

/** An MLP: linear, `activation`, linear. They are named 0 and 2, like the members of a PyTorch Sequential. */
export function mlp(
  weights: Weights,
  [inputs, hidden, outputs]: [number, number, number],
  activation: Layer,
): Layer {
  const first = linear(weights.scope(0), inputs, hidden);
  const second = linear(weights.scope(2), hidden, outputs);
  return (x) => second(activation(first(x)));
}

/** Standardises the last axis of [..., width], then applies a learned gain and offset. */
export function layerNorm(weights: Weights, width: number, epsilon = 1e-5): Layer {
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

/** As {@link groupNorm}, for [1, filter, row, sample], where each row is an example. */
export function rowGroupNorm(weights: Weights, groups: number, filters: number): Layer {
  const gain = weights.add("weight", [filters], filled(1));
  const offset = weights.add("bias", [filters], filled(0));
  return (x) => {
    const [, , rows, samples] = x.shape;
    // Laid out along the samples again, the means broadcast in long runs.
    const average = (grouped: Tensor): Tensor => {
      const means = tf.mean(tf.reshape(tf.mean(grouped, 1), [groups * rows, samples]), 1, true);
      return tf.reshape(tf.matMul(means, tf.ones([1, samples])), [groups, 1, rows * samples]);
    };
    const standard = tf.reshape(standardize(tf.reshape(x, [groups, filters / groups, -1]), 1e-5, average), [
      filters,
      -1,
    ]);
    return tf.reshape(
      tf.add(tf.mul(standard, tf.expandDims(gain.read(), 1)), tf.expandDims(offset.read(), 1)),
      x.shape,
    );
  };
}

/** As {@link groupNorm}, for [batch, position, filter]. */
export function trailingGroupNorm(weights: Weights, groups: number, filters: number): Layer {
  const gain = weights.add("weight", [filters], filled(1));
  const offset = weights.add("bias", [filters], filled(0));
  const size = filters / groups;
  const averaging = range(filters).map((a) =>
    range(filters).map((b) => Number(Math.floor(a / size) === Math.floor(b / size)) / size),
  );
  const average = (x: Tensor): Tensor =>
    tf.expandDims(size === 1 ? tf.mean(x, 1) : tf.matMul(tf.mean(x, 1), averaging), 1);
  return (x) => tf.add(tf.mul(standardize(x, 1e-5, average), gain.read()), offset.read());
}

/** From [batch, position, width] to [batch, head, position, width / heads]. */
export function splitHeads(x: Tensor, heads: number): Tensor {
  return tf.transpose(tf.reshape(x, [x.shape[0], x.shape[1]!, heads, -1]), [0, 2, 1, 3]);
}

/** Undoes {@link splitHeads}. */
export function joinHeads(x: Tensor): Tensor {
  return tf.reshape(tf.transpose(x, [0, 2, 1, 3]), [x.shape[0], x.shape[2]!, -1]);
}

/** A row this many times as long as the filters are many is still convolved faster by products. */
const MAX_SAMPLES_PER_FILTER = 2;

/** {@link convolveRows} of one batch, as two matrix products: one picks what each tap sees, and the other weighs that. */
function convolveByProducts(
  x: Tensor,
  taps: Tensor,
  [before, after]: [number, number],
  stride: number,
): Tensor {
  const [, inputs, rows, samples] = x.shape;
  const [outputs, , , kernel] = taps.shape;
  const length = Math.floor((before + samples + after - kernel) / stride) + 1;
  const picks = range(kernel).map((tap) =>
    range(samples).map((sample) =>
      range(length).map((position) => Number(position * stride + tap - before === sample)),
    ),
  );
  const flat = tf.reshape(x, [inputs * rows, samples]);
  const seen = tf.reshape(tf.concat(picks.map((pick) => tf.matMul(flat, pick))), [
    kernel * inputs,
    rows * length,
  ]);
  const matrix = tf.reshape(tf.transpose(taps, [0, 2, 3, 1]), [outputs, kernel * inputs]);
  return tf.reshape(tf.matMul(matrix, seen), [1, outputs, rows, length]);
}

/** Convolves each row of [batch, filter, row, sample] with `taps` [out, in, 1, tap], after `padding` zeros before and after it. */
export function convolveRows(x: Tensor, taps: Tensor, padding: [number, number], stride = 1): Tensor {
  if (x.shape[0] === 1 && x.shape[3]! <= MAX_SAMPLES_PER_FILTER * Math.max(x.shape[1]!, taps.shape[0]))
    return convolveByProducts(x, taps, padding, stride);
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
  const init = fanInUniform(inputs * kernel);
  const taps = weights.add("weight", [outputs, inputs, 1, kernel], init, "decayed");
  const offset = weights.add("bias", [outputs], init);
  return (x) =>
    tf.add(convolveRows(x, taps.read(), reach, stride), tf.reshape(offset.read(), [outputs, 1, 1]));
}

/** `x` without the samples that are left after the last whole run of `size`. */
function wholeRuns(x: Tensor, size: number): Tensor {
  const samples = x.shape.at(-1)!;
  if (!Number.isInteger(size) || size < 1 || size > samples)
    throw new UsageError(
      `Cannot pool ${samples} samples in runs of ${size}. Give a size from 1 to ${samples}.`,
    );
  return samples % size === 0 ? x : tf.slice(x, 0, x.shape.with(-1, samples - (samples % size)));
}

/** The largest of each run of `size` samples along the last axis. A last run that is cut short is dropped. */
export function maxPool(signal: Tensor, size: number): Tensor {
  const x = wholeRuns(signal, size);
  return tf.reshape(tf.max(tf.reshape(x, [-1, size]), 1), x.shape.with(-1, x.shape.at(-1)! / size));
}

/** The mean of each run of `size` samples along the last axis. A last run that is cut short is dropped. */
export function averagePool(signal: Tensor, size: number): Tensor {
  const x = wholeRuns(signal, size);
  // As a product with a small matrix this is ten times as fast as a mean over so short an axis.
  const runs = [16, 8, 4, 2, 1].find((count) => x.size % (count * size) === 0)!;
  const averaging = range(runs * size).map((sample) =>
    range(runs).map((run) => (Math.floor(sample / size) === run ? 1 / size : 0)),
  );
  return tf.reshape(
    tf.matMul(tf.reshape(x, [-1, runs * size]), averaging),
    x.shape.with(-1, x.shape.at(-1)! / size),
  );
}
