/** Whether a classifier's token table grew out of a tokenizer's codebook. Nothing in the released files says so. */
import { mean, range, rowsOf, sum } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";

/** In standard errors of the correlation between unrelated tables. */
const MIN_EVIDENCE = 4;

/** Each row at unit length, less the mean of all: codes share a direction, which says nothing of which is which. */
function directions(rows: Float32Array[]): number[] {
  const units = rows.map((row) => {
    const length = Math.hypot(...row);
    return Array.from(row, (value) => value / length);
  });
  const centre = range(units[0].length).map((i) => mean(units.map((unit) => unit[i])));
  return units.flatMap((unit) => unit.map((value, i) => value - centre[i]));
}

/** The table starts as the codebook and is then trained, so the rows of live codes should still correlate with it. */
export function resemblesCodebook(table: NdArray<Float32Array>, codebook: NdArray<Float32Array>): boolean {
  const [rows, codes] = [rowsOf(table), rowsOf(codebook)];
  const live = range(codes.length).filter((id) => rows[id].some(Boolean) && codes[id].some(Boolean));
  if (live.length === 0) return false;
  const [a, b] = [rows, codes].map((all) => directions(live.map((id) => all[id])));
  const dot = (x: number[], y: number[]): number => sum(x.map((value, i) => value * y[i]));
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) > MIN_EVIDENCE / Math.sqrt(a.length);
}
