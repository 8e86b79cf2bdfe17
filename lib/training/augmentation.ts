/** Variations of a window that leave its label alone. A window is [channel, sample]. */
import { range } from "../base/arrays.js";
import type { Random } from "../base/random.js";

export interface Augmentation {
  /** Training sees random crops of this length, and a prediction is the mean over crops that cover the window. */
  cropSeconds: number | null;
  /** Whether half of the crops are negated, and half run backwards. Rhythms survive both, and evoked responses neither. */
  flips: boolean;
}

/** `length` samples of each channel, from `start` on. */
export function cropOf(window: Float32Array, samples: number, start: number, length: number): Float32Array {
  const channels = window.length / samples;
  const crop = new Float32Array(channels * length);
  for (let channel = 0; channel < channels; channel++)
    crop.set(
      window.subarray(channel * samples + start, channel * samples + start + length),
      channel * length,
    );
  return crop;
}

/** Where the fewest crops that cover a window start, evenly spaced. */
export function coveringStarts(samples: number, length: number): number[] {
  const count = Math.ceil(samples / length);
  return range(count).map((i) => Math.round((i * (samples - length)) / Math.max(1, count - 1)));
}

export function randomCrop(
  window: Float32Array,
  samples: number,
  length: number,
  flips: boolean,
  random: Random,
): Float32Array {
  const crop = cropOf(window, samples, random.integer(samples - length + 1), length);
  if (flips && random.integer(2)) for (let i = 0; i < crop.length; i++) crop[i] = -crop[i];
  if (flips && random.integer(2))
    for (let i = 0; i < crop.length; i += length) crop.subarray(i, i + length).reverse();
  return crop;
}
