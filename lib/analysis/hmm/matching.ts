import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { checkCount } from "../../signal/checks.js";
import { cosineSimilarity, dot } from "../series.js";
import { type GaussianHmm, MAX_STATES } from "./hmm.js";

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

/** The column for each row that gives the greatest total, built up over the sets of columns taken by the first rows. */
function bestAssignment(scores: number[][]): number[] {
  const best = [{ total: 0, columns: [] as number[] }];
  for (let taken = 1; taken < 2 ** scores.length; taken++) {
    const ways = range(scores.length)
      .filter((column) => taken & (1 << column))
      .map((column) => {
        const { total, columns } = best[taken ^ (1 << column)];
        return { total: total + scores[columns.length][column], columns: [...columns, column] };
      });
    best.push(ways.reduce((a, b) => (b.total > a.total ? b : a)));
  }
  return best.at(-1)!.columns;
}

/** For each state of `reference`, its partner among those of `other`, such that the RV coefficients sum to the most. */
export function matchHmmStates(
  reference: Pick<GaussianHmm, "covariances">,
  other: Pick<GaussianHmm, "covariances">,
): number[] {
  const [states, others] = [reference.covariances.length, other.covariances.length];
  checkCount("The number of states", states, MAX_STATES);
  if (states !== others)
    throw new InputError(`The models have ${states} and ${others} states. Fit both with as many.`);
  return bestAssignment(reference.covariances.map((a) => other.covariances.map((b) => rvCoefficient(a, b))));
}
