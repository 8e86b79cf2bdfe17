import { tf, type Tensor } from "../engine/tf.js";

export interface ZScore {
  z: Tensor;
  /** [batch, 1, 1] */
  mean: Tensor;
  /** [batch, 1, 1] */
  std: Tensor;
}

/** One mean and one standard deviation for each window of [batch, patch, sample]. The variance uses n − 1 and is at least 1e-8. */
export function zScoreWindows(x: Tensor): ZScore {
  const mean = tf.mean(x, [1, 2], true);
  const centred = tf.sub(x, mean);
  const variance = tf.div(tf.sum(tf.square(centred), [1, 2], true), x.size / x.shape[0] - 1);
  const std = tf.sqrt(tf.maximum(variance, 1e-8));
  return { z: tf.mul(centred, tf.reciprocal(std)), mean, std };
}

/** The values that `z` stands for: z · std + mean. */
export function undoZScore({ z, mean, std }: ZScore): Tensor {
  return tf.add(tf.mul(z, std), mean);
}

/** The statistics of several z-scores as [batch, 2 × their number]: mean, std, mean, std, … */
export function packScales(scores: ZScore[]): Tensor {
  const columns = scores.flatMap(({ mean, std }) => [mean, std]);
  return tf.concat(
    columns.map((column) => tf.reshape(column, [-1, 1])),
    1,
  );
}

/** The statistics at `index` among those that {@link packScales} packed. */
export function unpackScales(scales: Tensor, index: number): Omit<ZScore, "z"> {
  const column = (at: number): Tensor => tf.reshape(tf.slice(scales, [0, at], [-1, 1]), [-1, 1, 1]);
  return { mean: column(2 * index), std: column(2 * index + 1) };
}
