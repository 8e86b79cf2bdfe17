/**
 * The learnable tokenizer of Cho et al.'s study (section III-B): a GRU picks a token for each sample, and the signal is
 * rebuilt as a sum of ten-sample kernels, one for each token. The authors sum a convolution's 128 outputs, which is the same.
 */
import { range } from "../../base/arrays.js";
import { meanSquaredError, stopGradient } from "../../engine/ops.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { filled, glorot, normal, Weights, type Parameter } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { layerNorm, linear } from "../../layers/basic.js";
import { gru } from "../../layers/gru.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../../layers/parts.js";
import type { GruSettings } from "./settings.js";

const LOGIT_GAIN = 10;
export const KERNEL_SAMPLES = 10;

/** A batch has z-scored `signal` [window, sample], and in training `softness`, the annealing coefficient κ. */
export interface GruModel extends Trainable {
  /** Whether a sample is rebuilt from its own and earlier tokens only. */
  causal: boolean;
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

/** What may be replaced in {@link gruModel}. It has no quantizer apart: a sample's token is its largest logit. */
export interface GruParts {
  /** From z-scored [sample, window, 1] to [sample, window, hidden], without looking ahead. Default: `gru`. */
  frontEnd?: LayerBuilder<GruSettings>;
  /** `predicted` and `target` have the z-scored `waveform` [sample, window]. */
  loss?: LossFunction;
}

/** The network of `gru-causal` and `gru-noncausal`, with any `parts` in place of the paper's. */
export function gruModel(
  settings: GruSettings,
  causal: boolean,
  weights = new Weights(),
  parts: GruParts = {},
): GruModel {
  checkParts("GRU tokenizer", parts, ["frontEnd", "loss"]);
  const { hidden, vocabulary, kernelInit } = settings;

  // The GRU's state sums up a channel's past and its present sample.
  const recurrent =
    parts.frontEnd?.(weights.scope("encoder"), settings) ?? gru(weights.scope("gru"), 1, hidden);

  // A score for each token, normalised so that the softmax is about equally sharp at every sample.
  const dense = linear(weights.scope("dense"), hidden, vocabulary, { init: glorot(hidden, vocabulary) });
  const norm = layerNorm(weights.scope("norm"), vocabulary, 1e-3);

  // The decoder: each token stands for a short waveform, and those of neighbouring samples overlap and add.
  const kernels = weights.add("decoder.weight", [KERNEL_SAMPLES, vocabulary], normal(kernelInit));
  const offset = weights.add("decoder.bias", [1], filled(0));

  function statesOf(signal: Tensor): Tensor {
    const steps = tf.expandDims(tf.transpose(signal), 2); // [sample, window, 1]
    return tap("frontEnd", withShape("The frontEnd", recurrent(steps), steps.shape.with(-1, hidden)));
  }

  /** [sample, window, token] */
  const logitsOf = (signal: Tensor): Tensor =>
    tap("logits", tf.mul(LOGIT_GAIN, norm(dense(statesOf(signal)))));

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
      tf.addN(range(KERNEL_SAMPLES).map((i) => tf.slice(byTap[i], [i, 0], [samples, windows]))),
      offset.read(),
    );
    const target = tf.transpose(signal); // [sample, window]
    const outputs = { predicted: { waveform: rebuilt }, target: { waveform: target } };
    return { ...lossesOf(parts.loss, { loss: meanSquaredError(rebuilt, target) }, outputs), ids };
  }

  return {
    weights,
    causal,
    kernels,
    offset,
    loss,
    states: ({ signal }) => ({ states: statesOf(signal) }),
    encode: ({ signal }) => ({ ids: tf.transpose(tf.argMax(logitsOf(signal), 2)) }),
  };
}
