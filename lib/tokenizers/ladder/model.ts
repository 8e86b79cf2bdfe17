/**
 * Between a patch's coefficients and its ids. The first id names a gain and a rough shape. Each later one adds a vector
 * to what is left, but for those that name a profile: where the error that is left lies, and so where the next ids go.
 */
import { range, rowsOf, scaleInPlace } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";
import { countBelow } from "../../engine/ops.js";
import { tf, type Tensor } from "../../engine/tf.js";
import type { Matrix } from "../transform/cosines.js";
import {
  addVector,
  beamSearch,
  rowOffsets,
  sumOfStages,
  vocabularyOf,
  type Stage,
} from "../transform/search.js";
import { COEFFICIENTS, PATCH, PROFILE_BAND, type LadderSettings } from "./settings.js";

/** The RMS of each gain, from 0.18 to 23,000 µV or fT. A patch that gets the first is decoded as silence. */
export const GAINS = range(36).map((i) => 0.18 * 1.4 ** i);
/** The gain is that of a patch's first coefficients, so that mains hum does not change it. */
export const GAIN_COEFFICIENTS = 90;
/** Where the sum of their squares passes from one gain to the next. */
export const GAIN_EDGES = GAINS.slice(1).map((gain, i) => PATCH * gain * GAINS[i]);

export interface Profiles {
  /** [band, profile] and [profile]: a profile's misfit is the bands' mean squares times the first, plus the second. */
  slopes: Matrix;
  offsets: Matrix;
  /** [profile, rank]: the coefficients from the largest variance down, and what the stages' values are multiplied by. */
  orders: NdArray<Int32Array>;
  scales: Matrix;
}

export interface Rung {
  profiles?: Profiles;
  stages: Stage[];
  paths: number;
}

const PROFILE_PARTS = ["slopes", "offsets", "orders", "scales"] as const;

export function tensorsOf(rungs: Rung[]): Record<string, NdArray> {
  const list = (data: Int32Array): NdArray => ({ shape: [data.length], data });
  const entries = rungs.flatMap(({ profiles, stages }, r) => [
    ...(profiles ? PROFILE_PARTS.map((part) => [`rungs.${r}.profiles.${part}`, profiles[part]]) : []),
    ...stages.map(({ vectors }, s) => [`rungs.${r}.stages.${s}`, vectors]),
    [`rungs.${r}.from`, list(Int32Array.from(stages, ({ from }) => from))],
  ]);
  return { ...Object.fromEntries(entries), gain_of_code: list(rungs[0].stages[0].groupOfCode!) };
}

export function rungsOf(settings: LadderSettings, tensors: Record<string, NdArray>): Rung[] {
  return settings.rungs.map(({ bits, width, paths }, r) => ({
    paths,
    profiles:
      width === null
        ? (Object.fromEntries(
            PROFILE_PARTS.map((part) => [part, tensors[`rungs.${r}.profiles.${part}`]]),
          ) as unknown as Profiles)
        : undefined,
    stages: bits.map((_, s) => ({
      from: tensors[`rungs.${r}.from`].data[s],
      vectors: tensors[`rungs.${r}.stages.${s}`] as Matrix,
      signed: true,
      groupOfCode: r + s === 0 ? (tensors.gain_of_code.data as Int32Array) : undefined,
    })),
  }));
}

export function vocabulariesOf({ profiles, stages }: Rung): number[] {
  return [...(profiles ? [profiles.orders.shape[0]] : []), ...stages.map(vocabularyOf)];
}

/** How many ids a patch has at the end of each rung. */
export function rungEnds(rungs: Rung[]): number[] {
  return rungs.map((_, r) => rungs.slice(0, r + 1).flatMap(vocabulariesOf).length);
}

const constant = ({ shape, data }: NdArray<Float32Array | Int32Array>): Tensor =>
  tf.tensor(data, shape, data instanceof Int32Array ? "int32" : "float32");

/** [row]: the likeliest profile of `left` [row, coefficient]. */
export function chooseProfile(
  left: Tensor,
  { slopes, offsets }: Pick<Profiles, "slopes" | "offsets">,
): Tensor {
  const powers = tf.mean(tf.reshape(tf.square(left), [left.shape[0], -1, PROFILE_BAND]), 2);
  return tf.argMin(tf.add(tf.matMul(powers, constant(slopes)), constant(offsets)), 1);
}

/** Each row of `x` in the order that the same row of `orders` gives. */
function reordered(x: Tensor, orders: Tensor): Tensor {
  const [rows] = x.shape;
  return tf.gather(
    tf.reshape(x, [-1]),
    tf.add(orders, tf.reshape(rowOffsets(rows, 1, COEFFICIENTS), [rows, 1])),
  );
}

function climb(
  left: Tensor,
  { profiles, stages, paths }: Rung,
  gains: Tensor,
): { ids: Tensor[]; added: Tensor } {
  if (!profiles) {
    const ids = beamSearch(left, stages, paths, gains);
    return { ids, added: sumOfStages(stages, ids, COEFFICIENTS) };
  }
  const { orders } = profiles;
  const profile = chooseProfile(left, profiles);
  const scales = tf.gather(constant(profiles.scales), profile);
  const ids = beamSearch(
    tf.div(reordered(left, tf.gather(constant(orders), profile)), scales),
    stages,
    paths,
  );
  const ranks = new Int32Array(orders.data.length);
  rowsOf(orders).forEach((order, p) => order.forEach((k, rank) => (ranks[p * COEFFICIENTS + k] = rank)));
  const ranked = tf.mul(sumOfStages(stages, ids, COEFFICIENTS), scales);
  return {
    ids: [profile, ...ids],
    added: reordered(ranked, tf.gather(constant({ ...orders, data: ranks }), profile)),
  };
}

/** [row, id] for `coefficients` [row, coefficient]. */
export function encodeCoefficients(coefficients: Tensor, rungs: Rung[]): Tensor {
  const gains = countBelow(
    tf.sum(tf.square(tf.slice(coefficients, [0, 0], [-1, GAIN_COEFFICIENTS])), 1),
    GAIN_EDGES,
  );
  let left = tf.div(coefficients, tf.expandDims(tf.gather(GAINS, gains), 1));
  return tf.stack(
    rungs.flatMap((rung) => {
      const { ids, added } = climb(left, rung, gains);
      left = tf.sub(left, added);
      return ids;
    }),
    1,
  );
}

/** The index in {@link GAINS} that a patch's first id names. */
export function gainOf([{ stages }]: Rung[], firstId: number): number {
  return stages[0].groupOfCode![firstId >> 1];
}

const ranked = new Float32Array(COEFFICIENTS);

/** What a patch's ids stand for, however few of them there are. */
export function decodeIds(
  rungs: Rung[],
  ids: ArrayLike<number>,
  coefficients: Float32Array = new Float32Array(COEFFICIENTS),
): Float32Array {
  let at = 0;
  for (const { profiles, stages } of rungs) {
    if (at >= ids.length) break;
    const first = profiles ? COEFFICIENTS * ids[at++] : 0;
    const target = profiles ? ranked.fill(0) : coefficients;
    for (let s = 0; s < stages.length && at < ids.length; s++) addVector(stages[s], ids[at++], 1, target);
    if (!profiles) continue;
    for (let rank = 0; rank < COEFFICIENTS; rank++)
      coefficients[profiles.orders.data[first + rank]] += profiles.scales.data[first + rank] * ranked[rank];
  }
  const gain = gainOf(rungs, ids[0]);
  scaleInPlace(coefficients, gain === 0 ? 0 : GAINS[gain]);
  return coefficients;
}
