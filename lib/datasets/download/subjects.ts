/** Choosing subjects by name, number or range. */
import { groupBy } from "../../base/arrays.js";
import { UsageError } from "../../base/errors.js";
import { quoted } from "../../io/wording.js";
import type { Source } from "./sources.js";
import type { PublishedFile } from "./sums.js";

/** `chb07` is the prefix `chb` and the number 7. */
export interface Subject {
  name: string;
  prefix: string;
  number: number;
}

/** Undefined for a file that all subjects share. */
export function subjectOf(
  { subjectPattern }: Source,
  file: Pick<PublishedFile, "name">,
): Subject | undefined {
  const [, prefix, digits] = subjectPattern.exec(file.name) ?? [];
  return prefix ? { name: prefix + digits, prefix, number: Number(digits) } : undefined;
}

/** Sorted by prefix, then by number. */
export function subjectsIn(source: Source, files: readonly Pick<PublishedFile, "name">[]): Subject[] {
  const subjects = files.flatMap((file) => subjectOf(source, file) ?? []);
  return [...groupBy(subjects, ({ name }) => name).values()]
    .map(([first]) => first)
    .sort((a, b) => a.prefix.localeCompare(b.prefix, "en") || a.number - b.number);
}

/** The number in `7` or `chb07`, given the prefix `chb`; NaN for anything else. */
function numberIn(text: string, prefix: string): number {
  return Number(new RegExp(`^(?:${prefix})?(\\d+)$`, "i").exec(text.trim())?.[1]);
}

/** A range may span missing numbers, but not reach past the first or last subject. */
function matching(choice: string, subjects: readonly Subject[]): Subject[] {
  const ends = choice.split("-");
  if (ends.length > 2) return [];
  // Sleep-EDF numbers each of its two studies anew. A bare number means the first, which the papers use.
  for (const [prefix, study] of groupBy(subjects, (subject) => subject.prefix)) {
    const [from, to = from] = ends.map((end) => numberIn(end, prefix));
    if (Number.isNaN(from)) continue;
    if (from < study[0].number || to > study[study.length - 1].number) return [];
    return study.filter(({ number }) => number >= from && number <= to);
  }
  return [];
}

/** Such as `SC400-SC438, SC440-SC467`. */
function asRanges(subjects: readonly Subject[]): string {
  const runs = groupBy(subjects.entries(), ([i, { prefix, number }]) => `${prefix} ${number - i}`);
  return [...runs.values()]
    .map((run) => run.map(([, { name }]) => name))
    .map((names) => (names.length > 1 ? `${names[0]}-${names.at(-1)}` : names[0]))
    .join(", ");
}

/** Those of the sorted `subjects` that `choices` name, in their order. */
export function chooseSubjects(
  dataset: string,
  subjects: readonly Subject[],
  choices: readonly string[],
): Subject[] {
  const chosen = new Set(
    choices.flatMap((choice) => {
      const found = matching(choice, subjects);
      if (found.length > 0) return found;
      throw new UsageError(
        `${dataset} has no subject or range ${quoted(choice)}. Choose from ${asRanges(subjects)}, by name or number.`,
      );
    }),
  );
  return subjects.filter((subject) => chosen.has(subject));
}
