/** Logistic regression on standardised features, as scikit-learn's with balanced class weights. */
import { moments, range, sum } from "../base/arrays.js";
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

/**
 * Returns a function from features to the probability of each class. `strength` is scikit-learn's C: the weight
 * of the data against half the squared length of the coefficients.
 */
export function fitLogistic(
  features: ArrayLike<number>[],
  labels: number[],
  classes: number,
  strength: number,
): (features: ArrayLike<number>) => number[] {
  const scales = range(features[0].length).map((column) => moments(features.map((row) => row[column])));
  // The last column is the intercept's.
  const design = (row: ArrayLike<number>): Float64Array =>
    Float64Array.from([...scales.map(({ mean, std }, i) => (row[i] - mean) / (std || 1)), 1]);
  const rows = features.map(design);
  const [width, outputs] = [scales.length + 1, logitCount(classes)];
  const weights = classWeights(labels, classes);

  function predict(coefficients: Float64Array, row: Float64Array): number[] {
    const logits = new Float64Array(outputs);
    for (let k = 0; k < outputs; k++)
      for (let i = 0; i < width; i++) logits[k] += coefficients[k * width + i] * row[i];
    return probabilitiesOf(logits);
  }

  const fitted = minimize(new Float64Array(outputs * width), (coefficients) => {
    const gradient = coefficients.map((value, i) => (i % width === width - 1 ? 0 : value));
    let value = gradient.reduce((total, each) => total + (each * each) / 2, 0);
    rows.forEach((row, n) => {
      const probabilities = predict(coefficients, row);
      const weight = strength * weights[labels[n]];
      value -= weight * Math.log(Math.max(probabilities[labels[n]], Number.MIN_VALUE));
      for (let k = 0; k < outputs; k++) {
        const label = k + classes - outputs;
        const error = weight * (probabilities[label] - Number(label === labels[n]));
        for (let i = 0; i < width; i++) gradient[k * width + i] += error * row[i];
      }
    });
    return { value, gradient };
  });
  return (row) => predict(fitted, design(row));
}
