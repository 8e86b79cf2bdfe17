/**
 * Finds the variance ratios by Newton's method. It moves in log(1 + ratio × rows per level), the logarithm of an
 * expected mean square in a balanced design: the deviance is nearly convex there, and a variance can be exactly 0.
 */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { dot } from "../cholesky.js";
import { devianceSlopes, solveAt, type MixedModelMethod, type Solution } from "./likelihood.js";
import type { Products } from "./products.js";

/** A principal direction of a symmetric matrix. */
interface Axis {
  eigenvalue: number;
  direction: number[];
}

export interface Optimum {
  solution: Solution;
  /** Directions in the ratios, scaled so that their outer products add up to the inverse Hessian. Ratios of 0 take no part. */
  spreads: number[][];
  /** False if the deviance is flat in some direction, or the search did not settle. */
  determined: boolean;
}

const MAX_STEPS = 100;
const LONGEST_STEP = 3;
const DIFFERENCE = 1e-3;
/** A factor of two levels has a curvature of about 1. */
const FLAT = 1e-6;
/** The fraction of the response's sum of squares below which the error's has too few digits. */
const MIN_ERROR = 1e-11;

export function symmetricAxes(matrix: Matrix): Axis[] {
  if (matrix.rows === 0) return [];
  const symmetric = Matrix.add(matrix, matrix.transpose()).div(2);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, {
    assumeSymmetric: true,
  });
  return realEigenvalues.map((eigenvalue, i) => ({ eigenvalue, direction: eigenvectorMatrix.getColumn(i) }));
}

interface Point {
  position: number[];
  solution: Solution;
  gradient: number[];
  /** The derivative of each ratio by its coordinate. */
  jacobian: number[];
}

function pointAt(products: Products, method: MixedModelMethod, position: number[]): Point {
  const fractions = products.groups.map(({ levels }) => levels / products.rows);
  const solution = solveAt(
    products,
    position.map((value, k) => Math.expm1(value) * fractions[k]),
    method,
  );
  if (!solution || !(solution.errorVariance * solution.errorDf > MIN_ERROR * products.responseSquares)) {
    throw new InputError(
      "The terms explain the response exactly, which leaves no error to test against. Drop a term, or check the response.",
    );
  }
  const jacobian = position.map((value, k) => Math.exp(value) * fractions[k]);
  const gradient = devianceSlopes(products, solution, method).map((slope, k) => slope * jacobian[k]);
  return { position, solution, gradient, jacobian };
}

/** The Hessian in the `free` coordinates. Its differences are one-sided, so that no variance is negative. */
function axesAt(at: (position: number[]) => Point, { position, gradient }: Point, free: number[]): Axis[] {
  const hessian = free.map((k) => {
    const [near, far] = [1, 2].map(
      (steps) => at(position.with(k, position[k] + steps * DIFFERENCE)).gradient,
    );
    return free.map((j) => (4 * near[j] - far[j] - 3 * gradient[j]) / (2 * DIFFERENCE));
  });
  return symmetricAxes(new Matrix(hessian)).map(({ eigenvalue, direction }) => ({
    eigenvalue,
    direction: position.map((_, k) => direction[free.indexOf(k)] ?? 0),
  }));
}

/** Downhill even where the deviance is concave. */
function newtonStep(axes: Axis[], gradient: number[]): number[] {
  const lengths = axes.map(
    ({ eigenvalue, direction }) => -dot(direction, gradient) / Math.max(Math.abs(eigenvalue), FLAT),
  );
  const step = gradient.map((_, k) =>
    dot(
      lengths,
      axes.map(({ direction }) => direction[k]),
    ),
  );
  const excess = Math.max(1, Math.hypot(...step) / LONGEST_STEP);
  return step.map((value) => value / excess);
}

/** Undefined if no part of the step lowers the deviance. */
function descend(at: (position: number[]) => Point, from: Point, step: number[]): Point | undefined {
  const rounding = 1e-13 * (Math.abs(from.solution.deviance) + from.solution.errorDf);
  for (let fraction = 1; fraction > 1e-6; fraction /= 2) {
    const trial = at(from.position.map((value, k) => Math.max(0, value + fraction * step[k])));
    if (trial.solution.deviance <= from.solution.deviance + rounding) return trial;
  }
  return undefined;
}

export function findOptimum(products: Products, method: MixedModelMethod): Optimum {
  const at = (position: number[]): Point => pointAt(products, method, position);
  const all = range(products.groups.length);
  let here = at(products.groups.map(({ levels }) => Math.log1p(products.rows / levels)));
  let promised = Infinity;
  for (let i = 0; i < MAX_STEPS && promised > 1e-9; i++) {
    const free = all.filter((k) => here.position[k] > 0 || here.gradient[k] < 0);
    const step = newtonStep(axesAt(at, here, free), here.gradient);
    promised = -dot(step, here.gradient);
    const next = descend(at, here, step);
    if (!next) break;
    here = next;
  }
  const axes = axesAt(
    at,
    here,
    all.filter((k) => here.position[k] > 0),
  );
  const curved = axes.filter(({ eigenvalue }) => eigenvalue > FLAT);
  return {
    solution: here.solution,
    spreads: curved.map(({ eigenvalue, direction }) =>
      direction.map((value, k) => (value * here.jacobian[k]) / Math.sqrt(eigenvalue)),
    ),
    determined: promised < 1e-4 && curved.length === axes.length,
  };
}
