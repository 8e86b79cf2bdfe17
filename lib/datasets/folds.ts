import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { distinctSorted, type SubjectSplit } from "./splits.js";

export interface FoldOptions {
  /** How many folds. By default, or with no more subjects than that, each subject is left out alone. */
  folds?: number;
  /** How many of each fold's training subjects are set aside to choose settings on. Default 0. */
  validationSubjects?: number;
}

/**
 * Subject-wise cross-validation, in which everyone is tested exactly once. Subjects are dealt to the folds in sorted
 * order, like cards. A fold validates on subjects that the folds after it test.
 */
export function subjectFolds(
  subjects: readonly string[],
  { folds = Infinity, validationSubjects = 0 }: FoldOptions = {},
): SubjectSplit[] {
  const sorted = distinctSorted(subjects);
  const count = Math.min(folds, sorted.length);
  if (!Number.isInteger(count) || count < 2) {
    throw new InputError(
      `Cross-validation needs a whole number of folds and subjects, two or more of each, and has ${count}. Give more.`,
    );
  }
  const dealt = range(count).map((fold) => sorted.filter((_, i) => i % count === fold));
  return dealt.map((test, fold) => {
    const others = [...dealt.slice(fold + 1), ...dealt.slice(0, fold)].flat();
    if (
      !Number.isInteger(validationSubjects) ||
      validationSubjects < 0 ||
      validationSubjects >= others.length
    ) {
      throw new InputError(
        `validationSubjects is ${validationSubjects}, and a fold has ${others.length} subjects to train on. Choose a whole number below that.`,
      );
    }
    const validation = others.slice(0, validationSubjects);
    return {
      train: sorted.filter((subject) => !test.includes(subject) && !validation.includes(subject)),
      validation,
      test,
    };
  });
}
