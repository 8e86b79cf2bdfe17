/** Quantiles that are always one of the values, such as a step that did occur. They are never interpolated. */
import { quickselect } from "simple-statistics";

/** The value that sorting would put at index `rank`, with NaN last. NaN if there is no such index. */
export function orderStatistic(values: ArrayLike<number>, rank: number): number {
  const numbers = Array.from(values).filter((value) => !Number.isNaN(value));
  if (!(rank >= 0 && rank < numbers.length)) return NaN;
  quickselect(numbers, rank);
  return numbers[rank];
}

/** The median, or the higher of the two middle values. */
export function highMedian(values: ArrayLike<number>): number {
  return orderStatistic(values, values.length >> 1);
}

/** The value nearest in rank to the quantile `fraction`. */
export function nearestQuantile(values: ArrayLike<number>, fraction: number): number {
  return orderStatistic(values, Math.round(fraction * (values.length - 1)));
}
