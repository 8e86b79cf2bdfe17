/** The input of BIOT and TFM-Tokenizer: overlapping frames of a stretch that is scaled by its own amplitude. */
import type { NdArray } from "../base/ndarray.js";

export interface Framing {
  frameSamples: number;
  hopSamples: number;
}

/** How many whole frames fit in `samples`. */
export function frameCount(samples: number, { frameSamples, hopSamples }: Framing): number {
  return Math.max(0, Math.floor((samples - frameSamples) / hopSamples) + 1);
}

export const AMPLITUDE_QUANTILE = 0.95;

/** The 95th percentile of |x|, interpolated. */
export function percentileAmplitude(samples: Float32Array): number {
  const sorted = samples.map(Math.abs).sort();
  const place = AMPLITUDE_QUANTILE * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

/** `frames` [row, frame, sample] of rows of one length, each divided by its entry in `amplitudes`. */
export function scaledFrames(
  rows: readonly Float32Array[],
  framing: Framing,
): { frames: NdArray<Float32Array>; amplitudes: number[] } {
  const { frameSamples, hopSamples } = framing;
  const count = frameCount(rows[0].length, framing);
  const data = new Float32Array(rows.length * count * frameSamples);
  const amplitudes = rows.map(percentileAmplitude);
  rows.forEach((row, i) => {
    const scaled = row.map((value) => value / (amplitudes[i] + 1e-8));
    for (let frame = 0; frame < count; frame++) {
      const start = frame * hopSamples;
      data.set(scaled.subarray(start, start + frameSamples), (i * count + frame) * frameSamples);
    }
  });
  return { frames: { shape: [rows.length, count, frameSamples], data }, amplitudes };
}
