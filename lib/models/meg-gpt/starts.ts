/** Start values that spare a short training from finding out that tokens lie along an amplitude, and positions along time. */
import { range } from "../../base/arrays.js";
import type { Initializer } from "../../engine/weights.js";
import type { TableStarts } from "./network.js";
import type { MegGptSettings } from "./settings.js";

/** `amplitudes` has each token's mean z-score. */
export function smoothStarts({ width, context }: MegGptSettings, amplitudes: number[]): TableStarts {
  const table =
    (rows: number[], feature: (row: number, index: number) => number): Initializer =>
    () =>
      Float32Array.from(rows.flatMap((row) => range(width).map((index) => feature(row, index))));
  /** A quarter of the features are the amplitude itself, and the others ever faster waves over it. */
  const ofAmplitude = (z: number, index: number): number => {
    const wave = index - width / 4;
    return wave < 0
      ? z
      : Math.cos(0.5 * (1 + (wave >> 1)) * z + ((wave % 2) * Math.PI) / 2) / (1 + (wave >> 1));
  };
  const ofTime = (time: number, index: number): number =>
    Math.cos((Math.PI / 2) * (time * 0.8 ** (index >> 1) + (index % 2)));
  return {
    token: table(amplitudes, ofAmplitude),
    position: table(range(context), (time, index) => 0.5 * ofTime(time, index)),
    head: table(amplitudes, (z, index) => 0.3 * ofAmplitude(z, index)),
  };
}
