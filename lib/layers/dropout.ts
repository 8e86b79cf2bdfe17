/**
 * A traced step has no randomness of its own, so dropout is drawn with the batch. Drawing every element would cost as much
 * as the step. So a mask is pieced together from runs of 64 elements, each picked at random from a fixed table of 4,096.
 */
import { range, sizeOf } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { tf, type Tensor } from "../engine/tf.js";

const RUN = 64;
const PATTERNS = 4096;

const tables = new Map<number, Float32Array>();

/** [pattern, run]. Every element of a run is dropped in the same fraction of the patterns, and has a mean of 1. */
function tableFor(rate: number): Float32Array {
  if (!tables.has(rate)) {
    const table = new Float32Array(PATTERNS * RUN);
    const random = new Random("dropout");
    const kept = Math.max(1, Math.round((1 - rate) * PATTERNS));
    for (let element = 0; element < RUN; element++)
      for (const pattern of random.shuffled(range(PATTERNS)).slice(0, kept))
        table[pattern * RUN + element] = PATTERNS / kept;
    tables.set(rate, table);
  }
  return tables.get(rate)!;
}

/** What {@link dropout} needs for a tensor of this shape: [row, run], a pattern for each run of each row along its first axis. */
export function dropoutMask([rows, ...others]: number[], random: Random): NdArray<Int32Array> {
  const runs = Math.ceil(sizeOf(others) / RUN);
  const data = new Int32Array(rows * runs);
  for (let i = 0; i < data.length; i++) data[i] = random.integer(PATTERNS);
  return { shape: [rows, runs], data };
}

/** Without a mask, as outside training, it changes nothing. */
export function dropout(x: Tensor, mask: Tensor | undefined, rate: number): Tensor {
  if (!mask) return x;
  const [rows] = mask.shape;
  const factors = tf.reshape(tf.gather(tf.tensor(tableFor(rate), [PATTERNS, RUN]), mask), [rows, -1]);
  return tf.mul(x, tf.reshape(tf.slice(factors, 0, [rows, x.size / rows]), x.shape));
}
