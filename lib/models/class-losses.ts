/** What a classifier is trained to lower. */
import { crossEntropy } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import type { FineTuning } from "./fine-tuning-settings.js";

/** TFM-Tokenizer's focal loss: the weights of the two classes, and the power with which easy examples fade. */
const FOCAL_WEIGHTS = [0.2, 0.8];
const FOCAL_POWER = 0.7;

/** How much an example of each class counts. `balance` is what would make the classes count equally. */
export function lossWeights({ loss }: Pick<FineTuning, "loss">, balance: number[]): number[] {
  if (loss === "focal") return FOCAL_WEIGHTS;
  return loss === "balanced" ? balance : balance.map(() => 1);
}

/** The mean loss of `logits` [example, class] for `labels`. One logit stands for the second of two classes, and is never smoothed. */
export function classLoss(
  logits: Tensor,
  labels: Tensor,
  settings: Pick<FineTuning, "loss" | "labelSmoothing">,
  balance: number[],
): Tensor {
  const classes = balance.length;
  const all = tf.pad(logits, [
    [0, 0],
    [classes - logits.shape[1]!, 0],
  ]);
  let losses = crossEntropy(all, labels);
  if (settings.loss === "focal") {
    const doubt = tf.maximum(tf.sub(1, tf.exp(tf.neg(losses))), 1e-12);
    losses = tf.mul(losses, tf.exp(tf.mul(FOCAL_POWER, tf.log(doubt))));
  } else if (classes > 2 && settings.labelSmoothing > 0) {
    // The mean of −ln p over the classes lies above the label's by the label's logit minus the mean logit.
    const own = tf.sum(tf.mul(all, tf.cast(tf.oneHot(labels, classes), "float32")), 1);
    losses = tf.add(losses, tf.mul(settings.labelSmoothing, tf.sub(own, tf.mean(all, 1))));
  }
  return tf.mean(tf.mul(losses, tf.gather(tf.tensor(lossWeights(settings, balance)), labels)));
}
