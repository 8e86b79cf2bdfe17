/** Whether a classifier has learned anything. A score of one that has not says nothing about its model. */
import { groupBy, mean, rowsOf, sum } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { warn } from "../base/warnings.js";
import type { Estimator, LearnedArrays, Predictor } from "./definition.js";
import type { Examples, WindowShape } from "./examples.js";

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

const HELD_OUT = "validation.labelsAndGuesses";

/** [window, 2] */
async function labelsAndGuesses(predict: Predictor, examples: Examples): Promise<NdArray<Int32Array>> {
  const rows = await predict(examples);
  const pairs = examples.items.flatMap(({ label }, i) => [label, rows[i].indexOf(Math.max(...rows[i]))]);
  return { shape: [rows.length, 2], data: Int32Array.from(pairs) };
}

/** For a network that goes on to train on its validation subjects: how it did on them before. `diagnose` reads this. */
export async function heldOutRecord(predict: Predictor, validation: Examples): Promise<LearnedArrays> {
  return { [HELD_OUT]: await labelsAndGuesses(predict, validation) };
}

function outcomeOf(record: NdArray, classes: number): Outcome {
  const pairs = rowsOf(record);
  const byClass = [...groupBy(pairs, ([label]) => label).values()];
  const balancedAccuracy = mean(
    byClass.map((own) => mean(own.map(([label, guess]) => Number(guess === label)))),
  );
  const chance = 1 / classes;
  const standardError =
    Math.sqrt(sum(byClass.map(({ length }) => (chance * (1 - chance)) / length))) / byClass.length;
  // A handful of windows can show no more than that all of them are right.
  const aboveChance = balancedAccuracy === 1 || balancedAccuracy > chance + STANDARD_ERRORS * standardError;
  return { balancedAccuracy, aboveChance, named: new Set(pairs.map(([, guess]) => guess)).size };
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
  estimator: Estimator,
  learned: LearnedArrays,
  shape: WindowShape,
  examples: Examples,
  validation?: Examples,
): Promise<Diagnosis> {
  const shuffled = new Random("diagnosis").shuffled(examples.items);
  const sample = [...groupBy(shuffled, ({ label }) => label).values()].flatMap((own) =>
    own.slice(0, Math.ceil(TRAINING_WINDOWS / examples.classes.length)),
  );
  const predict = estimator.open(learned, shape);
  const training = outcomeOf(
    await labelsAndGuesses(predict, { ...examples, items: sample }),
    shape.classes.length,
  );
  const record =
    learned[HELD_OUT] ?? (validation?.items.length ? await labelsAndGuesses(predict, validation) : undefined);
  const unseen = record && outcomeOf(record, shape.classes.length);
  const problem = problemOf(training, unseen);
  if (problem && estimator.iterative) warn(`${name} has not learned: ${problem}`);
  return { training: training.balancedAccuracy, validation: unseen?.balancedAccuracy, problem };
}
