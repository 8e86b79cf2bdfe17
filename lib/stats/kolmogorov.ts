/** The distribution of the Kolmogorov–Smirnov distance between a sample and the distribution that it came from. */
import jStat from "jstat";
import { range, sum } from "../base/arrays.js";

const LARGEST_EXACT_SAMPLE = 10_000;
/** 1/20! adds nothing to a sum that holds 1. */
const BAND = 20;

/** The exact chance of straying by `distance` to one side (Birnbaum and Tingey, 1951). */
function oneSidedTail(distance: number, n: number): number {
  const terms = range(Math.ceil(n * (1 - distance))).map((j) => {
    const reach = Math.min(1, distance + j / n);
    const logWays = jStat.gammaln(n + 1) - jStat.gammaln(j + 1) - jStat.gammaln(n - j + 1);
    return Math.exp(logWays + (n - j) * Math.log1p(-reach) + (j - 1) * Math.log(reach));
  });
  return distance * sum(terms);
}

/** The exact chance of staying within `distance`: one entry of the n-th power of Durbin's matrix. */
function chanceWithin(distance: number, n: number): number {
  const middle = Math.floor(n * distance);
  const [size, gap] = [2 * middle + 1, middle + 1 - n * distance];
  const factorials = [1];
  for (let j = 1; j <= BAND; j++) factorials.push(j * factorials[j - 1]);
  const bands = range(size).map((row) =>
    range(Math.min(BAND, row + 1) + 1).map((jump) => {
      const edges = Number(jump === row + 1) + Number(row === size - 1);
      const corner = edges === 2 ? Math.max(0, 2 * gap - 1) ** jump : 0;
      return (1 - edges * gap ** jump + corner) / factorials[jump];
    }),
  );
  let state = range(size).map((row) => Number(row === middle));
  let logScale = 0;
  for (let step = 1; step <= n; step++) {
    const next = bands.map((band, row) =>
      band.reduce((total, weight, jump) => total + weight * (state[row + 1 - jump] ?? 0), 0),
    );
    const total = sum(next);
    if (!(total > 0)) return 0;
    state = next.map((value) => value / total);
    logScale += Math.log((total * step) / n);
  }
  return state[middle] * Math.exp(logScale);
}

/** The chance that `n` draws lie `distance` or further from their distribution, on either side. */
export function kolmogorovTail(distance: number, n: number): number {
  // So far out, a sample all but never strays to both sides.
  if (distance >= 0.5 || n * distance ** 2 > 3) return 2 * oneSidedTail(distance, n);
  if (n <= LARGEST_EXACT_SAMPLE) return 1 - chanceWithin(distance, n);
  const x = Math.sqrt(n) * distance + 1 / (6 * Math.sqrt(n));
  if (x < 0.1) return 1;
  return Math.min(1, 2 * sum(range(100).map((k) => (-1) ** k * Math.exp(-2 * ((k + 1) * x) ** 2))));
}
