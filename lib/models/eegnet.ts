/**
 * EEGNet-8,2 (Lawhern et al., 2018): eight frequency filters, two spatial filters for each, then a summary over time.
 * Inside, filters lead the axes, so that each batch norm and spatial filter works on one unbroken row.
 */
import type { NdArray } from "../base/ndarray.js";
import { InputError } from "../base/errors.js";
import { standardize, stopGradient } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, glorot, type Parameter, type Weights } from "../engine/weights.js";
import { averagePool, convolveRows } from "../layers/basic.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import type { Network } from "./network.js";

export const EEGNET_RATE_HZ = 128;
const [FILTERS, MAPS] = [8, 16];
const DROPOUT = 0.25;
const NORM_EPSILON = 1e-3;
/** Keras keeps 0.99 of the running statistics, which lags badly in short runs. */
const KEPT = 0.9;

/** Keeps the vectors along the last axis no longer than `limit`. */
function withNormLimit(parameter: Parameter, limit: number): Parameter {
  parameter.constraint = (x) =>
    tf.mul(x, tf.minimum(1, tf.div(limit, tf.sqrt(tf.add(tf.sum(tf.square(x), -1, true), 1e-14)))));
  return parameter;
}

/** Over everything but the first axis. */
function batchNorm(weights: Weights, filters: number): (x: Tensor, training: boolean) => Tensor {
  const [gain, offset] = [
    weights.add("weight", [filters, 1], filled(1)),
    weights.add("bias", [filters, 1], filled(0)),
  ];
  const runningMean = weights.add("running_mean", [filters, 1], filled(0), "state");
  const runningVariance = weights.add("running_var", [filters, 1], filled(1), "state");
  const follow = (state: Parameter, value: Tensor): void =>
    state.assign(tf.add(tf.mul(state.read(), KEPT), tf.mul(value, 1 - KEPT)));
  return (x, training) => {
    const rows = tf.reshape(x, [filters, -1]);
    if (training) {
      const { mean, variance } = tf.moments(stopGradient(rows), 1, true);
      follow(runningMean, mean);
      follow(runningVariance, variance);
    }
    const standard = training
      ? standardize(rows, NORM_EPSILON)
      : tf.mul(tf.sub(rows, runningMean.read()), tf.rsqrt(tf.add(runningVariance.read(), NORM_EPSILON)));
    return tf.reshape(tf.add(tf.mul(standard, gain.read()), offset.read()), x.shape);
  };
}

/** For windows of `samples` at 128 Hz. Each channel is divided by its entry in `deviations`. */
export function eegNet(weights: Weights, stds: number[], samples: number): Network {
  const channels = stds.length;
  const steps = Math.floor(samples / 32);
  if (steps === 0)
    throw new InputError("EEGNet needs windows of at least a quarter of a second. Use longer ones.");
  const temporal = weights.add("temporal.weight", [FILTERS, 1, 1, 64], glorot(64, 64 * FILTERS), "decayed");
  const spatial = withNormLimit(
    weights.add(
      "spatial.weight",
      [FILTERS, 2, channels],
      glorot(channels * FILTERS, channels * 2),
      "decayed",
    ),
    1,
  );
  const depthwise = weights.add("depthwise.weight", [1, MAPS, 1, 16], glorot(16 * MAPS, 16), "decayed");
  const pointwise = weights.add("pointwise.weight", [MAPS, MAPS, 1, 1], glorot(MAPS, MAPS), "decayed");
  const norms = [FILTERS, MAPS, MAPS].map((filters, i) => batchNorm(weights.scope(`norm${i + 1}`), filters));
  const pool = (x: Tensor, size: number): Tensor =>
    averagePool(tf.slice(x, 0, [-1, -1, size * Math.floor(x.shape[2]! / size)]), size);

  return {
    weights,

    inputs({ signal }, random) {
      const mask = (length: number): NdArray<Int32Array> =>
        dropoutMask([MAPS, signal.shape[0], length], random!);
      return { signal, ...(random && { firstMask: mask(Math.floor(samples / 4)), secondMask: mask(steps) }) };
    },

    features({ signal, firstMask, secondMask }, training = false) {
      const [windows] = signal.shape;
      const rows = tf.reshape(tf.div(tf.transpose(signal, [1, 0, 2]), tf.tensor(stds, [channels, 1, 1])), [
        1,
        1,
        -1,
        samples,
      ]);
      const filtered = norms[0](
        tf.reshape(convolveRows(rows, temporal.read(), [31, 32]), [FILTERS, channels, -1]),
        training,
      );
      const maps = norms[1](
        tf.reshape(tf.matMul(spatial.read(), filtered), [MAPS, windows, samples]),
        training,
      );
      const slow = dropout(pool(tf.elu(maps), 4), firstMask, DROPOUT);
      // Nothing stands between the depthwise and the pointwise convolution, so their product is one convolution.
      const mixed = tf.reshape(
        convolveRows(tf.expandDims(slow), tf.mul(pointwise.read(), depthwise.read()), [7, 8]),
        slow.shape,
      );
      const summary = dropout(pool(tf.elu(norms[2](mixed, training)), 8), secondMask, DROPOUT);
      return tf.reshape(tf.transpose(summary, [1, 0, 2]), [windows, MAPS * steps]);
    },

    addHead(classes) {
      const matrix = withNormLimit(
        weights.add("head.weight", [classes, MAPS * steps], glorot(MAPS * steps, classes), "decayed"),
        0.25,
      );
      const offset = weights.add("head.bias", [classes], filled(0));
      return (features) => tf.add(tf.matMul(features, matrix.read(), false, true), offset.read());
    },
  };
}
