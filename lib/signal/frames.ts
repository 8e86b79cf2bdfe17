/** The input of BIOT and TFM-Tokenizer: overlapping frames of a segment that is scaled by its own amplitude. */
import { quantile } from "simple-statistics";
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
  if (samples.length === 0) return NaN;
  const sizes: number[] = new Array(samples.length);
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(samples[i]);
  return quantile(sizes, AMPLITUDE_QUANTILE);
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
    const divisor = amplitudes[i] + 1e-8;
    for (let frame = 0, at = i * count * frameSamples; frame < count; frame++)
      for (let j = frame * hopSamples; j < frame * hopSamples + frameSamples; j++)
        data[at++] = row[j] / divisor;
  });
  return { frames: { shape: [rows.length, count, frameSamples], data }, amplitudes };
}
