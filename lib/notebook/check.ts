/** Checks for notebooks: what was built by hand against the library, and what the text says against the numbers. */
import { display } from "./display.js";

/** Says that `statement` is true, or stops the notebook because it is not. */
export function check(statement: string, isTrue: boolean): void {
  if (!isTrue) throw new Error(`This does not hold: ${statement}`);
  display({ data: { "text/plain": `✓ ${statement}` } });
}

/** As {@link check}, for numbers that must agree to within `tolerance` times the largest expected magnitude. */
export function checkClose(
  statement: string,
  actual: number | ArrayLike<number>,
  expected: number | ArrayLike<number>,
  tolerance = 1e-5,
): void {
  const [ours, theirs] = [actual, expected].map((value) =>
    typeof value === "number" ? [value] : Array.from(value),
  );
  const limit = tolerance * theirs.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  const wrong = theirs.findIndex((value, i) => !(Math.abs(ours[i] - value) <= limit));
  if (ours.length !== theirs.length || ours.length === 0)
    check(`${statement} There are ${ours.length} numbers against ${theirs.length}.`, false);
  check(
    wrong < 0 ? statement : `${statement} Number ${wrong + 1} is ${ours[wrong]}, not ${theirs[wrong]}.`,
    wrong < 0,
  );
}
