/** The subject fingerprints of the MEG paper's Figure 9, as its code has them. */
import { moments, range } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import { embeddedRows } from "../signal/delay-embedding.js";
import type { Recording } from "../signal/recording.js";
import { checkedChannels, cosineSimilarity, dot, zScored } from "./series.js";

export interface FingerprintScores {
  /** `[real][generated]`: 1 − Pearson's correlation. */
  distances: number[][];
  /** For each real subject, the rank of its own generated data among all; 1 is the nearest, and ties count for it. */
  ranks: number[];
  /** `topK[k − 1]` is the fraction of subjects with a rank of at most k. Chance is k / subjects. */
  topK: number[];
  /** The correlation of real–real with generated–generated distances. NaN with fewer than three subjects. */
  consistency: number;
}

/** Sums of x[t + lag]·x[t + lag + apart] over the rows, for each lag. Neighbours differ in only two terms. */
function laggedProducts(x: Float64Array, rows: number, lags: number, apart: number): number[] {
  const sums = [dot(x.subarray(0, rows), x.subarray(apart))];
  for (let lag = 0; lag + apart + 1 < lags; lag++) {
    sums.push(sums[lag] - x[lag] * x[lag + apart] + x[rows + lag] * x[rows + lag + apart]);
  }
  return sums;
}

/** The embedding's covariance below the diagonal, row by row, without forming the embedding. */
function lagCovariances(samples: Float32Array, lags: number): number[] {
  const rows = embeddedRows(samples.length, lags);
  const { mean } = moments(samples);
  const x = new Float64Array(samples).map((value) => value - mean);
  const totals = [x.subarray(0, rows).reduce((sum, value) => sum + value, 0)];
  for (let lag = 0; lag + 1 < lags; lag++) totals.push(totals[lag] - x[lag] + x[rows + lag]);
  const products = range(lags).map((apart) => laggedProducts(x, rows, lags, apart));
  return range(lags).flatMap((i) =>
    range(i).map((j) => (products[i - j][j] - (totals[i] * totals[j]) / rows) / (rows - 1)),
  );
}

/**
 * For each channel in turn, the covariances between its own lags (21 by default, which give 210 values), at the
 * recording's rate. Strong channels weigh more unless `zScore` is set; the paper z-scores before it crops, and not here.
 */
export function tdeFingerprint(
  recording: Recording,
  { lags = 21, zScore = false }: { lags?: number; zScore?: boolean } = {},
): Float64Array {
  if (lags < 3) throw new UsageError(`lags is ${lags}. Choose a whole number of at least 3.`);
  return Float64Array.from(
    checkedChannels(recording).flatMap(({ data }) => {
      const variance = zScore ? moments(data).std ** 2 : 1;
      return lagCovariances(data, lags).map((covariance) => covariance / variance);
    }),
  );
}

function checkPaired(real: readonly ArrayLike<number>[], generated: readonly ArrayLike<number>[]): void {
  if (real.length !== generated.length || real.length === 0) {
    throw new InputError(
      `There are ${real.length} real and ${generated.length} generated fingerprints. Give one of each for every subject.`,
    );
  }
  for (const fingerprint of [...real, ...generated]) {
    if (fingerprint.length !== real[0].length)
      throw new InputError(
        "The fingerprints differ in length. Take them all from the same channels and lags.",
      );
    // NaN is nearer than nothing, so it would pass for a hit.
    if (!(moments(fingerprint).std > 0))
      throw new InputError("A fingerprint is constant or not finite. Check the recording that it came from.");
  }
}

/** How well generated data identifies its subject. `generated[i]` belongs to the subject of `real[i]`. */
export function fingerprintScores(
  real: readonly ArrayLike<number>[],
  generated: readonly ArrayLike<number>[],
): FingerprintScores {
  checkPaired(real, generated);
  const [reals, others] = [real.map(zScored), generated.map(zScored)];
  const distance = (a: Float64Array, b: Float64Array): number => 1 - dot(a, b) / a.length;
  const pairs = (side: Float64Array[]): Float64Array =>
    zScored(side.flatMap((a, i) => side.slice(i + 1).map((b) => distance(a, b))));
  const distances = reals.map((a) => others.map((b) => distance(a, b)));
  const ranks = distances.map((row, i) => 1 + row.filter((other) => other < row[i]).length);
  return {
    distances,
    ranks,
    topK: ranks.map((_, k) => ranks.filter((rank) => rank <= k + 1).length / ranks.length),
    consistency: cosineSimilarity(pairs(reals), pairs(others)),
  };
}
