import { range } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { standardize, stopGradient } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, type Parameter, type Weights } from "../engine/weights.js";

export interface BatchNormOptions {
  /** The axis of the features. Default 1, as in [window, feature, sample]; 0 is the fastest. */
  axis?: number;
  /** Added to the variance. Default 1e-5. */
  epsilon?: number;
  /** The weight of each new batch in the running statistics, as in PyTorch. Default 0.1. */
  momentum?: number;
}

/** A layer that behaves differently in training. Only a training step may pass `training`. */
export type TrainingAwareLayer = (x: Tensor, training?: boolean) => Tensor;

/**
 * Standardises each feature over all other axes: by the batch's statistics in training, and else by their EMA.
 * The running variance is the biased one, as in Keras. PyTorch's is larger by n / (n − 1).
 */
export function batchNorm(
  weights: Weights,
  features: number,
  { axis = 1, epsilon = 1e-5, momentum = 0.1 }: BatchNormOptions = {},
): TrainingAwareLayer {
  const gain = weights.add("weight", [features, 1], filled(1));
  const offset = weights.add("bias", [features, 1], filled(0));
  const runningMean = weights.add("running_mean", [features, 1], filled(0), "state");
  const runningVariance = weights.add("running_var", [features, 1], filled(1), "state");
  const follow = (state: Parameter, value: Tensor): void =>
    state.assign(tf.add(tf.mul(state.read(), 1 - momentum), tf.mul(value, momentum)));

  function normalize(x: Tensor, training: boolean): Tensor {
    const rows = tf.reshape(x, [features, -1]);
    if (training) {
      const { mean, variance } = tf.moments(stopGradient(rows), 1, true);
      follow(runningMean, mean);
      follow(runningVariance, variance);
    }
    const standard = training
      ? standardize(rows, epsilon)
      : tf.mul(tf.sub(rows, runningMean.read()), tf.rsqrt(tf.add(runningVariance.read(), epsilon)));
    return tf.reshape(tf.add(tf.mul(standard, gain.read()), offset.read()), x.shape);
  }

  return (x, training = false) => {
    if (x.shape.at(axis) !== features)
      throw new UsageError(`This batchNorm has ${features} features on axis ${axis}, but got [${x.shape}].`);
    const at = axis < 0 ? x.rank + axis : axis;
    if (at === 0) return normalize(x, training);
    const swap = range(x.rank).with(0, at).with(at, 0);
    return tf.transpose(normalize(tf.transpose(x, swap), training), swap);
  };
}
