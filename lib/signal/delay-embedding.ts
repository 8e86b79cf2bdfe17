import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { checkCount } from "./checks.js";

/** How many rows an embedding has; at least two. */
export function embeddedRows(samples: number, lags: number): number {
  checkCount("lags", lags);
  if (samples > lags) return samples - lags + 1;
  throw new InputError(
    `${samples} samples are too few for ${lags} lags. Give a longer signal or fewer lags.`,
  );
}

/** `[row, lag]`, where row r holds samples r to r + lags − 1 and belongs to the middle one. Nothing is padded. */
export function timeDelayEmbedding(samples: ArrayLike<number>, lags: number): NdArray<Float32Array> {
  const rows = embeddedRows(samples.length, lags);
  const data = new Float32Array(rows * lags);
  for (let row = 0; row < rows; row++) {
    for (let lag = 0; lag < lags; lag++) data[row * lags + lag] = samples[row + lag];
  }
  return { shape: [rows, lags], data };
}
