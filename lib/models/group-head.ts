/** A transformer's classification head that keeps apart where, and perhaps when, a feature occurs. */
import type { Random } from "../base/random.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { filled, type Weights } from "../engine/weights.js";
import { linear } from "../layers/basic.js";
import { batchNorm } from "../layers/batch-norm.js";
import { dropout, dropoutMask } from "../layers/dropout.js";
import { logitCount } from "./network.js";

export interface Head {
  /** What it needs in a training batch of this many windows. */
  inputs?(windows: number, random: Random): Arrays;
  logits(batch: Tensors, training?: boolean): Tensor;
}

const DROPOUT = 0.5;
/** The length of the vector that the linear layer reads, so that one learning rate suits any montage and width. */
const LENGTH = 8;

/**
 * Averages the states [window, position, width] of a `sequence` within each of `groups` runs of positions, such as a channel's
 * time steps. Each average is then standardised over windows, as for a logistic regression, and weighed.
 */
export function groupHead(
  weights: Weights,
  sequence: Head["logits"],
  { groups, width, classes }: { groups: number; width: number; classes: number },
): Head {
  const features = groups * width;
  const norm = batchNorm(weights.scope("head_norm"), features);
  const weigh = linear(weights.scope("head"), features, logitCount(classes), { init: filled(0) });
  return {
    inputs: (windows, random) => ({ headDropout: dropoutMask([windows, features], random) }),
    logits(batch, training) {
      const states = sequence(batch, training);
      const means = tf.reshape(tf.mean(tf.reshape(states, [states.shape[0] * groups, -1, width]), 1), [
        -1,
        features,
      ]);
      return weigh(
        tf.mul(dropout(norm(means, training), batch.headDropout, DROPOUT), LENGTH / Math.sqrt(features)),
      );
    },
  };
}
