/** Orthonormal cosine transforms, as matrices [sample, coefficient]. */
import { range } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";

export type Matrix = NdArray<Float32Array>;

const ROWS_PER_BATCH = 64;

export function zeroMatrix(rows: number, columns: number): Matrix {
  return { shape: [rows, columns], data: new Float32Array(rows * columns) };
}

function matrixOf(rows: number, columns: number, value: (row: number, column: number) => number): Matrix {
  const { shape, data } = zeroMatrix(rows, columns);
  return { shape, data: data.map((_, i) => value(Math.floor(i / columns), i % columns)) };
}

/** The first `count` functions of the DCT-II. */
export function dctBasis(samples: number, count: number): Matrix {
  return matrixOf(
    samples,
    count,
    (i, k) => Math.sqrt((k === 0 ? 1 : 2) / samples) * Math.cos((Math.PI * (i + 0.5) * k) / samples),
  );
}

/** A quarter of a sine that rises over 2·`margin` samples. Its square and that of its mirror image sum to 1. */
export function slope(margin: number): number[] {
  return range(2 * margin).map((i) => Math.sin((Math.PI * (i + 0.5)) / (4 * margin)));
}

/** The first `count` functions of the MDCT, for a patch of `samples` and `margin` more on each side, over which they fade. */
export function lappedBasis(samples: number, count: number, margin: number): Matrix {
  const [rising, length] = [slope(margin), samples + 2 * margin];
  return matrixOf(
    length,
    count,
    (i, k) =>
      (rising[i] ?? 1) *
      (rising[length - 1 - i] ?? 1) *
      Math.sqrt(2 / samples) *
      Math.cos((Math.PI * (i - margin + 0.5) * (k + 0.5)) / samples),
  );
}

export interface Transform {
  basis: Matrix;
  /** From rows of samples to rows of coefficients, and back. */
  forward(windows: Matrix): Promise<Matrix>;
  inverse(coefficients: Matrix): Promise<Matrix>;
  release(): Promise<void>;
}

export function transformOf(basis: Matrix): Transform {
  const programs = [false, true].map((back) =>
    compile(({ rows }) => ({ product: tf.matMul(rows, tf.tensor(basis.data, basis.shape), false, back) })),
  );
  const [forward, inverse] = programs.map(
    (program) => async (rows: Matrix) =>
      (await runInBatches(program, { rows }, ROWS_PER_BATCH)).product as Matrix,
  );
  return {
    basis,
    forward,
    inverse,
    release: async () => void (await Promise.all(programs.map((each) => each.release()))),
  };
}
