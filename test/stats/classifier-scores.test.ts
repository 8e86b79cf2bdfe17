import { expect, test } from "vitest";
import { classifierScores } from "../../lib/stats/classifier-scores.js";
import { fitLogistic } from "../../lib/models/logistic.js";
import reference from "../reference/classifiers.json";

test.each(reference.scores)("scores equal scikit-learn's: $name", ({ labels, probabilities, scores }) => {
  const ours = classifierScores(labels, probabilities);
  expect(Object.keys(ours)).toEqual(Object.keys(scores));
  for (const [name, expected] of Object.entries(scores))
    expect([ours[name]], name).toBeAllClose([expected ?? NaN], 0, 1e-12);
});

test.each(reference.regressions)(
  "logistic regression equals scikit-learn's: $classes classes, C = $strength",
  (given) => {
    const predict = fitLogistic(given.features, given.labels, given.classes, given.strength);
    expect(given.features.slice(0, 5).flatMap(predict)).toBeAllClose(given.probabilities.flat(), 1e-5);
  },
);

test("a label outside the classes, or a NaN, is refused", () => {
  expect(() => classifierScores([2], [[0.5, 0.5]])).toThrow(/indices of the classes/);
  expect(() => classifierScores([0], [[NaN, 0.5]])).toThrow(/finite probability/);
});
