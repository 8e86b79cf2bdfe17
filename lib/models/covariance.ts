/** Filter-bank covariances in the tangent space (Barachant et al., 2012), then logistic regression. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { concatenate, range, rowsOf } from "../base/arrays.js";
import { rfft } from "../signal/fft.js";
import type { ModelDefinition } from "./definition.js";
import { channelsOf, type WindowShape } from "./examples.js";
import { logisticArrays, logisticPredictor } from "./logistic.js";

/** Narrow enough to part the usual flicker rates, and wide enough for a covariance of 4 s to have full rank on 19 channels. */
const EDGES_HZ = [1, 4, 8, 12, 16, 20, 24, 30, 36, 45];
/** Toward the identity, as a fraction of the mean variance. Short windows and common references leave covariances singular. */
const SHRINKAGE = 0.01;
const INVERSE_REGULARIZATION = 0.01;

/** The covariance of the channels in each band, from the bins of one Fourier transform. */
export function bandCovariances(channels: Float32Array[], rateHz: number): Matrix[] {
  const spectra = channels.map((samples) => rfft(samples));
  const samples = channels[0].length;
  const binAt = (hz: number): number => Math.ceil((hz * samples) / rateHz);
  return range(EDGES_HZ.length - 1).map((band) => {
    const first = binAt(EDGES_HZ[band]);
    const stop = Math.max(first + 1, binAt(EDGES_HZ[band + 1]));
    const bins = new Matrix(
      spectra.map(({ real, imaginary }) => [
        ...real.subarray(first, stop),
        ...imaginary.subarray(first, stop),
      ]),
    );
    const covariance = bins.mmul(bins.transpose()).mul(2 / samples ** 2);
    const floor = (SHRINKAGE * covariance.trace()) / channels.length || Number.MIN_VALUE ** 0.25;
    return covariance.add(Matrix.eye(channels.length, channels.length, floor));
  });
}

/** `apply` on the eigenvalues of a symmetric matrix. */
function matrixFunction(matrix: Matrix, apply: (eigenvalue: number) => number): Matrix {
  const { realEigenvalues, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  return vectors.clone().mulRowVector(realEigenvalues.map(apply)).mmul(vectors.transpose());
}

/** The upper triangle of the logarithm of each band's covariance, once `whiteners` have made the typical one the identity. */
export function tangentVector(covariances: Matrix[], whiteners: Matrix[]): Float32Array {
  return concatenate(
    covariances.map((covariance, band) =>
      matrixFunction(whiteners[band].mmul(covariance).mmul(whiteners[band]), (value) =>
        Math.log(Math.max(value, 1e-12)),
      )
        .to2DArray()
        .flatMap((row, i) => row.slice(i)),
    ),
  );
}

/** For each band, the inverse square root of the mean covariance. Each window counts alike, so that an artefact cannot rule it. */
export function whitenersOf(windows: Matrix[][]): Matrix[] {
  return windows[0].map(({ rows }, band) => {
    const total = Matrix.zeros(rows, rows);
    let logSize = 0;
    for (const { [band]: covariance } of windows) {
      total.add(Matrix.div(covariance, covariance.trace()));
      logSize += Math.log(covariance.trace()) / windows.length;
    }
    return matrixFunction(total.mul(Math.exp(logSize) / windows.length), (value) => value ** -0.5);
  });
}

const covariancesOf = (shape: WindowShape, item: { data: Float32Array }): Matrix[] =>
  bandCovariances(channelsOf(shape, item), shape.rateHz);

export const covarianceModel: ModelDefinition = {
  name: "covariance",
  summary: "each band's covariance of the channels, in the tangent space, then logistic regression",
  estimator: {
    fit({ items }, shape) {
      const covariances = items.map((item) => covariancesOf(shape, item));
      const whiteners = whitenersOf(covariances);
      const features = covariances.map((own) => tangentVector(own, whiteners));
      const size = shape.channels.length;
      return {
        whiteners: {
          shape: [whiteners.length, size * size],
          data: Float64Array.from(whiteners.flatMap((each) => each.to1DArray())),
        },
        ...logisticArrays(
          features,
          items.map(({ label }) => label),
          shape.classes.length,
          INVERSE_REGULARIZATION,
        ),
      };
    },
    open(learned, shape) {
      const size = shape.channels.length;
      const whiteners = rowsOf(learned.whiteners).map((row) => Matrix.from1DArray(size, size, [...row]));
      const predict = logisticPredictor(learned);
      return ({ items }) =>
        items.map((item) => predict(tangentVector(covariancesOf(shape, item), whiteners)));
    },
  },
};
