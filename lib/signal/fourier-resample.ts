import { checkCount, checkPositive } from "./checks.js";
import { irfft, rfft } from "./fft.js";
import { samplesIn } from "./recording.js";

/**
 * Resamples by cutting or extending the spectrum, as SciPy's `resample`. Nothing below the lower of the two Nyquist
 * frequencies is weakened, but the signal is taken to be periodic, so its ends ring. `resample` suits most uses better.
 */
export function resampleFourier(samples: ArrayLike<number>, fromHz: number, toHz: number): Float64Array {
  checkPositive("fromHz", fromHz);
  checkPositive("toHz", toHz);
  const length = samplesIn(samples.length / fromHz, toHz);
  checkCount("The number of samples after resampling", length);
  if (length === samples.length) return Float64Array.from(samples);
  const spectrum = rfft(samples);
  const shorter = Math.min(length, samples.length);
  // The shorter signal's Nyquist bin stands for two bins of the longer one.
  if (shorter % 2 === 0) spectrum.real[shorter / 2] *= length < samples.length ? 2 : 0.5;
  return irfft(spectrum, length).map((value) => (value * length) / samples.length);
}
