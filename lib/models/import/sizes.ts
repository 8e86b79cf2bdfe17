/**
 * Reads a model's sizes off the names and shapes of its tensors. Each size is put to a vote, so that one stray or
 * misshapen tensor is reported as such, instead of making all the others look wrong.
 */
import { groupBy } from "../../base/arrays.js";
import type { StateDict } from "../../io/torch/state-dict.js";

/** The tensors whose names match, one of their axes (negative from the end), and how the size follows from its length. */
type Witness = [names: RegExp, axis: number, sizeOf?: (length: number) => number];

/** The size that most witnesses give. `usual` wins a tie, and stands in if there are none. */
export function sizeIn(tensors: StateDict, usual: number, ...witnesses: Witness[]): number {
  const votes = witnesses.flatMap(([names, axis, sizeOf = (length): number => length]) =>
    [...tensors].flatMap(([name, { shape }]) => {
      const length = shape.at(axis);
      return length && names.test(name) ? [sizeOf(length)] : [];
    }),
  );
  const tally = groupBy(votes, (size) => size);
  const support = (size: number): number => tally.get(size)?.length ?? 0;
  return [...tally.keys()].reduce((best, size) => (support(size) > support(best) ? size : best), usual);
}

/**
 * The highest number of a repeated part, which `names` captures; `usual` if there is none.
 * A part counts if it has at least half as many tensors as the fullest.
 */
export function lastNumberIn(tensors: StateDict, usual: number, names: RegExp): number {
  const numbers = [...tensors.keys()].flatMap((name) => names.exec(name)?.[1] ?? []).map(Number);
  const parts = [...groupBy(numbers, (number) => number)];
  const fullest = Math.max(...parts.map(([, members]) => members.length));
  const whole = parts.filter(([, members]) => 2 * members.length >= fullest).map(([number]) => number);
  return whole.length > 0 ? Math.max(...whole) : usual;
}

/** How many parts there are, numbered from 0, under a name that matches `stack`. */
export function depthIn(tensors: StateDict, usual: number, stack: RegExp): number {
  return 1 + lastNumberIn(tensors, usual - 1, new RegExp(`${stack.source}\\.(\\d{1,2})\\.`));
}

export function hasName(tensors: StateDict, names: RegExp): boolean {
  return [...tensors.keys()].some((name) => names.test(name));
}
