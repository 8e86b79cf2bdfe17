/** Validation subjects from within a training side. */
import { mode } from "simple-statistics";
import { groupBy, range } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { type Examples, examplesOf } from "./examples.js";

/** With fewer there is nobody to spare. */
const MIN_GROUPS = 4;

/**
 * Holds out about `fraction` of the groups, spread over the classes where each group has mostly one. It holds out nobody
 * if either side would then lack a class.
 */
export function innerSplit(
  examples: Examples,
  fraction: number,
  seed: number,
): { training: Examples; validation?: Examples } {
  const groups = new Random(seed, "inner validation")
    .shuffled([...groupBy(examples.items, ({ group }) => group)])
    .map(([group, own]) => ({ group, label: mode(own.map(({ label }) => label)) }))
    .sort((a, b) => a.label - b.label)
    .map(({ group }) => group);
  if (fraction === 0 || groups.length < MIN_GROUPS) return { training: examples };
  const count = Math.ceil(fraction * groups.length);
  const heldOut = range(count).map((i) => groups[Math.floor(((i + 0.5) * groups.length) / count)]);
  const training = examplesOf(
    examples,
    groups.filter((group) => !heldOut.includes(group)),
  );
  const validation = examplesOf(examples, heldOut);
  const classesIn = ({ items }: Examples): number => new Set(items.map(({ label }) => label)).size;
  return classesIn(training) < classesIn(examples) || classesIn(validation) < 2
    ? { training: examples }
    : { training, validation };
}
