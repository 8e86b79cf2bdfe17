import { UsageError } from "../base/errors.js";
import { tf } from "../engine/tf.js";
import { fanInUniform, type Initializer, type Weights } from "../engine/weights.js";
import { convolveRows, type Layer } from "./basic.js";

export interface Conv1dOptions {
  /** Default 1. */
  stride?: number;
  /**
   * Zeros on both sides, or `[before, after]`. Default 0. `same` keeps the length before the stride, and `causal` does so
   * without looking ahead.
   */
  padding?: number | [number, number] | "same" | "causal";
  /** Default true. */
  bias?: boolean;
  /** Of the kernels. By default PyTorch's. */
  init?: Initializer;
}

function paddingOf(padding: NonNullable<Conv1dOptions["padding"]>, kernel: number): [number, number] {
  if (padding === "same") return [Math.floor((kernel - 1) / 2), Math.floor(kernel / 2)];
  if (padding === "causal") return [kernel - 1, 0];
  const sides = Array.isArray(padding) ? padding : [padding, padding];
  if (sides.length === 2 && sides.every((side) => Number.isInteger(side) && side >= 0))
    return [sides[0], sides[1]];
  throw new UsageError(
    `conv1d's padding cannot be ${JSON.stringify(padding)}. Give a number of samples, a pair of them, "same" or "causal".`,
  );
}

/**
 * PyTorch's `Conv1d`, from [window, inputs, sample] to [window, outputs, sample / stride]. Each output is a learned
 * FIR filter of `kernel` samples on every input channel, summed.
 */
export function conv1d(
  weights: Weights,
  inputs: number,
  outputs: number,
  kernel: number,
  { stride = 1, padding = 0, bias = true, init }: Conv1dOptions = {},
): Layer {
  for (const [name, value] of Object.entries({ inputs, outputs, kernel, stride }))
    if (!Number.isInteger(value) || value < 1)
      throw new UsageError(
        `conv1d's ${name} cannot be ${JSON.stringify(value)}. Give a whole number from 1.`,
      );
  const sides = paddingOf(padding, kernel);
  const standard = fanInUniform(inputs * kernel);
  const taps = weights.add("weight", [outputs, inputs, kernel], init ?? standard, "decayed");
  const offset = bias ? weights.add("bias", [outputs], standard) : undefined;
  const shortest = Math.max(1, kernel - sides[0] - sides[1]);
  return (x) => {
    if (x.rank !== 3 || x.shape[1] !== inputs || x.shape[2]! < shortest)
      throw new UsageError(
        `The conv1d of ${taps.name} takes [window, ${inputs}, at least ${shortest} samples], but got [${x.shape.join(", ")}].`,
      );
    const maps = convolveRows(tf.expandDims(x, 2), tf.expandDims(taps.read(), 2), sides, stride);
    const filtered = tf.squeeze(maps, [2]);
    return offset ? tf.add(filtered, tf.expandDims(offset.read(), 1)) : filtered;
  };
}
