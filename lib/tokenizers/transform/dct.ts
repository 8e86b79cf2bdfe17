/** `dct`: the textbook transform codec. Each coefficient of a patch has a scalar quantizer of its own. */
import { z } from "zod";
import { range, rowsOf, squaredLength } from "../../base/arrays.js";
import { countBelow } from "../../engine/ops.js";
import { tf } from "../../engine/tf.js";
import type { Method } from "../method.js";
import { count } from "../../training/settings.js";
import { GAIN_SHAPE_SCHEMA, gainShapeCodec, trainingShapes, type GainShapeSettings } from "./gain-shape.js";
import { REFERENCE_PREPROCESSING } from "./patches.js";

export interface DctSettings extends GainShapeSettings {
  /** For each patch, the gain's included. */
  bits: number;
}

const MAX_BITS = 12;
const LLOYD_ROUNDS = 200;

/** Gives each bit to the coefficient with the largest variance left, which a bit quarters. */
export function allocateBits(variances: readonly number[], bits: number): number[] {
  const given = variances.map(() => 0);
  for (let bit = 0; bit < bits; bit++) {
    const left = variances.map((variance, k) => (given[k] < MAX_BITS ? variance / 4 ** given[k] : -1));
    given[left.indexOf(Math.max(...left))]++;
  }
  return given;
}

const midpoints = (levels: ArrayLike<number>): number[] =>
  range(levels.length - 1).map((i) => (levels[i] + levels[i + 1]) / 2);

/** Lloyd and Max's quantizer: each level is the mean of the values that are nearest to it. */
export function lloydMaxLevels(values: Float32Array, size: number): Float32Array {
  const sorted = values.toSorted();
  const sums = new Float64Array(sorted.length + 1);
  sorted.forEach((value, i) => (sums[i + 1] = sums[i] + value));
  function rankOf(edge: number): number {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = sorted[middle] <= edge ? [middle + 1, high] : [low, middle];
    }
    return low;
  }
  // The best levels for Gaussian values lie as the quantiles of a Gaussian that is √3 times as wide.
  let levels = range(size).map((i) => Math.sqrt(3) * sorted[Math.floor(((i + 0.5) * sorted.length) / size)]);
  for (let round = 0; round < LLOYD_ROUNDS; round++) {
    const ranks = [0, ...midpoints(levels).map(rankOf), sorted.length];
    levels = levels.map((level, i) =>
      ranks[i + 1] > ranks[i] ? (sums[ranks[i + 1]] - sums[ranks[i]]) / (ranks[i + 1] - ranks[i]) : level,
    );
  }
  return Float32Array.from(levels);
}

const SMALL: DctSettings = {
  ...REFERENCE_PREPROCESSING,
  patchSamples: 200,
  gainBits: 4,
  windows: 60_000,
  bits: 104,
};

export const dct: Method<DctSettings> = {
  name: "dct",
  schema: z
    .object({
      ...GAIN_SHAPE_SCHEMA,
      bits: count(10_000),
    })
    .refine(
      ({ bits, gainBits, patchSamples }) => bits > gainBits && bits <= gainBits + MAX_BITS * patchSamples,
      {
        path: ["bits"],
        message: `it must leave the coefficients at least one bit, and at most ${MAX_BITS} each`,
      },
    ),
  presets: { quick: { ...SMALL, windows: 4000 }, small: SMALL, paper: SMALL },

  async fit(settings, { training, seed }) {
    const { patchSamples, bits, gainBits } = settings;
    const rows = rowsOf(await trainingShapes(training, settings, patchSamples, seed));
    const columns = range(patchSamples).map((k) => new Float32Array(rows.length).map((_, i) => rows[i][k]));
    const quantizers = allocateBits(columns.map(squaredLength), bits - gainBits).flatMap((own, k) =>
      own > 0 ? [[`levels.${k}`, { shape: [2 ** own], data: lloydMaxLevels(columns[k], 2 ** own) }]] : [],
    );
    return { tensors: Object.fromEntries(quantizers) };
  },

  open(settings, tensors) {
    const coded = range(settings.patchSamples).filter((k) => `levels.${k}` in tensors);
    const levels = coded.map((k) => tensors[`levels.${k}`].data);
    return gainShapeCodec(settings, {
      width: coded.at(-1)! + 1,
      vocabulary: levels.map(({ length }) => length),
      progressive: false,
      encode(coefficients) {
        const columns = tf.unstack(coefficients, 1);
        return tf.stack(
          coded.map((k, i) => countBelow(columns[k], midpoints(levels[i]))),
          1,
        );
      },
      rebuild: (ids, coefficients) => coded.forEach((k, i) => (coefficients[k] = levels[i][ids[i]])),
    });
  },
};
