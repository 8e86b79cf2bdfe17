/** Tests of contrasts with Satterthwaite's degrees of freedom, as in lmerTest (Kuznetsova, Brockhoff and Christensen, 2017). */
import { Matrix } from "ml-matrix";
import { mean, range, sum } from "../../base/arrays.js";
import { dot } from "../cholesky.js";
import { fTail } from "../tails.js";
import { varianceSlopes } from "./likelihood.js";
import { symmetricAxes, type Optimum } from "./optimum.js";
import type { Products } from "./products.js";

export interface LinearEstimate {
  estimate: number;
  standardError: number;
  df: number;
}

export interface FTest {
  f: number;
  numeratorDf: number;
  denominatorDf: number;
  p: number;
}

/** A contrast has one weight for each coefficient. */
export interface Inference {
  estimate(contrast: number[]): LinearEstimate;
  /** That all of these linearly independent contrasts are 0. */
  test(contrasts: number[][]): FTest;
}

/** Fai and Cornelius: the F distribution that has the mean of these squared t statistics. */
function combinedDf(dfs: number[]): number {
  if (dfs.every((df) => Math.abs(df - dfs[0]) < 1e-6 * df)) return mean(dfs);
  if (dfs.some((df) => df <= 2)) return 2;
  return 2 + 1 / mean(dfs.map((df) => 1 / (df - 2)));
}

export function inferenceAt(products: Products, { solution, spreads }: Optimum): Inference {
  const { whitening, fixedAt, responseAt, errorVariance, errorDf } = solution;
  const images = whitening.slice(fixedAt, responseAt);
  const coefficients = images.map((image) => -image[responseAt] / whitening[responseAt][responseAt]);
  coefficients[0] += products.responseMean;
  const whitener = range(images.length).map((i) => images.map((image) => image[fixedAt + i]));
  const whiten = (contrast: number[]): number[] => whitener.map((row) => dot(row, contrast));
  const slopes = varianceSlopes(products, solution);

  const estimate = (contrast: number[]): LinearEstimate => {
    const white = whiten(contrast);
    const squared = dot(white, white);
    const gradient = slopes.map(
      (matrix) =>
        dot(
          white,
          matrix.map((row) => dot(row, white)),
        ) / squared,
    );
    return {
      estimate: dot(contrast, coefficients),
      standardError: Math.sqrt(errorVariance * squared),
      // Half the variance of the logarithm of the contrast's variance: from the error's, and from the ratios.
      df: 1 / (1 / errorDf + sum(spreads.map((spread) => dot(spread, gradient) ** 2))),
    };
  };

  const test = (contrasts: number[][]): FTest => {
    const numeratorDf = contrasts.length;
    if (numeratorDf === 0) return { f: NaN, numeratorDf, denominatorDf: NaN, p: NaN };
    const white = new Matrix(contrasts.map(whiten));
    const rotation = new Matrix(
      symmetricAxes(white.mmul(white.transpose())).map(({ direction }) => direction),
    );
    const uncorrelated = rotation.mmul(new Matrix(contrasts)).to2DArray().map(estimate);
    const f = mean(uncorrelated.map((part) => (part.estimate / part.standardError) ** 2));
    const denominatorDf = combinedDf(uncorrelated.map(({ df }) => df));
    return { f, numeratorDf, denominatorDf, p: fTail(f, numeratorDf, denominatorDf) };
  };
  return { estimate, test };
}
