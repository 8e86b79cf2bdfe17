/** Slepian's sequences, as eigenvectors of the tridiagonal matrix in Percival and Walden (1993), chapter 8. */
import { range } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { checkCount, checkPositive } from "./checks.js";

/** Symmetric. `beside[i]` joins rows i − 1 and i, and `beside[0]` is 0. */
interface Tridiagonal {
  diagonal: Float64Array;
  beside: Float64Array;
}

/** D of the matrix less `shift`, factored as L·D·Lᵀ. As many are positive as eigenvalues lie above the shift. */
function pivotsOf({ diagonal, beside }: Tridiagonal, shift: number): Float64Array {
  const pivots = new Float64Array(diagonal.length);
  for (let i = 0, last = 1; i < pivots.length; i++) {
    pivots[i] = last = diagonal[i] - shift - beside[i] ** 2 / last || Number.EPSILON;
  }
  return pivots;
}

/** By bisection; `rank` 0 is the largest. It stops short of exactness, which keeps the shifted matrix solvable. */
function eigenvalue(matrix: Tridiagonal, rank: number): number {
  let high = matrix.diagonal.length ** 2;
  let low = -high;
  for (let step = 0; step < 46; step++) {
    const middle = (low + high) / 2;
    let above = 0;
    for (const pivot of pivotsOf(matrix, middle)) if (pivot > 0) above++;
    if (above > rank) low = middle;
    else high = middle;
  }
  return high;
}

/** By inverse iteration, with unit energy. */
function eigenvector(matrix: Tridiagonal, value: number): Float64Array {
  const [pivots, { beside }] = [pivotsOf(matrix, value), matrix];
  const last = pivots.length - 1;
  // A start that is neither even nor odd has a part of every taper in it.
  let vector = pivots.map((_, i) => 1 + Math.sin(i * i));
  for (let step = 0; step < 3; step++) {
    for (let i = 1; i <= last; i++) vector[i] -= (beside[i] / pivots[i - 1]) * vector[i - 1];
    vector[last] /= pivots[last];
    for (let i = last - 1; i >= 0; i--) vector[i] = (vector[i] - beside[i + 1] * vector[i + 1]) / pivots[i];
    const norm = Math.sqrt(vector.reduce((sum, entry) => sum + entry * entry, 0));
    vector = vector.map((entry) => entry / norm);
  }
  return vector;
}

/**
 * The first `count` Slepian tapers (discrete prolate spheroidal sequences), as SciPy's `dpss`: symmetric, with unit
 * energy. Even ones have a positive sum, and odd ones begin with a positive lobe.
 */
export function slepianTapers(length: number, timeHalfBandwidth: number, count: number): Float64Array[] {
  checkCount("The length of the tapers", length);
  checkPositive("timeHalfBandwidth", timeHalfBandwidth);
  if (2 * timeHalfBandwidth >= length) {
    throw new UsageError(
      `timeHalfBandwidth is ${timeHalfBandwidth}, too wide for ${length} samples. Choose one below ${length / 2}.`,
    );
  }
  checkCount("The number of tapers", count, length);
  const cosine = Math.cos((2 * Math.PI * timeHalfBandwidth) / length);
  const matrix = {
    diagonal: Float64Array.from({ length }, (_, i) => ((length - 1) / 2 - i) ** 2 * cosine),
    beside: Float64Array.from({ length }, (_, i) => (i * (length - i)) / 2),
  };
  return range(count).map((rank) => {
    const taper = eigenvector(matrix, eigenvalue(matrix, rank));
    const firstLobe = taper.find((height) => height * height > 0.5 / length)!;
    const sign = Math.sign(rank % 2 ? firstLobe : taper.reduce((sum, height) => sum + height, 0));
    return taper.map((height) => sign * height);
  });
}
