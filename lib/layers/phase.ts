/** Three ways to predict a phase and to score it. */
import { meanSquaredError } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";

/**
 * `angle` is a squared error on radians, which jumps at ±π. `sine-cosine` is a squared error on the two apart, which
 * lets the prediction shrink inside the circle. `unit-circle` is NeuroRVQ's.
 */
export const PHASE_LOSSES = ["unit-circle", "sine-cosine", "angle"] as const;
export type PhaseLoss = (typeof PHASE_LOSSES)[number];

/** NeuroRVQ's equation 6: the angle between the predicted and the true phase, and how far the prediction lies off the unit circle. */
export function unitCircleLoss(cosine: Tensor, sine: Tensor, angle: Tensor, circleWeight: number): Tensor {
  const squaredLength = tf.add(tf.square(cosine), tf.square(sine));
  const along = tf.add(tf.mul(cosine, tf.cos(angle)), tf.mul(sine, tf.sin(angle)));
  const similarity = tf.div(along, tf.sqrt(tf.add(squaredLength, 1e-16)));
  return tf.add(
    tf.sub(1, tf.mean(similarity)),
    tf.mul(circleWeight, tf.mean(tf.square(tf.sub(squaredLength, 1)))),
  );
}

/** The `sine` and `cosine` that two outputs between −1 and 1 stand for. For `angle`, the first alone gives an `angle`. */
export function phaseOf(loss: PhaseLoss, first: Tensor, second: Tensor): Tensors {
  if (loss !== "angle") return { sine: first, cosine: second };
  const angle = tf.mul(first, Math.PI);
  return { angle, sine: tf.sin(angle), cosine: tf.cos(angle) };
}

/** Each loss is scaled to be about 1 for a prediction that knows nothing. */
export function phaseLoss(
  settings: { phaseLoss: PhaseLoss; circleWeight: number },
  predicted: Tensors,
  angle: Tensor,
): Tensor {
  const { sine, cosine } = predicted;
  switch (settings.phaseLoss) {
    case "unit-circle":
      return unitCircleLoss(cosine, sine, angle, settings.circleWeight);
    case "sine-cosine":
      return tf.add(meanSquaredError(sine, tf.sin(angle)), meanSquaredError(cosine, tf.cos(angle)));
    case "angle":
      return tf.div(meanSquaredError(predicted.angle, angle), Math.PI ** 2 / 3);
  }
}
