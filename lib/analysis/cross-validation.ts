/** Trains and scores a classifier on each fold of a task. */
import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { Random } from "../base/random.js";
import { checkSubjectSplit, type SubjectSplit } from "../datasets/splits.js";
import { trainClassifier, type Classifier, type TrainedClassifier } from "../models/classifier.js";
import type { ClassifierOptions } from "../models/definition.js";
import type { ModelLike } from "../models/model.js";
import { examplesOf, type Examples } from "../models/examples.js";
import { classifierScores, type ClassifierScores } from "../stats/classifier-scores.js";
import { checkUnseen, type SeenOptions } from "./unseen.js";

export type SubjectScores = ClassifierScores & {
  /** The test group, or the first of those that were pooled. */
  subject: string;
  fold: number;
  windows: number;
  /** On some of the fold's own training windows. High here and low on the test group means that the classifier overfits. */
  trainingBalancedAccuracy: number;
  /** That of the fold's classifier. A score of one that has not learned says nothing about its model. */
  learned: boolean;
};

const TRAINING_WINDOWS_SCORED = 60;

async function predictUnseen(
  classifier: Classifier,
  examples: Examples,
  options: SeenOptions,
): Promise<number[][]> {
  checkUnseen(
    classifier.name,
    classifier.trainedOn,
    examples.items.map(({ subject }) => subject),
    options,
  );
  return classifier.predict(examples);
}

/** Scoring on a subject whom the classifier learned from, in pre-training too, is an error unless `allowSeen`. */
export async function scoreClassifier(
  classifier: Classifier,
  examples: Examples,
  options: SeenOptions = {},
): Promise<ClassifierScores> {
  return classifierScores(
    examples.items.map(({ label }) => label),
    await predictUnseen(classifier, examples, options),
  );
}

/** Whether most subjects hold only one class, as patients with one diagnosis do. Their scores then mean little one by one. */
export function hasOneClassEach({ items }: Examples): boolean {
  const groups = [...groupBy(items, ({ group }) => group).values()];
  return 2 * groups.filter((own) => own.every(({ label }) => label === own[0].label)).length > groups.length;
}

export interface CrossValidationOptions extends Omit<ClassifierOptions, "validation">, SeenOptions {
  /** Whether a fold's test subjects are scored together, as one row. By default they are where most have only one class. */
  pool?: boolean;
}

/** Trains on one split, and gives the probabilities of the classes for each window of its test side. */
export async function predictFold(
  model: ModelLike,
  examples: Examples,
  split: SubjectSplit,
  options: Omit<CrossValidationOptions, "pool">,
): Promise<{
  classifier: TrainedClassifier;
  training: Examples;
  testing: Examples;
  probabilities: number[][];
}> {
  const [training, validation, testing] = [split.train, split.validation, split.test].map((groups) =>
    examplesOf(examples, groups),
  );
  const classifier = await trainClassifier(model, training, { ...options, validation });
  return { classifier, training, testing, probabilities: await predictUnseen(classifier, testing, options) };
}

/** One row for each test subject of each fold. */
export async function crossValidate(
  model: ModelLike,
  examples: Examples,
  folds: readonly SubjectSplit[],
  options: CrossValidationOptions = {},
): Promise<SubjectScores[]> {
  folds.forEach(checkSubjectSplit);
  const { pool = hasOneClassEach(examples) } = options;
  const rows: SubjectScores[] = [];
  for (const [fold, split] of folds.entries()) {
    if (examplesOf(examples, split.test).items.length === 0)
      throw new InputError(
        `Fold ${fold + 1} has no test windows. Put a subject who has some on its test side.`,
      );
    const { classifier, training, testing, probabilities } = await predictFold(
      model,
      examples,
      split,
      options,
    );
    const sample = new Random("training windows").shuffled(training.items).slice(0, TRAINING_WINDOWS_SCORED);
    const { balancedAccuracy } = await scoreClassifier(
      classifier,
      { ...training, items: sample },
      { allowSeen: true },
    );
    for (const [subject, own] of groupBy(testing.items.entries(), ([, { group }]) =>
      !pool || split.test.length === 1 ? group : `${split.test[0]} and ${split.test.length - 1} more`,
    )) {
      const scores = classifierScores(
        own.map(([, { label }]) => label),
        own.map(([i]) => probabilities[i]),
      );
      rows.push({
        subject,
        fold,
        windows: own.length,
        ...scores,
        trainingBalancedAccuracy: balancedAccuracy,
        learned: classifier.learned,
      });
    }
  }
  return rows;
}
