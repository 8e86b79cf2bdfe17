/** Who is trained on and who is scored, in a user's own classification. */
import { range } from "../../base/arrays.js";
import { InputError, UsageError } from "../../base/errors.js";
import { distinctSorted, type SubjectSplit } from "../../datasets/splits.js";
import type { Task } from "../../datasets/tasks.js";
import { counted } from "../../io/wording.js";
import type { Survey } from "./survey.js";

const USUAL_FOLDS = 5;

export interface FoldRequest {
  /** 0 for the task's fixed split if it has one, and otherwise five. */
  folds: number;
  /** Groups that are trained on in every fold, and never scored. */
  unscored: readonly string[];
}

/** Dealt like cards, class by class, so that where each subject has one class every fold gets its part of each. */
function dealt(windows: Survey["windows"], { folds, unscored }: FoldRequest): SubjectSplit[] {
  const groups = distinctSorted(Object.keys(windows));
  const classesOf = (group: string): string => windows[group].map(Math.sign).join();
  const scored = groups
    .filter((group) => !unscored.includes(group))
    .sort((a, b) => classesOf(b).localeCompare(classesOf(a)));
  const count = Math.min(folds || USUAL_FOLDS, scored.length);
  return range(count).map((fold) => {
    const test = distinctSorted(scored.filter((_, i) => i % count === fold));
    return { train: groups.filter((group) => !test.includes(group)), validation: [], test };
  });
}

export function classificationFolds(
  task: Task,
  windows: Survey["windows"],
  request: FoldRequest,
): SubjectSplit[] {
  const { name, classes, groupKind, fixedSplit, windowSeconds } = task;
  if (request.folds === 1) throw new UsageError("--folds is 1. Cross-validation needs two or more.");
  const has = (groups: readonly string[], label: number): boolean =>
    groups.some((group) => windows[group]?.[label] > 0);
  if (classes.length < 2)
    throw new InputError(
      `${name} has only the class "${classes[0]}". Give data with two or more, or choose other labels with --label-column.`,
    );
  const empty = classes.find((_, label) => !has(Object.keys(windows), label));
  if (empty)
    throw new InputError(
      `${name} has no window of ${windowSeconds} s of the class "${empty}". Choose a shorter --window, or leave it out with --classes.`,
    );

  const scorable = (group: string): boolean => group in windows && !request.unscored.includes(group);
  const isFixed = request.folds === 0 && fixedSplit?.train.length && fixedSplit.test.length;
  const splits = isFixed
    ? [{ ...fixedSplit, test: fixedSplit.test.filter(scorable) }]
    : dealt(windows, request);
  if (!splits[0]?.test.length)
    throw new InputError(
      `No ${groupKind} of ${name} is left to score, since a model has been trained on them. Give one that has not, or add --allow-seen.`,
    );
  for (const { train } of splits) {
    const lacking = classes.findIndex((_, label) => !has(train, label));
    if (lacking < 0) continue;
    const holders = Object.keys(windows).filter((group) => has([group], lacking));
    throw new InputError(
      `The class "${classes[lacking]}" of ${name} occurs in ${counted(holders.length, groupKind)}, so a fold would have none of it to train on. Add more, or leave it out with --classes.`,
    );
  }
  return splits;
}
