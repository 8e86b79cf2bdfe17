/** Scaling that survives artefacts and other devices. */
import { median } from "simple-statistics";
import { range } from "../base/arrays.js";

/** For a normal distribution, the standard deviation over the median absolute value. */
const STD_PER_MEDIAN = 1.4826;
/** In standard deviations. */
const CLIP = 6;
/** About this many samples tell a median well enough. */
const SAMPLES_FOR_MEDIAN = 1000;

/**
 * A band-passed window [channel, sample] divided by a robust estimate of its standard deviation, clipped softly, and given that `size`. The
 * channels share one scale, so their ratios stay, and a blink or a loose electrode does not shrink all else.
 */
export function robustlyScaled(window: Float32Array, size = 1): Float32Array {
  const stride = Math.ceil(window.length / SAMPLES_FOR_MEDIAN);
  const sizes = range(Math.floor(window.length / stride)).map((i) => Math.abs(window[i * stride]));
  const live = sizes.filter((size) => size > 0);
  const limit = CLIP * (live.length > 0 ? STD_PER_MEDIAN * median(live) : 1);
  return window.map((value) => size * CLIP * Math.tanh(value / limit));
}
