import { InputError } from "../base/errors.js";

/** Who is used for what. */
export interface SubjectSplit {
  train: string[];
  validation: string[];
  test: string[];
}

export const naturalOrder = (): ((a: string, b: string) => number) =>
  new Intl.Collator("en", { numeric: true }).compare;

/** Each name once, with `s2` before `s10`. */
export function distinctSorted(names: Iterable<string>): string[] {
  return [...new Set(names)].sort(naturalOrder());
}

/**
 * The subjects on whom settings are chosen: every fifth in sorted order, from the third on. They may be trained on,
 * and are never scored in a published table.
 */
export function developmentSubjects(groups: readonly string[]): string[] {
  return distinctSorted(groups).filter((_, i) => i % 5 === 2);
}

/** Four of eighteen. */
const TEST_FRACTION = 2 / 9;

/**
 * A fixed split, in sorted order: the last two ninths of the subjects (at least one) are for testing, and the
 * `validationSubjects` before them (none by default) are taken from the training side.
 */
export function splitSubjects(
  subjects: readonly string[],
  { validationSubjects = 0 }: { validationSubjects?: number } = {},
): SubjectSplit {
  if (!Number.isInteger(validationSubjects) || validationSubjects < 0) {
    throw new InputError(`validationSubjects is ${validationSubjects}. Choose a whole number, 0 or more.`);
  }
  const sorted = distinctSorted(subjects);
  const firstTest = sorted.length - Math.max(1, Math.round(sorted.length * TEST_FRACTION));
  const firstValidation = firstTest - validationSubjects;
  if (firstValidation < 1) {
    const remedy =
      validationSubjects > 0 ? "Add subjects or validate on fewer" : "Give at least two subjects";
    throw new InputError(`Splitting ${sorted.length} subject(s) leaves nobody to train on. ${remedy}.`);
  }
  return {
    train: sorted.slice(0, firstValidation),
    validation: sorted.slice(firstValidation, firstTest),
    test: sorted.slice(firstTest),
  };
}

/** The dataset's own split if it has one of subjects with both sides present, and otherwise that of {@link splitSubjects}. */
export function splitDataset(
  { subjects, fixedSplit }: { subjects: readonly string[]; fixedSplit?: SubjectSplit },
  options: { validationSubjects?: number } = {},
): SubjectSplit {
  const usable =
    fixedSplit &&
    [fixedSplit.train, fixedSplit.test].every(
      (side) => side.length > 0 && side.every((name) => subjects.includes(name)),
    );
  return usable ? fixedSplit : splitSubjects(subjects, options);
}

/** The first subject who is on two sides of a split, and words for those sides such as `train and test`. */
export function findOverlap(
  split: Partial<Record<keyof SubjectSplit, readonly string[]>>,
): { subject: string; sides: string } | undefined {
  const sideOf = new Map<string, string>();
  for (const side of ["train", "validation", "test"] as const) {
    for (const subject of split[side] ?? []) {
      const other = sideOf.get(subject) ?? side;
      if (other !== side) return { subject, sides: `${other} and ${side}` };
      sideOf.set(subject, side);
    }
  }
  return undefined;
}

/** Refuses a split that has a subject on two sides. */
export function checkSubjectSplit(split: Partial<Record<keyof SubjectSplit, readonly string[]>>): void {
  const overlap = findOverlap(split);
  if (overlap)
    throw new InputError(
      `The subject ${overlap.subject} is in both ${overlap.sides}. Put each subject on one side.`,
    );
}
