import { UsageError } from "../base/errors.js";

export function checkPositive(name: string, value: number): void {
  if (!(Number.isFinite(value) && value > 0)) {
    throw new UsageError(`${name} is ${value}. Choose a number above 0.`);
  }
}

export function checkCount(name: string, value: number, most = Infinity): void {
  if (!(Number.isInteger(value) && value >= 1 && value <= most)) {
    const allowed = most === Infinity ? "of at least 1" : `from 1 to ${most}`;
    throw new UsageError(`${name} is ${value}. Choose a whole number ${allowed}.`);
  }
}

/** Refuses a frequency that a signal sampled at `rateHz` cannot hold. */
export function checkFrequency(name: string, frequencyHz: number, rateHz: number): void {
  checkPositive("rateHz", rateHz);
  checkPositive(name, frequencyHz);
  if (frequencyHz >= rateHz / 2) {
    throw new UsageError(
      `${name} is ${frequencyHz}, but a ${rateHz} Hz recording holds nothing above ${rateHz / 2} Hz. Choose a lower one.`,
    );
  }
}

/** What a filter lets through: `lowHz` alone makes a high-pass, `highHz` alone a low-pass, both a band-pass. */
export interface Passband {
  rateHz: number;
  lowHz?: number;
  highHz?: number;
}

export function checkPassband({ rateHz, lowHz, highHz }: Passband): void {
  if (lowHz === undefined && highHz === undefined) {
    throw new UsageError("The filter has no edge. Give lowHz, highHz or both.");
  }
  if (lowHz !== undefined) checkFrequency("lowHz", lowHz, rateHz);
  if (highHz !== undefined) checkFrequency("highHz", highHz, rateHz);
  if (lowHz !== undefined && highHz !== undefined && lowHz >= highHz) {
    throw new UsageError(`lowHz is ${lowHz} and highHz is ${highHz}. Choose lowHz below highHz.`);
  }
}
