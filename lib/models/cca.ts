/** Canonical correlation with sines at the flicker rates and their doubles (Lin et al., 2007), for SSVEP. */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { ModelDefinition } from "./definition.js";

const HARMONICS = [1, 2];

/** Orthonormal columns that span the centred `rows`. A flat or repeated channel adds none. */
function basisOf(rows: ArrayLike<number>[]): Matrix | undefined {
  const columns = new Matrix(rows.map((row) => Array.from(row))).transpose().center("column");
  const { diagonal, rightSingularVectors: axes } = new SingularValueDecomposition(
    columns.transpose().mmul(columns),
  );
  const kept = diagonal.filter((value) => value > 1e-10 * diagonal[0]);
  if (kept.length === 0) return undefined;
  return columns.mmul(axes.subMatrixColumn(range(kept.length))).divRowVector(kept.map(Math.sqrt));
}

/** For each of `ratesHz`, the largest correlation of any mixture of the channels with a wave of that rate and its double. */
export function canonicalCorrelations(channels: Float32Array[], ratesHz: number[], rateHz: number): number[] {
  const signal = basisOf(channels)?.transpose();
  return ratesHz.map((hz) => {
    const waves = HARMONICS.flatMap((harmonic) =>
      [Math.sin, Math.cos].map((wave) =>
        Float64Array.from(channels[0], (_, i) => wave((2 * Math.PI * harmonic * hz * i) / rateHz)),
      ),
    );
    return signal
      ? new SingularValueDecomposition(signal.mmul(basisOf(waves)!), { autoTranspose: true }).norm2
      : 0;
  });
}

export const ccaModel: ModelDefinition = {
  name: "cca",
  summary:
    'for SSVEP: canonical correlation with the rates of classes named like "13 Hz", then logistic regression',
  features(channels, { classes, rateHz }) {
    const ratesHz = classes.flatMap((name) => Number(/(\d+(?:\.\d+)?)\s*Hz/i.exec(name)?.[1]) || []);
    if (ratesHz.length === 0)
      throw new InputError(
        `cca needs classes that name their flicker rate, such as "13 Hz", and these are ${classes.join(", ")}. Rename them.`,
      );
    return canonicalCorrelations(channels, ratesHz, rateHz);
  },
};
