/**
 * The decoder's last step. Each patch was encoded alone, so its neighbours still know something of its error: a rhythm
 * runs on across the edge, and a frequency that is strong nearby was more likely underrated than overrated.
 */
import { Matrix as Dense, solve } from "ml-matrix";
import { range } from "../../base/arrays.js";
import type { Matrix } from "../transform/cosines.js";
import { GAINS } from "./model.js";
import { COEFFICIENTS } from "./settings.js";

/** Consecutive patches of one channel. */
export interface Decoded {
  /** [patch, coefficient], flat. */
  coefficients: Float32Array;
  /** Indices into the gains. */
  gains: number[];
}

/** Of the patches before and after, the coefficients up to this far from one's own count. */
const REACH = 2;
/** Patches on each side over which a frequency's power is averaged, and the gain. */
const [POWER_SPANS, GAIN_SPAN] = [[2, 15], 8];
const FEATURES = 2 + POWER_SPANS.length + 2 * (2 * REACH + 1);

/** The mean over the places within `span` of each. */
function localMeans(values: ArrayLike<number>, span: number): Float64Array {
  const sums = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) sums[i + 1] = sums[i] + values[i];
  const means = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const [first, stop] = [Math.max(0, i - span), Math.min(values.length, i + span + 1)];
    means[i] = (sums[stop] - sums[first]) / (stop - first);
  }
  return means;
}

/** In each patch, the power around coefficient `k` as a fraction of the gain's. */
function powersAt({ coefficients, gains }: Decoded, k: number): Float64Array {
  const powers = new Float64Array(gains.length);
  for (let patch = 0; patch < gains.length; patch++)
    for (let j = Math.max(0, k - 1); j < Math.min(COEFFICIENTS, k + 2); j++)
      powers[patch] += (coefficients[patch * COEFFICIENTS + j] / GAINS[gains[patch]]) ** 2;
  return powers;
}

/** Calls `visit` for each coefficient of each patch that is not silent. `typical` is each coefficient's usual power. */
function forEachFeatures(
  decoded: Decoded,
  typical: (k: number) => number,
  visit: (k: number, at: number, features: Float64Array) => void,
): void {
  const { coefficients, gains } = decoded;
  const louder = localMeans(gains, GAIN_SPAN).map((around, patch) =>
    Math.min(Math.max(around - gains[patch], -3), 3),
  );
  const features = new Float64Array(FEATURES);
  for (let k = 0; k < COEFFICIENTS && typical(k) > 0; k++) {
    const [powers, usual] = [powersAt(decoded, k), typical(k)];
    const nearby = POWER_SPANS.map((span) => localMeans(powers, span));
    for (let patch = 0; patch < gains.length; patch++) {
      if (gains[patch] === 0) continue;
      const at = patch * COEFFICIENTS + k;
      let f = 0;
      features[f++] = coefficients[at];
      features[f++] = coefficients[at] * louder[patch];
      for (let i = 0; i < nearby.length; i++)
        features[f++] = coefficients[at] * Math.log(nearby[i][patch] / usual + 0.1);
      for (let other = patch - 1; other <= patch + 1; other += 2) {
        // A blink must not spill into the quiet patch beside it.
        const fraction =
          other >= 0 && other < gains.length ? Math.min(1, GAINS[gains[patch]] / GAINS[gains[other]]) : 0;
        for (let j = k - REACH; j <= k + REACH; j++)
          features[f++] =
            fraction > 0 && j >= 0 && j < COEFFICIENTS
              ? fraction * coefficients[other * COEFFICIENTS + j]
              : 0;
      }
      visit(k, at, features);
    }
  }
}

/**
 * `filter` [coefficient, 2 + feature] has each coefficient's usual power, its usual error as a fraction of the gain, and its
 * weights. No change exceeds that error, since the weights know nothing of a signal far from the training's.
 */
export function postFilter(decoded: Decoded, { data }: Matrix): Float32Array {
  const result = decoded.coefficients.slice();
  forEachFeatures(
    decoded,
    (k) => data[k * (2 + FEATURES)],
    (k, at, features) => {
      let change = 0;
      for (let f = 0; f < FEATURES; f++) change += data[k * (2 + FEATURES) + 2 + f] * features[f];
      const most = data[k * (2 + FEATURES) + 1] * GAINS[decoded.gains[Math.floor(at / COEFFICIENTS)]];
      result[at] += Math.min(Math.max(change, -most), most);
    },
  );
  return result;
}

/** By least squares on the error, in which each segment counts by its length and not by its amplitude. */
export function fitPostFilter(segments: (Decoded & { truth: Float32Array })[]): Matrix {
  const patches = segments.reduce((total, { gains }) => total + gains.length, 0);
  const typical = range(COEFFICIENTS).map(
    (k) => segments.reduce((total, own) => powersAt(own, k).reduce((a, b) => a + b, total), 0) / patches,
  );
  // For each feature: its products with those up to itself, and last with the error.
  const products = range(COEFFICIENTS).map(() => new Float64Array(FEATURES * (FEATURES + 1)));
  const errors = new Float64Array(COEFFICIENTS);
  for (const segment of segments) {
    const { truth, coefficients, gains } = segment;
    const weight = gains.length / gains.reduce((total, gain) => total + GAINS[gain] ** 2, 0);
    forEachFeatures(
      segment,
      (k) => typical[k],
      (k, at, features) => {
        const own = products[k];
        errors[k] += (weight * (truth[at] - coefficients[at]) ** 2) / patches;
        for (let f = 0; f < FEATURES; f++) {
          const [weighted, row] = [weight * features[f], f * (FEATURES + 1)];
          for (let g = 0; g <= f; g++) own[row + g] += weighted * features[g];
          own[row + FEATURES] += weighted * (truth[at] - coefficients[at]);
        }
      },
    );
  }
  const rows = products.map((own, k) => {
    const at = (f: number, g: number): number => own[f * (FEATURES + 1) + g];
    // A ridge of some hundred patches' worth keeps a small training set from fitting noise.
    const ridged = (f: number): number => at(f, f) * (1 + 300 / patches) + 1e-9;
    const normal = range(FEATURES).map((f) =>
      range(FEATURES).map((g) => (f === g ? ridged(f) : at(Math.max(f, g), Math.min(f, g)))),
    );
    return [
      typical[k],
      Math.sqrt(errors[k]),
      ...solve(
        new Dense(normal),
        Dense.columnVector(range(FEATURES).map((f) => at(f, FEATURES))),
      ).to1DArray(),
    ];
  });
  return { shape: [COEFFICIENTS, 2 + FEATURES], data: Float32Array.from(rows.flat()) };
}
