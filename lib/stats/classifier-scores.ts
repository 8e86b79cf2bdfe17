/** The scores of a classifier. Each equals scikit-learn's, and is NaN where that is undefined. */
import { groupBy, mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";

export type ClassifierScores = {
  accuracy: number;
  /** The mean recall of the classes that occur. */
  balancedAccuracy: number;
  kappa: number;
  /** The mean F1 of the classes that occur or are predicted. */
  macroF1: number;
  weightedF1: number;
  /** With two classes, for the second, which is a task's `positiveClass`. With more, the mean over each class that occurs against the rest. */
  auroc: number;
  /** Average precision, by class as `auroc` is. */
  aucPr: number;
};

/** The areas under the ROC curve (by trapezoids) and the precision-recall curve (by steps). Tied scores pass the threshold together. */
export function rankingScores(
  positive: readonly boolean[],
  scores: readonly number[],
): { auroc: number; aucPr: number } {
  const positives = positive.filter(Boolean).length;
  const thresholds = [...groupBy(range(scores.length), (i) => scores[i])].sort(([a], [b]) => b - a);
  let [hits, alarms, pairs, precision] = [0, 0, 0, 0];
  for (const [, tied] of thresholds) {
    const newHits = tied.filter((i) => positive[i]).length;
    pairs += (tied.length - newHits) * (hits + newHits / 2);
    hits += newHits;
    alarms += tied.length - newHits;
    precision += (newHits * hits) / (hits + alarms);
  }
  return { auroc: pairs / (positives * alarms), aucPr: positives > 0 ? precision / positives : 0 };
}

/** `labels` are indices into each row of `probabilities`. The first of the likeliest classes is the prediction. */
export function classifierScores(
  labels: readonly number[],
  probabilities: readonly (readonly number[])[],
): ClassifierScores {
  const classes = range(probabilities[0]?.length ?? 0);
  const sound =
    labels.length === probabilities.length &&
    labels.every(
      (label, i) =>
        classes.includes(label) &&
        probabilities[i].length === classes.length &&
        probabilities[i].every(Number.isFinite),
    );
  if (labels.length === 0 || !sound) {
    throw new InputError(
      "Scoring needs a label and a finite probability of each class for every example. Give labels as indices of the classes.",
    );
  }
  const predicted = probabilities.map((row) => row.indexOf(Math.max(...row)));
  const tallies = classes.map((label) => ({
    label,
    actual: labels.filter((each) => each === label).length,
    claimed: predicted.filter((each) => each === label).length,
    right: labels.filter((each, i) => each === label && predicted[i] === label).length,
  }));
  const occurring = tallies.filter(({ actual }) => actual > 0);
  const f1 = ({ right, actual, claimed }: (typeof tallies)[number]): number =>
    (2 * right) / (actual + claimed);
  const accuracy = sum(tallies.map(({ right }) => right)) / labels.length;
  const chance = sum(tallies.map(({ actual, claimed }) => actual * claimed)) / labels.length ** 2;
  const rankings = (classes.length === 2 ? [tallies[1]] : occurring).map(({ label }) =>
    rankingScores(
      labels.map((each) => each === label),
      probabilities.map((row) => row[label]),
    ),
  );
  return {
    accuracy,
    balancedAccuracy: mean(occurring.map(({ right, actual }) => right / actual)),
    kappa: (accuracy - chance) / (1 - chance),
    macroF1: mean(tallies.filter(({ actual, claimed }) => actual + claimed > 0).map(f1)),
    weightedF1: sum(occurring.map((tally) => tally.actual * f1(tally))) / labels.length,
    auroc: mean(rankings.map(({ auroc }) => auroc)),
    aucPr: mean(rankings.map(({ aucPr }) => aucPr)),
  };
}
