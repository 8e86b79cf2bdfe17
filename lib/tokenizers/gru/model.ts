/**
 * The learnable tokenizer of Cho et al.'s study (section III-B): a GRU picks a token for each sample, and the signal is
 * rebuilt as a sum of ten-sample kernels, one for each token. The authors sum a convolution's 128 outputs, which is the same.
 */
import { range } from "../../base/arrays.js";
import { meanSquaredError, stopGradient } from "../../engine/ops.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { filled, glorot, normal, Weights, type Parameter } from "../../engine/weights.js";
import { layerNorm, linear } from "../../layers/basic.js";
import { gru } from "../../layers/gru.js";
import type { GruSettings } from "./settings.js";

const LOGIT_GAIN = 10;
export const KERNEL_SAMPLES = 10;

/** A batch has z-scored `signal` [window, sample], and in training `softness`, the annealing coefficient κ. */
export interface GruModel extends Trainable {
  /** [tap, token] and [1] */
  kernels: Parameter;
  offset: Parameter;
  /** Gives `ids` [window, sample], before they are relabelled. */
  encode(batch: Tensors): { ids: Tensor };
  /** Gives the GRU's `states` [sample, window, hidden]. */
  states(batch: Tensors): { states: Tensor };
}

/** How many of the kernel's taps lie before a sample's own token. */
export function tapsBefore(causal: boolean): number {
  return causal ? KERNEL_SAMPLES - 1 : KERNEL_SAMPLES / 2 - 1;
}

export function gruModel(
  { hidden, vocabulary, kernelInit }: GruSettings,
  causal: boolean,
  weights = new Weights(),
): GruModel {
  const recurrent = gru(weights.scope("gru"), 1, hidden);
  const dense = linear(weights.scope("dense"), hidden, vocabulary, { init: glorot(hidden, vocabulary) });
  const norm = layerNorm(weights.scope("norm"), vocabulary, 1e-3);
  const kernels = weights.add("decoder.weight", [KERNEL_SAMPLES, vocabulary], normal(kernelInit));
  const offset = weights.add("decoder.bias", [1], filled(0));

  const statesOf = (signal: Tensor): Tensor => recurrent(tf.expandDims(tf.transpose(signal), 2));
  /** [sample, window, token] */
  const logitsOf = (signal: Tensor): Tensor => tf.mul(LOGIT_GAIN, norm(dense(statesOf(signal))));

  function loss({ signal, softness }: Tensors): Losses {
    const [windows, samples] = signal.shape;
    const logits = tf.reshape(logitsOf(signal), [-1, vocabulary]);
    const ids = tf.argMax(stopGradient(logits), 1);
    // What each sample's assignment adds under each tap. The hard part is a look-up, and gives the encoder no gradient.
    const soft = tf.matMul(tf.softmax(logits), kernels.read(), false, true);
    const hard = tf.gather(tf.transpose(kernels.read()), ids);
    const added = tf.add(tf.mul(soft, softness), tf.mul(hard, tf.sub(1, softness)));
    const before = tapsBefore(causal);
    const byTap = tf.unstack(
      tf.pad(tf.reshape(tf.transpose(added), [KERNEL_SAMPLES, samples, windows]), [
        [0, 0],
        [before, KERNEL_SAMPLES - 1 - before],
        [0, 0],
      ]),
    );
    const rebuilt = tf.add(
      tf.addN(range(KERNEL_SAMPLES).map((tap) => tf.slice(byTap[tap], [tap, 0], [samples, windows]))),
      offset.read(),
    );
    return { loss: meanSquaredError(rebuilt, tf.transpose(signal)), ids };
  }

  return {
    weights,
    kernels,
    offset,
    loss,
    states: ({ signal }) => ({ states: statesOf(signal) }),
    encode: ({ signal }) => ({ ids: tf.transpose(tf.argMax(logitsOf(signal), 2)) }),
  };
}
