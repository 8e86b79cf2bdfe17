/** Two-sided tests of independent samples, as SciPy computes them. A sample that allows no answer gives NaN. */
import { mean, moments, sum } from "../base/arrays.js";
import { choose } from "../base/errors.js";
import { kolmogorovTail } from "./kolmogorov.js";
import { chiSquareTail, normalTail, twoSidedP } from "./tails.js";

export interface SampleTest {
  statistic: number;
  p: number;
}

export interface NeighbourComparison extends SampleTest {
  /** The sample with the higher mean. */
  first: string;
  second: string;
  test: "welch" | "student" | "rank-sum";
  /** Whether p is below 0.05 divided by the number of pairs. `p` itself is not corrected. */
  significant: boolean;
  cohensD: number;
}

const ALPHA = 0.05;
const NO_ANSWER = { statistic: NaN, p: NaN };

/** Exactly 0 for a constant sample, whose mean may be rounded. */
function variance(sample: readonly number[]): number {
  const { std } = moments(sample.map((value) => value - sample[0]));
  return (std ** 2 * sample.length) / (sample.length - 1);
}

function pooledVariance(samples: readonly (readonly number[])[]): number {
  const squares = sum(samples.map((sample) => (sample.length - 1) * variance(sample)));
  return squares / sum(samples.map((sample) => sample.length - 1));
}

function tTest(difference: number, squaredError: number, df: number): SampleTest & { df: number } {
  if (!(squaredError > 0)) return { ...NO_ANSWER, df: NaN };
  const statistic = difference / Math.sqrt(squaredError);
  return { statistic, p: twoSidedP(statistic, df), df };
}

/** The t test that allows the variances to differ. */
export function welchTest(a: readonly number[], b: readonly number[]): SampleTest & { df: number } {
  const [u, v] = [variance(a) / a.length, variance(b) / b.length];
  return tTest(mean(a) - mean(b), u + v, (u + v) ** 2 / (u ** 2 / (a.length - 1) + v ** 2 / (b.length - 1)));
}

/** The t test that takes the variances to be equal. */
export function studentTest(a: readonly number[], b: readonly number[]): SampleTest & { df: number } {
  const squaredError = pooledVariance([a, b]) * (1 / a.length + 1 / b.length);
  return tTest(mean(a) - mean(b), squaredError, a.length + b.length - 2);
}

/** Wilcoxon's rank-sum test in its normal approximation, with no correction for ties or continuity. */
export function rankSumTest(a: readonly number[], b: readonly number[]): SampleTest {
  const all = Float64Array.from([...a, ...b]).sort();
  if (all.some(Number.isNaN)) return { ...NO_ANSWER };
  const ranks = new Map<number, number>();
  // Each further tie moves the mean rank up by a half.
  all.forEach((value, i) => ranks.set(value, (ranks.get(value) ?? i + 0.5) + 0.5));
  const excess = sum(a.map((value) => ranks.get(value)!)) - (a.length * (all.length + 1)) / 2;
  const statistic = excess / Math.sqrt((a.length * b.length * (all.length + 1)) / 12);
  return { statistic, p: twoSidedP(statistic, Infinity) };
}

/** Bartlett's test that two or more normal samples have one variance. */
export function bartlettTest(...samples: (readonly number[])[]): SampleTest {
  if (samples.length < 2) return { ...NO_ANSWER };
  const dfs = samples.map((sample) => sample.length - 1);
  const pooled = pooledVariance(samples);
  const logRatio = sum(samples.map((sample, i) => dfs[i] * Math.log(pooled / variance(sample))));
  const correction = 1 + (sum(dfs.map((df) => 1 / df)) - 1 / sum(dfs)) / (3 * (samples.length - 1));
  const statistic = Math.max(0, logRatio / correction);
  return { statistic, p: chiSquareTail(statistic, samples.length - 1) };
}

/** The Kolmogorov–Smirnov test of a sample against a continuous distribution, by default the standard normal. */
export function kolmogorovSmirnovTest(
  sample: readonly number[],
  cumulative = (value: number): number => normalTail(-value),
): SampleTest {
  const n = sample.length;
  if (n === 0 || sample.some(Number.isNaN)) return { ...NO_ANSWER };
  const statistic = Float64Array.from(sample, (value) => cumulative(value))
    .sort()
    .reduce((largest, cdf, i) => Math.max(largest, cdf - i / n, (i + 1) / n - cdf), 0);
  return { statistic, p: kolmogorovTail(statistic, n) };
}

function looksNormal(sample: readonly number[]): boolean {
  const { mean, std } = moments(sample);
  return variance(sample) > 0 && kolmogorovSmirnovTest(sample.map((value) => (value - mean) / std)).p > ALPHA;
}

/**
 * The MEG paper's rule: rank-sum unless both z-scored samples pass Kolmogorov–Smirnov, and then Student if they
 * pass Bartlett, or else Welch.
 */
export function chooseSampleTest(a: readonly number[], b: readonly number[]): NeighbourComparison["test"] {
  if (!looksNormal(a) || !looksNormal(b)) return "rank-sum";
  return bartlettTest(a, b).p > ALPHA ? "student" : "welch";
}

/** The mean of `a` less that of `b`, in pooled standard deviations. Our choice of effect size: the paper names none. */
export function cohensD(a: readonly number[], b: readonly number[]): number {
  const pooled = pooledVariance([a, b]);
  return pooled > 0 ? (mean(a) - mean(b)) / Math.sqrt(pooled) : NaN;
}

/** {@link cohensD} with Hedges' usual correction of its bias in small samples. */
export function hedgesG(a: readonly number[], b: readonly number[]): number {
  return cohensD(a, b) * (1 - 3 / (4 * (a.length + b.length) - 9));
}

const TESTS = { welch: welchTest, student: studentTest, "rank-sum": rankSumTest };

/**
 * Sorts the samples by falling mean and tests each against the next, by Welch or by {@link chooseSampleTest}.
 * A pair gives NaN if both are constant, or if either has a NaN or fewer than two values.
 */
export function neighbourComparisons(
  samples: Record<string, readonly number[]>,
  test: "welch" | "chosen",
): NeighbourComparison[] {
  const pick = choose("test", test, { welch: () => "welch" as const, chosen: chooseSampleTest });
  const height = (sample: readonly number[]): number =>
    Number.isNaN(mean(sample)) ? -Infinity : mean(sample);
  const sorted = Object.entries(samples).sort(([, a], [, b]) => height(b) - height(a));
  return sorted.slice(1).map(([second, b], i) => {
    const [first, a] = sorted[i];
    const [name, effect] = [pick(a, b), cohensD(a, b)];
    const { statistic, p } = Number.isNaN(effect) ? NO_ANSWER : TESTS[name](a, b);
    const significant = p < ALPHA / (sorted.length - 1);
    return { first, second, test: name, statistic, p, significant, cohensD: effect };
  });
}
