import { dot } from "./cholesky.js";

const MEMORY = 10;
const MAX_ITERATIONS = 1000;
const GRADIENT_TOLERANCE = 1e-6;

type Vector = Float64Array;

function plus(a: Vector, factor: number, b: Vector): Vector {
  return a.map((value, i) => value + factor * b[i]);
}

/** The gradient times an estimate of the inverse Hessian from the latest moves (Nocedal's two-loop recursion). */
function newtonStep(gradient: Vector, moves: { step: Vector; change: Vector }[]): Vector {
  let result = gradient;
  const alphas = moves.toReversed().map(({ step, change }) => {
    const alpha = dot(step, result) / dot(step, change);
    result = plus(result, -alpha, change);
    return alpha;
  });
  const last = moves.at(-1);
  const scale = last
    ? dot(last.step, last.change) / dot(last.change, last.change)
    : 1 / Math.sqrt(dot(gradient, gradient));
  result = result.map((value) => value * scale);
  for (const { step, change } of moves)
    result = plus(result, alphas.pop()! - dot(change, result) / dot(step, change), step);
  return result;
}

/** The minimum of a smooth, convex function, by L-BFGS. */
export function minimize(
  start: Vector,
  objective: (point: Vector) => { value: number; gradient: Vector },
): Vector {
  let here = { point: start, ...objective(start) };
  const moves: { step: Vector; change: Vector }[] = [];
  for (
    let i = 0;
    i < MAX_ITERATIONS && here.gradient.some((slope) => Math.abs(slope) > GRADIENT_TOLERANCE);
    i++
  ) {
    const direction = newtonStep(here.gradient, moves.slice(-MEMORY));
    const slope = dot(direction, here.gradient);
    let next;
    for (let length = 1; !next && length > 1e-10; length /= 2) {
      const point = plus(here.point, -length, direction);
      const trial = { point, ...objective(point) };
      if (trial.value < here.value - 1e-4 * length * slope) next = trial;
    }
    // No step lowers the value any more: what remains is rounding error.
    if (!next) break;
    const move = { step: plus(next.point, -1, here.point), change: plus(next.gradient, -1, here.gradient) };
    if (dot(move.step, move.change) > 0) moves.push(move);
    here = next;
  }
  return here.point;
}
