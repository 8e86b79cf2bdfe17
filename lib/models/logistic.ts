/** Logistic regression on standardised features, as scikit-learn's with balanced class weights. */
import { moments, range, sum } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { minimize } from "../stats/minimize.js";
import { classWeights } from "./examples.js";
import { logitCount } from "./network.js";

/** One logit stands for the second of two classes. */
export function probabilitiesOf(logits: ArrayLike<number>): number[] {
  const all = logits.length === 1 ? [0, logits[0]] : Array.from(logits);
  const largest = Math.max(...all);
  const powers = all.map((logit) => Math.exp(logit - largest));
  const total = sum(powers);
  return powers.map((power) => power / total);
}

/** The standardised features, and a last column for the intercept. */
function designRow(row: ArrayLike<number>, means: ArrayLike<number>, stds: ArrayLike<number>): Float64Array {
  const design = new Float64Array(means.length + 1).fill(1);
  for (let i = 0; i < means.length; i++) design[i] = (row[i] - means[i]) / stds[i];
  return design;
}

function predict(coefficients: ArrayLike<number>, row: Float64Array): number[] {
  const width = row.length;
  const logits = new Float64Array(coefficients.length / width);
  for (let k = 0; k < logits.length; k++)
    for (let i = 0; i < width; i++) logits[k] += coefficients[k * width + i] * row[i];
  return probabilitiesOf(logits);
}

/** As {@link fitLogistic}, but gives arrays that can be stored. */
export function logisticArrays(
  features: ArrayLike<number>[],
  labels: number[],
  classes: number,
  inverseRegularization: number,
): Record<string, NdArray> {
  const scales = range(features[0].length).map((column) => moments(features.map((row) => row[column])));
  const means = Float64Array.from(scales, ({ mean }) => mean);
  const stds = Float64Array.from(scales, ({ std }) => std || 1);
  const rows = features.map((row) => designRow(row, means, stds));
  const width = scales.length + 1;
  const outputs = logitCount(classes);
  const weights = classWeights(labels, classes);

  const fitted = minimize(new Float64Array(outputs * width), (coefficients) => {
    const gradient = coefficients.map((value, i) => (i % width === width - 1 ? 0 : value));
    let value = gradient.reduce((total, each) => total + (each * each) / 2, 0);
    rows.forEach((row, n) => {
      const probabilities = predict(coefficients, row);
      const weight = inverseRegularization * weights[labels[n]];
      value -= weight * Math.log(Math.max(probabilities[labels[n]], Number.MIN_VALUE));
      for (let k = 0; k < outputs; k++) {
        const label = k + classes - outputs;
        const error = weight * (probabilities[label] - Number(label === labels[n]));
        for (let i = 0; i < width; i++) gradient[k * width + i] += error * row[i];
      }
    });
    return { value, gradient };
  });
  return {
    "regression.means": { shape: [means.length], data: means },
    "regression.stds": { shape: [stds.length], data: stds },
    "regression.coefficients": { shape: [outputs, width], data: fitted },
  };
}

/** From {@link logisticArrays} to a function from features to the probability of each class. */
export function logisticPredictor(
  arrays: Record<string, NdArray>,
): (features: ArrayLike<number>) => number[] {
  const [means, stds, coefficients] = ["means", "stds", "coefficients"].map(
    (name) => arrays[`regression.${name}`].data,
  );
  return (row) => predict(coefficients, designRow(row, means, stds));
}

/**
 * Returns a function from features to the probability of each class. `inverseRegularization` is scikit-learn's C: the
 * weight of the data against half the squared length of the coefficients.
 */
export function fitLogistic(
  features: ArrayLike<number>[],
  labels: number[],
  classes: number,
  inverseRegularization: number,
): (features: ArrayLike<number>) => number[] {
  return logisticPredictor(logisticArrays(features, labels, classes, inverseRegularization));
}
