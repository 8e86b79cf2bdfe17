import type { PowerSpectrum } from "./spectra.js";

export interface Band {
  name: string;
  lowHz: number;
  highHz: number;
}

/** The classical EEG bands. */
export const BANDS: readonly Band[] = [
  { name: "delta", lowHz: 0.5, highHz: 4 },
  { name: "theta", lowHz: 4, highHz: 8 },
  { name: "alpha", lowHz: 8, highHz: 13 },
  { name: "beta", lowHz: 13, highHz: 30 },
  { name: "gamma", lowHz: 30, highHz: 45 },
];

/**
 * The power in a band, in the signal's unit squared: the area under the density, with straight lines between bins.
 * Neighbouring bands therefore add up exactly. What lies beyond the spectrum's last bin counts as 0.
 */
export function bandPower(
  { frequenciesHz, power }: PowerSpectrum,
  band: Pick<Band, "lowHz" | "highHz">,
): number {
  let area = 0;
  for (let k = 1; k < power.length; k++) {
    const [left, right] = [frequenciesHz[k - 1], frequenciesHz[k]];
    const [from, to] = [Math.max(left, band.lowHz), Math.min(right, band.highHz)];
    if (from >= to) continue;
    const fraction = ((from + to) / 2 - left) / (right - left);
    area += (to - from) * (power[k - 1] + fraction * (power[k] - power[k - 1]));
  }
  return area;
}
