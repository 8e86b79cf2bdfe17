import { munkres } from "munkres";
import { InputError } from "../../base/errors.js";
import { checkCount } from "../../signal/checks.js";
import { cosineSimilarity, dot } from "../series.js";
import type { GaussianHmm } from "./hmm.js";

/** The likeness of two covariances, from 0 to 1, whatever their scale: the cosine between C₁C₁ᵀ and C₂C₂ᵀ. */
export function rvCoefficient(a: readonly number[][], b: readonly number[][]): number {
  if (a.length !== b.length)
    throw new InputError(
      `The covariances have ${a.length} and ${b.length} rows. Fit both with the same lags.`,
    );
  const squared = (matrix: readonly number[][]): number[] =>
    matrix.flatMap((row) => matrix.map((other) => dot(row, other)));
  return cosineSimilarity(squared(a), squared(b));
}

/** For each state of `reference`, its partner among those of `other`, such that the RV coefficients sum to the most. */
export function matchHmmStates(
  reference: Pick<GaussianHmm, "covariances">,
  other: Pick<GaussianHmm, "covariances">,
): number[] {
  const [states, others] = [reference.covariances.length, other.covariances.length];
  checkCount("The number of states", states);
  if (states !== others)
    throw new InputError(`The models have ${states} and ${others} states. Fit both with as many.`);
  // A covariance of zeros has no RV coefficient, and is like no other.
  const costs = reference.covariances.map((a) => other.covariances.map((b) => -rvCoefficient(a, b) || 0));
  return munkres(costs)
    .sort(([a], [b]) => a - b)
    .map(([, partner]) => partner);
}
