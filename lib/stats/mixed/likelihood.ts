/**
 * The deviance with the coefficients and the error variance profiled out, and its exact derivatives. The rows have
 * covariance σ²V, where V = I + Σ ratioₖ·ZₖZₖᵀ and Zₖ holds the indicators of random factor k. This is the criterion
 * of lme4 (Bates, Mächler, Bolker and Walker, 2015).
 */
import { range, sum } from "../../base/arrays.js";
import { cholesky, dot, inverseColumns } from "../cholesky.js";
import { addOuter, mirror, sparseOf, zeroRows, type Products, type Sparse } from "./products.js";

export type MixedModelMethod = "REML" | "ML";

/** The model at given variance ratios. */
export interface Solution {
  /** Each random factor's variance over the error variance, in the order of `Products.groups`. */
  ratios: number[];
  deviance: number;
  errorVariance: number;
  /** What the sum of squares is divided by: the rows, less the coefficients for REML. */
  errorDf: number;
  /** The columns' cross products with the first random factor eliminated. */
  reduced: Float64Array[];
  /** Turns such cross products into those with orthonormal columns. Entry j is the image of column j. */
  whitening: Float64Array[];
  /** The indices of the first coefficient and of the response among the columns. */
  fixedAt: number;
  responseAt: number;
}

/** Undefined if the response is explained to within rounding. */
export function solveAt(
  products: Products,
  ratios: number[],
  method: MixedModelMethod,
): Solution | undefined {
  const { levels, groups, rows } = products;
  const reduced = products.within.map((row) => row.slice());
  for (const { count, sums } of levels) addOuter(reduced, sums, 1 / (count * (1 + ratios[0] * count)));
  mirror(reduced);
  const stds = groups.flatMap((group, k) => (k > 0 ? range(group.levels).fill(Math.sqrt(ratios[k])) : []));
  const [fixedAt, responseAt] = [stds.length, reduced.length - 1];
  const scales = reduced.map((_, i) => stds[i] ?? 1);
  const penalised = reduced.map((row, i) => {
    const scaled = new Float64Array(i + 1);
    for (let j = 0; j <= i; j++) scaled[j] = scales[i] * row[j] * scales[j];
    if (i < fixedAt) scaled[i] += 1;
    return scaled;
  });
  const { lower } = cholesky(penalised);
  if (lower.length < reduced.length) return undefined;
  const errorDf = method === "REML" ? rows - (responseAt - fixedAt) : rows;
  const errorVariance = lower[responseAt][responseAt] ** 2 / errorDf;
  const logDeterminant =
    sum(levels.map(({ count }) => Math.log1p(ratios[0] * count))) +
    sum(range(method === "REML" ? responseAt : fixedAt).map((i) => 2 * Math.log(lower[i][i])));
  const deviance = logDeterminant + errorDf * (1 + Math.log(2 * Math.PI * errorVariance));
  const whitening = inverseColumns(lower);
  for (let j = 0; j < fixedAt; j++) for (let i = j; i <= responseAt; i++) whitening[j][i] *= scales[j];
  return { ratios, deviance, errorVariance, errorDf, reduced, whitening, fixedAt, responseAt };
}

/**
 * Visits the indicator of each level of each random factor, with the first factor eliminated from it: its squared
 * length, and its coordinates along the orthonormal columns. `coordinates` is overwritten for the next level.
 */
function forEachLevel(
  { levels, groups }: Products,
  { ratios, reduced, whitening }: Solution,
  visit: (group: number, squaredLength: number, coordinates: Float64Array) => void,
): void {
  const coordinates = new Float64Array(reduced.length);
  const whiten = ({ indices, values }: Sparse, weight: number): Float64Array => {
    coordinates.fill(0);
    for (let j = 0; j < indices.length; j++) {
      const image = whitening[indices[j]];
      const value = weight * values[j];
      for (let i = indices[j]; i < image.length; i++) coordinates[i] += value * image[i];
    }
    return coordinates;
  };
  for (const { count, sums } of levels) {
    const left = 1 / (1 + ratios[0] * count);
    visit(0, count * left, whiten(sums, left));
  }
  for (let k = 1, at = 0; k < groups.length; k++) {
    for (const stop = at + groups[k].levels; at < stop; at++)
      visit(k, reduced[at][at], whiten(sparseOf(reduced[at]), 1));
  }
}

/** The derivative of the deviance by each ratio. */
export function devianceSlopes(products: Products, solution: Solution, method: MixedModelMethod): number[] {
  const { fixedAt, responseAt, errorDf } = solution;
  const slopes = products.groups.map(() => 0);
  forEachLevel(products, solution, (group, squaredLength, coordinates) => {
    const explained = dot(coordinates, coordinates, method === "REML" ? responseAt : fixedAt);
    slopes[group] += squaredLength - explained - errorDf * coordinates[responseAt] ** 2;
  });
  return slopes;
}

/**
 * For each ratio, the matrix D for which vᵀDv / vᵀv is the derivative of the logarithm of a contrast's variance,
 * where v is the whitened contrast. It includes the change of the profiled error variance.
 */
export function varianceSlopes(products: Products, solution: Solution): Float64Array[][] {
  const { fixedAt, responseAt } = solution;
  const slopes = products.groups.map(() => zeroRows(responseAt - fixedAt));
  forEachLevel(products, solution, (group, _, coordinates) => {
    addOuter(slopes[group], sparseOf(coordinates.subarray(fixedAt, responseAt)), 1);
    slopes[group].forEach((row, i) => (row[i] -= coordinates[responseAt] ** 2));
  });
  return slopes.map(mirror);
}
