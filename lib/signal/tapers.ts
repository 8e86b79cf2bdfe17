import { choose } from "../base/errors.js";

/** Each taper's height at `x`, which runs from −1 to 1 across it. */
const TAPERS = {
  hann: (x: number): number => 0.5 + 0.5 * Math.cos(Math.PI * x),
  hamming: (x: number): number => 0.54 + 0.46 * Math.cos(Math.PI * x),
  boxcar: (): number => 1,
};

export type TaperName = keyof typeof TAPERS;

/** A window function, as SciPy's `get_window`: periodic for spectra, symmetric for filter design. */
export function taper(name: TaperName, length: number, form: "periodic" | "symmetric"): Float64Array {
  const height = choose("taper", name, TAPERS);
  if (length === 1) return Float64Array.of(1);
  const span = form === "periodic" ? length : length - 1;
  return Float64Array.from({ length }, (_, i) => height((2 * i) / span - 1));
}

/** The modified Bessel function I₀, by its power series. */
function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-17 * sum; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

/** The height of a Kaiser window at `x`, which runs from −1 to 1 across it. */
export function kaiser(x: number, beta: number): number {
  return Math.abs(x) > 1 ? 0 : besselI0(beta * Math.sqrt(1 - x * x)) / besselI0(beta);
}

/** sin(πx)/(πx) */
export function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);
}
