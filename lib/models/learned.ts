/** Whether a classifier has learned anything. A score of one that has not says nothing about its model. */
import { groupBy, mean, sum } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { warn } from "../base/warnings.js";
import type { Estimator, Predictor } from "./definition.js";
import type { Example, Examples } from "./examples.js";

export interface Diagnosis {
  /** Balanced accuracies, on some of the training windows and on the validation subjects. */
  training: number;
  validation?: number;
  /** Absent if it has learned. Otherwise what went wrong, and what to try. */
  problem?: string;
}

const TRAINING_WINDOWS = 120;
/** Guessing lies this many standard errors above chance about once in forty times. */
const STANDARD_ERRORS = 2;

interface Outcome {
  balancedAccuracy: number;
  aboveChance: boolean;
  /** How many classes it ever named. */
  named: number;
}

async function outcomeOf(predict: Predictor, examples: Examples, items: Example[]): Promise<Outcome> {
  const guesses = (await predict({ ...examples, items })).map((row) => row.indexOf(Math.max(...row)));
  const byClass = [...groupBy(items.entries(), ([, { label }]) => label).values()];
  const balancedAccuracy = mean(
    byClass.map((own) => mean(own.map(([i, { label }]) => Number(guesses[i] === label)))),
  );
  const chance = 1 / examples.classes.length;
  const standardError =
    Math.sqrt(sum(byClass.map(({ length }) => (chance * (1 - chance)) / length))) / byClass.length;
  // A handful of windows can show no more than that all of them are right.
  const aboveChance = balancedAccuracy === 1 || balancedAccuracy > chance + STANDARD_ERRORS * standardError;
  return { balancedAccuracy, aboveChance, named: new Set(guesses).size };
}

function problemOf(training: Outcome, validation?: Outcome): string | undefined {
  const score = ({ balancedAccuracy }: Outcome): string =>
    `a balanced accuracy of ${balancedAccuracy.toFixed(2)}`;
  if (training.named === 1)
    return "it names one class for everything. Try more steps, a lower learningRate, or loss=balanced.";
  if (!training.aboveChance)
    return `it does not fit its training windows, with ${score(training)}. Try the small preset, more steps, or another learningRate.`;
  if (validation && !validation.aboveChance)
    return `it fits its training windows but is not above chance on the validation subjects, with ${score(validation)}. It overfits, or the labels are not in the signal: try more subjects, and see what spectrum and covariance score.`;
  return undefined;
}

export async function diagnose(
  name: string,
  { iterative }: Estimator,
  predict: Predictor,
  examples: Examples,
  validation?: Examples,
): Promise<Diagnosis> {
  const shuffled = new Random("diagnosis").shuffled(examples.items);
  const sample = [...groupBy(shuffled, ({ label }) => label).values()].flatMap((own) =>
    own.slice(0, Math.ceil(TRAINING_WINDOWS / examples.classes.length)),
  );
  const training = await outcomeOf(predict, examples, sample);
  const unseen = validation?.items.length
    ? await outcomeOf(predict, validation, validation.items)
    : undefined;
  const problem = problemOf(training, unseen);
  if (problem && iterative) warn(`${name} has not learned: ${problem}`);
  return { training: training.balancedAccuracy, validation: unseen?.balancedAccuracy, problem };
}
