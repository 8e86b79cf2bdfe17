/** BandVQ takes a token's amplitude out before it is quantized, and keeps it as a second token. */
import { squaredLength } from "../../base/arrays.js";
import type { BandVqSettings } from "./settings.js";

export type AmplitudeSettings = Pick<BandVqSettings, "rmsEpsilon" | "powerUnit">;

/** How many values BandVQ's power token has. */
export const POWER_BINS = 128;
/** The network counts in units of this many microvolts. */
const UNIT = 100;
const RMS_FLOOR = 0.01;
/** That floor, and the offset under the root, in µV and µV². */
export const MIN_SCALE = UNIT * RMS_FLOOR;
export const rmsOffset = ({ rmsEpsilon }: AmplitudeSettings): number => UNIT ** 2 * rmsEpsilon;
/** Of log₁₀ of the mean square. */
const [LOWEST, HIGHEST] = [-0.1, 4];

const squaredUnit = ({ powerUnit }: AmplitudeSettings): number => (powerUnit === "scaled" ? UNIT ** 2 : 1);

export function meanSquare(samples: Float32Array): number {
  return squaredLength(samples) / samples.length;
}

/** The power token of a mean square in µV². What lies outside the range gets the first or the last. */
export function powerBin(power: number, settings: AmplitudeSettings): number {
  const place = (Math.log10(power / squaredUnit(settings)) - LOWEST) / (HIGHEST - LOWEST);
  return Math.min(Math.max(Math.floor(POWER_BINS * place), 0), POWER_BINS - 1);
}

/** The mean square in µV² at the middle of a bin. */
export function binPower(bin: number, settings: AmplitudeSettings): number {
  return squaredUnit(settings) * 10 ** (LOWEST + ((bin + 0.5) / POWER_BINS) * (HIGHEST - LOWEST));
}

export function clippingAdvice(side: "low" | "high", settings: AmplitudeSettings): string {
  const [least, most] = [LOWEST, HIGHEST].map((log) =>
    Number(Math.sqrt(squaredUnit(settings) * 10 ** log).toPrecision(2)),
  );
  const range = `the range is ${least} to ${most} µV`;
  return side === "low"
    ? `Quiet gamma often is. If most are, check the unit: ${range}.`
    : `Their amplitude is lost, since ${range}. It is made for EEG: MEG in fT lies above it.`;
}

/** What a token whose mean square is `power` µV² is divided by, in µV. */
export function tokenScale(power: number, settings: AmplitudeSettings): number {
  return Math.max(Math.sqrt(power + rmsOffset(settings)), MIN_SCALE);
}

/** Divides a token by its scale in place, and returns its power token. */
export function normalizeToken(samples: Float32Array, settings: AmplitudeSettings): number {
  const power = meanSquare(samples);
  const scale = tokenScale(power, settings);
  for (let i = 0; i < samples.length; i++) samples[i] /= scale;
  return powerBin(power, settings);
}
