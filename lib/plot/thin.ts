import { range } from "../base/arrays.js";

/**
 * The indices to draw, in order, when a trace is `buckets` pixels wide: the lowest and the highest sample of
 * each bucket, so that peaks survive, and its first missing one, so that the line still breaks there.
 */
export function thinnedIndices(values: ArrayLike<number>, buckets: number): number[] {
  if (values.length <= 2 * buckets) return range(values.length);
  return range(buckets).flatMap((bucket) => {
    const [start, stop] = [bucket, bucket + 1].map((edge) => Math.floor((edge * values.length) / buckets));
    let [low, high, missing] = [-1, -1, -1];
    for (let i = start; i < stop; i++) {
      if (!Number.isFinite(values[i])) {
        if (missing < 0) missing = i;
        continue;
      }
      if (low < 0 || values[i] < values[low]) low = i;
      if (high < 0 || values[i] > values[high]) high = i;
    }
    return [...new Set([low, high, missing])].filter((index) => index >= 0).sort((a, b) => a - b);
  });
}
