/** What the rows of a classification say of each model. */
import { groupBy, mean, sum } from "../../base/arrays.js";
import type { Effect } from "../../stats/effect.js";
import type { Tally } from "./fitting.js";
import { BAND_POWER } from "./models.js";
import { balancedMean, type Recall } from "./subject-accuracy.js";

export type ClassificationRow = Tally & {
  task: string;
  model: string;
  fold: number;
  /** What `subject` is: a subject, or a run or segment where subjects cannot be kept apart. */
  splitBy: string;
  classes: number;
  /** The position of `label` and of `predicted` among the task's classes. */
  labelIndex: number;
  predictedIndex: number;
  caveat?: string;
};

export interface ModelScores {
  name: string;
  /** Its interval is cut at 0 and 1. */
  balancedAccuracy: Effect;
  /** Each subject's mean recall. */
  subjects: { subject: string; value: number }[];
  /** Paired by subject. Band power itself has none. */
  overBandPower?: Effect;
  /** The mean over folds. */
  auroc: number;
  learned: boolean;
  /** Why it has not learned, and what to try. */
  problem?: string;
  /** Counts of windows, by true and then by predicted class. */
  confusion: number[][];
}

/** Guessing lies this many standard errors above chance about once in forty times. */
const STANDARD_ERRORS = 2;

const windowsIn = (rows: readonly Tally[]): number => sum(rows.map(({ windows }) => windows));
const keyOf = ({ subject, label }: Pick<Recall, "subject" | "label">): string =>
  JSON.stringify([subject, label]);

function recallsOf(rows: readonly Tally[]): Recall[] {
  return [...groupBy(rows, keyOf).values()].map((own) => ({
    subject: own[0].subject,
    label: own[0].label,
    value: windowsIn(own.filter(({ label, predicted }) => label === predicted)) / windowsIn(own),
  }));
}

function differences(ours: Recall[], theirs: Recall[]): Recall[] {
  const others = new Map(theirs.map((recall) => [keyOf(recall), recall.value]));
  return ours.flatMap((recall) =>
    others.has(keyOf(recall)) ? { ...recall, value: recall.value - others.get(keyOf(recall))! } : [],
  );
}

/** It has learned if it did in most folds, and beats guessing on the held-out windows. */
function problemOf(rows: ClassificationRow[], accuracy: number): string | undefined {
  const folds = [...groupBy(rows, ({ fold }) => fold).values()].map(([first]) => first);
  const failed = folds.filter(({ learned }) => !learned);
  if (2 * failed.length >= folds.length)
    return `In ${failed.length} of ${folds.length} folds ${failed[0].problem}`;
  const chance = 1 / rows[0].classes;
  const counts = [...groupBy(rows, ({ label }) => label).values()].map(windowsIn);
  const standardError =
    Math.sqrt(sum(counts.map((count) => (chance * (1 - chance)) / count))) / counts.length;
  if (accuracy === 1 || accuracy > chance + STANDARD_ERRORS * standardError) return undefined;
  return `It is not above chance on the held-out ${rows[0].splitBy}s. It overfits, or the labels are not in what it sees: try more subjects, or another model.`;
}

function confusionOf(rows: ClassificationRow[]): number[][] {
  const { classes } = rows[0];
  const counts = Array.from({ length: classes }, () => new Array<number>(classes).fill(0));
  for (const { labelIndex, predictedIndex, windows } of rows) counts[labelIndex][predictedIndex] += windows;
  return counts;
}

/** With its interval kept between `least` and 1. */
function cutAt(least: number, effect: Effect): Effect {
  const { interval } = effect;
  return { ...effect, interval: interval && [Math.max(interval[0], least), Math.min(interval[1], 1)] };
}

export function modelScores(rows: readonly ClassificationRow[]): ModelScores[] {
  const baseline = recallsOf(rows.filter(({ model }) => model === BAND_POWER));
  return [...groupBy(rows, ({ model }) => model)].map(([name, own]) => {
    const recalls = recallsOf(own);
    const balancedAccuracy = cutAt(0, balancedMean(recalls));
    const problem = problemOf(own, balancedAccuracy.estimate);
    const aurocs = [...groupBy(own, ({ fold }) => fold).values()].map(([{ auroc }]) => auroc);
    return {
      name,
      balancedAccuracy,
      subjects: [...groupBy(recalls, ({ subject }) => subject)].map(([subject, some]) => ({
        subject,
        value: mean(some.map(({ value }) => value)),
      })),
      overBandPower:
        name === BAND_POWER ? undefined : cutAt(-1, balancedMean(differences(recalls, baseline))),
      auroc: mean(aurocs.filter(Number.isFinite)),
      learned: problem === undefined,
      problem,
      confusion: confusionOf(own),
    };
  });
}

/** The name of each class that was met or named, by its position. */
export function classNames(rows: readonly ClassificationRow[]): Map<number, string> {
  const named = rows.flatMap((row): [number, string][] => [
    [row.labelIndex, row.label],
    [row.predictedIndex, row.predicted],
  ]);
  return new Map([...new Map(named)].sort(([a], [b]) => a - b));
}
