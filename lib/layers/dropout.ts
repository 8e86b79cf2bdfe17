/** A traced step has no randomness of its own, so dropout is a mask that is drawn with the batch. */
import { sizeOf } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import type { Random } from "../base/random.js";
import { tf, type Tensor } from "../engine/tf.js";

export function dropoutMask(shape: number[], rate: number, random: Random): NdArray<Float32Array> {
  const data = new Float32Array(sizeOf(shape));
  for (let i = 0; i < data.length; i++) data[i] = random.uniform() < rate ? 0 : 1 / (1 - rate);
  return { shape, data };
}

/** Without a mask, as outside training, it changes nothing. */
export function dropout(x: Tensor, mask: Tensor | undefined): Tensor {
  return mask ? tf.mul(x, mask) : x;
}
