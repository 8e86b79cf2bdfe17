/** The two loops in which an HMM's fit spends its time. Each takes four rows at once, so that a loaded number is used four times. */
import { InputError } from "../../base/errors.js";

/** A zero-mean Gaussian, ready to be evaluated. */
export interface Gaussian {
  /** The inverse of the covariance's Cholesky factor: its lower triangle, row by row. */
  whitening: Float64Array;
  logNormaliser: number;
}

/** Rows that weigh less than this add nothing that matters to a covariance, and many do. */
const NEGLIGIBLE = 1e-9;

/** Whitens one axis after another (Gram–Schmidt under the covariance), which gives the inverse factor directly. */
export function gaussianOf(covariance: readonly number[][]): Gaussian {
  const rows: number[][] = [];
  let logNormaliser = (-covariance.length / 2) * Math.log(2 * Math.PI);
  covariance.forEach((own, i) => {
    const row = [...new Array<number>(i).fill(0), 1];
    let variance = own[i];
    for (const earlier of rows) {
      const shared = earlier.reduce((sum, weight, j) => sum + weight * own[j], 0);
      earlier.forEach((weight, j) => (row[j] -= shared * weight));
      variance -= shared * shared;
    }
    if (!(variance > 0))
      throw new InputError(
        "A state's covariance is singular. Z-score the columns, and drop any that repeat.",
      );
    rows.push(row.map((weight) => weight / Math.sqrt(variance)));
    logNormaliser -= Math.log(variance) / 2;
  });
  return { whitening: Float64Array.from(rows.flat()), logNormaliser };
}

/** Writes the log-density of each row of `x`, which is `[row, size]`, to its column of `out`, which is `[row, states]`. */
export function logDensities(
  x: Float64Array,
  size: number,
  { whitening, logNormaliser }: Gaussian,
  out: Float64Array,
  state: number,
): void {
  const rows = x.length / size;
  const states = out.length / rows;
  for (let row = 0; row < rows; row += 4) {
    // Past the end, the last row is done again.
    const [rowB, rowC, rowD] = [
      Math.min(row + 1, rows - 1),
      Math.min(row + 2, rows - 1),
      Math.min(row + 3, rows - 1),
    ];
    const [a, b, c, d] = [row * size, rowB * size, rowC * size, rowD * size];
    let [qa, qb, qc, qd] = [0, 0, 0, 0];
    for (let i = 0, at = 0; i < size; i++) {
      let za = 0,
        zb = 0,
        zc = 0,
        zd = 0;
      for (let j = 0; j <= i; j++) {
        const weight = whitening[at++];
        za += weight * x[a + j];
        zb += weight * x[b + j];
        zc += weight * x[c + j];
        zd += weight * x[d + j];
      }
      qa += za * za;
      qb += zb * zb;
      qc += zc * zc;
      qd += zd * zd;
    }
    out[row * states + state] = logNormaliser - qa / 2;
    out[rowB * states + state] = logNormaliser - qb / 2;
    out[rowC * states + state] = logNormaliser - qc / 2;
    out[rowD * states + state] = logNormaliser - qd / 2;
  }
}

/** Adds each row's x·xᵀ, weighted by its column of `weights`, to the lower triangle `sums`. Returns the total weight. */
export function addScatter(
  x: Float64Array,
  size: number,
  weights: Float64Array,
  state: number,
  sums: Float64Array,
): number {
  const rows = x.length / size;
  const states = weights.length / rows;
  const [starts, rowWeights] = [new Int32Array(rows + 3), new Float64Array(rows + 3)];
  let [count, total] = [0, 0];
  for (let row = 0; row < rows; row++) {
    const weight = weights[row * states + state];
    if (weight < NEGLIGIBLE) continue;
    starts[count] = row * size;
    total += rowWeights[count++] = weight;
  }
  for (let n = 0; n < count; n += 4) {
    const [a, b, c, d] = [starts[n], starts[n + 1], starts[n + 2], starts[n + 3]];
    for (let i = 0, at = 0; i < size; i++) {
      const wa = rowWeights[n] * x[a + i];
      const wb = rowWeights[n + 1] * x[b + i];
      const wc = rowWeights[n + 2] * x[c + i];
      const wd = rowWeights[n + 3] * x[d + i];
      for (let j = 0; j <= i; j++)
        sums[at++] += wa * x[a + j] + wb * x[b + j] + (wc * x[c + j] + wd * x[d + j]);
    }
  }
  return total;
}
