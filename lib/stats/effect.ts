import jStat from "jstat";
import { groupBy, mean } from "../base/arrays.js";
import { InputError } from "../base/errors.js";

/** An estimate with its two-sided 95% confidence interval. */
export interface Effect {
  /** NaN when there are no observations. */
  estimate: number;
  /** Null with fewer than two observations, or when one of them is not finite. */
  interval: [low: number, high: number] | null;
  /** The number of independent observations, which are subjects in a paired comparison. */
  count: number;
}

/** The numeric columns of a row. */
export type NumericColumn<R> = { [K in keyof R]: number extends R[K] ? K : never }[keyof R] & string;

/** The mean of independent observations, with Student's t interval. */
export function meanWithInterval(values: readonly number[]): Effect {
  const count = values.length;
  const estimate = mean(values);
  if (count < 2 || !Number.isFinite(estimate)) return { estimate, interval: null, count };
  const squaredError = mean(values.map((value) => (value - estimate) ** 2)) / (count - 1);
  const margin = jStat.studentt.inv(0.975, count - 1) * Math.sqrt(squaredError);
  return { estimate, interval: [estimate - margin, estimate + margin], count };
}

/** Seeds and folds of one subject are not independent, so they count as one observation. */
function subjectMeans<R extends object>(rows: readonly R[], column: NumericColumn<R>): Map<unknown, number> {
  const measured = rows.filter((row) => row[column] !== null);
  if (measured.some((row) => typeof row[column] !== "number")) {
    throw new InputError(`The column "${column}" is not a number in every row. Name a numeric column.`);
  }
  const subjects = groupBy(measured, (row) => {
    if ("subject" in row) return row.subject;
    throw new InputError(`A row has no "subject" column. Add one, so that rows can be grouped by subject.`);
  });
  return new Map([...subjects].map(([id, own]) => [id, mean(own.map((row) => row[column] as number))]));
}

function pairs<R extends object>(
  a: readonly R[],
  b: readonly R[],
  column: NumericColumn<R>,
): [number, number][] {
  const others = subjectMeans(b, column);
  return [...subjectMeans(a, column)]
    .filter(([subject]) => others.has(subject))
    .map(([subject, value]) => [value, others.get(subject)!]);
}

/** The mean of `column` over subjects. Rows of one `subject` are averaged first; null cells are left out. */
export function meanOverSubjects<R extends object>(rows: readonly R[], column: NumericColumn<R>): Effect {
  return meanWithInterval([...subjectMeans(rows, column).values()]);
}

/** The mean of `a` − `b` over the subjects that are in both. Rows of one `subject` are averaged first. */
export function pairedDifference<R extends object>(
  a: readonly R[],
  b: readonly R[],
  column: NumericColumn<R>,
): Effect {
  return meanWithInterval(pairs(a, b, column).map(([x, y]) => x - y));
}

/**
 * The geometric mean of `a` / `b` over the subjects that are in both, for positive measures such as errors.
 * The t interval is taken on logarithms, so swapping `a` and `b` gives the reciprocal and the same verdict.
 */
export function pairedRatio<R extends object>(
  a: readonly R[],
  b: readonly R[],
  column: NumericColumn<R>,
): Effect {
  const logs = meanWithInterval(pairs(a, b, column).map(([x, y]) => Math.log(x) - Math.log(y)));
  return {
    estimate: Math.exp(logs.estimate),
    interval: logs.interval && [Math.exp(logs.interval[0]), Math.exp(logs.interval[1])],
    count: logs.count,
  };
}
