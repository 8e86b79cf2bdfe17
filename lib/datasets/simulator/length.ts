import { UsageError } from "../../base/errors.js";
import { checkPositive } from "../../signal/checks.js";
import { samplesIn } from "../../signal/recording.js";

const MAX_SAMPLES = 2 ** 22;

/** The samples of each channel of a simulation, which must be at least one and fit in memory. */
export function simulatedSamples(seconds: number, rateHz: number): number {
  checkPositive("seconds", seconds);
  checkPositive("rateHz", rateHz);
  const samples = samplesIn(seconds, rateHz);
  if (samples >= 1 && samples <= MAX_SAMPLES) return samples;
  throw new UsageError(
    `${seconds} s at ${rateHz} Hz is ${samples} samples. Simulate from 1 to ${MAX_SAMPLES} at a time.`,
  );
}
