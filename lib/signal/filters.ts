/** Recursive (IIR) filters: Butterworth and notch design, and running them forwards and backwards. */
import { UsageError } from "../base/errors.js";
import { checkCount, checkFrequency, checkPassband, checkPositive, type Passband } from "./checks.js";
import { extendEnds, withRoom, type Padded } from "./padding.js";

/** (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²) */
export interface FilterSection {
  b0: number;
  b1: number;
  b2: number;
  a1: number;
  a2: number;
}

/** Second-order sections, applied one after another. */
export type IirFilter = readonly FilterSection[];

export const MAX_FILTER_ORDER = 32;

/** Coefficients of s², s and 1 in an analogue filter, where s = i·tan(π·f/rate). */
type Quadratic = [number, number, number];

/** The bilinear transform s = (z − 1)/(z + 1) of one analogue section of first or second order. */
function digital(numerator: Quadratic, denominator: Quadratic): FilterSection {
  const substitute = ([p, q, r]: Quadratic): number[] =>
    denominator[0] === 0 ? [q + r, r - q, 0] : [p + q + r, 2 * (r - p), p - q + r];
  const [b0, b1, b2] = substitute(numerator);
  const [a0, a1, a2] = substitute(denominator);
  return { b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0 };
}

/** For each conjugate pair of the prototype's poles, its angle from the imaginary axis. An odd order adds a pole at −1. */
function poleAngles(order: number): number[] {
  return Array.from({ length: order >> 1 }, (_, k) => (Math.PI * (2 * k + 1)) / (2 * order));
}

function oneEdge(order: number, edge: number, pass: "low" | "high"): FilterSection[] {
  const sections = poleAngles(order).map((angle) =>
    digital(pass === "low" ? [0, 0, edge ** 2] : [1, 0, 0], [1, 2 * Math.sin(angle) * edge, edge ** 2]),
  );
  if (order % 2) sections.push(digital(pass === "low" ? [0, 0, edge] : [0, 1, 0], [0, 1, edge]));
  return sections;
}

/** Each prototype pole p becomes the two roots of s² − p·width·s + low·high, one near each edge. */
function twoEdges(order: number, low: number, high: number): FilterSection[] {
  const [width, centreSquared] = [high - low, low * high];
  const sections = poleAngles(order).flatMap((angle) => {
    const [real, imaginary] = [(-Math.sin(angle) * width) / 2, (Math.cos(angle) * width) / 2];
    const [x, y] = [real ** 2 - imaginary ** 2 - centreSquared, 2 * real * imaginary];
    const [size, turn] = [Math.sqrt(Math.hypot(x, y)), Math.atan2(y, x) / 2];
    const upperReal = real - size * Math.cos(turn);
    const upperSquared = upperReal ** 2 + (imaginary - size * Math.sin(turn)) ** 2;
    // The roots multiply to low·high, which gives the small one without cancellation.
    const shrink = centreSquared / upperSquared;
    return [
      digital([1, 0, 0], [1, -2 * upperReal * shrink, centreSquared * shrink]),
      digital([0, 0, width ** 2], [1, -2 * upperReal, upperSquared]),
    ];
  });
  if (order % 2) sections.push(digital([0, width, 0], [1, width, centreSquared]));
  return sections;
}

/** A Butterworth filter, as SciPy's `butter`: one pass is 3 dB down at each edge, and a band-pass has 2·`order` poles. */
export function butterworth(options: Passband & { order: number }): IirFilter {
  const { order, rateHz, lowHz, highHz } = options;
  checkCount("order", order, MAX_FILTER_ORDER);
  checkPassband(options);
  const warp = (frequencyHz: number): number => Math.tan((Math.PI * frequencyHz) / rateHz);
  if (lowHz === undefined) return oneEdge(order, warp(highHz!), "low");
  if (highHz === undefined) return oneEdge(order, warp(lowHz), "high");
  return twoEdges(order, warp(lowHz), warp(highHz));
}

/** Removes one frequency, as SciPy's `iirnotch`. The notch is `frequencyHz / quality` wide at −3 dB. */
export function notch(options: { frequencyHz: number; rateHz: number; quality?: number }): IirFilter {
  const { frequencyHz, rateHz, quality = 30 } = options;
  checkFrequency("frequencyHz", frequencyHz, rateHz);
  checkPositive("quality", quality);
  if (frequencyHz / quality >= rateHz / 2) {
    throw new UsageError(
      `quality is ${quality}, which makes the notch wider than the spectrum. Choose a higher one.`,
    );
  }
  const angle = (2 * Math.PI * frequencyHz) / rateHz;
  const gain = 1 / (1 + Math.tan(angle / quality / 2));
  const middle = -2 * gain * Math.cos(angle);
  return [{ b0: gain, b1: middle, b2: gain, a1: middle, a2: 2 * gain - 1 }];
}

/** The factor by which one pass scales a sine of `cycles` a sample. */
export function gainAt(filter: IirFilter, cycles: number): number {
  const angle = 2 * Math.PI * cycles;
  const size = (first: number, middle: number, last: number): number =>
    Math.hypot((first + last) * Math.cos(angle) + middle, (first - last) * Math.sin(angle));
  return filter.reduce((gain, { b0, b1, b2, a1, a2 }) => (gain * size(b0, b1, b2)) / size(1, a1, a2), 1);
}

/** Samples after which the filter's slowest ringing has shrunk to 10⁻⁹, well below single precision. */
export function settlingSamples(filter: IirFilter): number {
  const radii = filter.map(({ a1, a2 }) => {
    const discriminant = a1 ** 2 - 4 * a2;
    return discriminant < 0 ? Math.sqrt(a2) : (Math.abs(a1) + Math.sqrt(discriminant)) / 2;
  });
  return Math.ceil(Math.log(1e-9) / Math.log(Math.max(...radii))) + 2 * filter.length;
}

/** Samples by which SciPy's `sosfiltfilt` extends each end: three times the number of coefficients. */
export function edgeSamples(filter: IirFilter): number {
  return 3 * filter.reduce((count, { b2, a2 }) => count + (b2 === 0 && a2 === 0 ? 1 : 2), 1);
}

const PASS_THROUGH: FilterSection = { b0: 1, b1: 0, b2: 0, a1: 0, a2: 0 };

/** Keeps the state from decaying into subnormal numbers on a flat segment, where processors are many times slower. */
const TINY = 1e-150;

/**
 * Runs two sections in place, x → y → z, from index `from` up to `to` in direction `step`, as if the first value had
 * always been there. One section alone would leave the processor waiting for its own previous output.
 */
function runPair(
  first: FilterSection,
  second: FilterSection,
  data: Float64Array,
  from: number,
  to: number,
  step: number,
): void {
  const { b0, b1, b2, a1, a2 } = first;
  const { b0: d0, b1: d1, b2: d2, a1: c1, a2: c2 } = second;
  let x1 = data[from];
  let y1 = (x1 * (b0 + b1 + b2)) / (1 + a1 + a2);
  let z1 = (y1 * (d0 + d1 + d2)) / (1 + c1 + c2);
  let x2 = x1;
  let y2 = y1;
  let z2 = z1;
  for (let i = from; i !== to; i += step) {
    const x = data[i];
    const y = b0 * x + b1 * x1 + b2 * x2 + TINY - a2 * y2 - a1 * y1;
    const z = d0 * y + d1 * y1 + d2 * y2 + TINY - c2 * z2 - c1 * z1;
    data[i] = z;
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = y;
    z2 = z1;
    z1 = z;
  }
}

function runSections(filter: IirFilter, data: Float64Array, from: number, to: number, step: number): void {
  for (let i = 0; i < filter.length; i += 2) {
    runPair(filter[i], filter.at(i + 1) ?? PASS_THROUGH, data, from, to, step);
  }
}

/** {@link filterZeroPhase} in place, on at least one sample with {@link edgeSamples} of room. */
export function filterPadded(filter: IirFilter, signal: Padded): void {
  const { buffer, start, stop } = signal;
  const edge = Math.min(edgeSamples(filter), stop - start - 1);
  extendEnds(signal, edge);
  runSections(filter, buffer, start - edge, stop + edge, 1);
  runSections(filter, buffer, stop + edge - 1, start - 1, -1);
}

/**
 * As {@link filterZeroPhase}, with the signal continued by its mirror images for as long as the filter rings. Mirroring
 * through the end point, as SciPy does, turns one stray sample there into a step, and so into slow waves that are not
 * in the signal. With this, the result never holds more energy than the samples do.
 */
export function filterMirrored(filter: IirFilter, samples: ArrayLike<number>): Float32Array {
  const { length } = samples;
  if (length === 0) return new Float32Array(0);
  // By then the ringing is down to a thousandth.
  const edge = Math.ceil(settlingSamples(filter) / 3);
  const { buffer, start, stop } = withRoom(samples, edge);
  for (let i = 0; i < edge; i++) {
    const phase = i % (2 * length);
    const inward = Math.min(phase, 2 * length - 1 - phase);
    buffer[start - 1 - i] = buffer[start + inward];
    buffer[stop + i] = buffer[stop - 1 - inward];
  }
  runSections(filter, buffer, start - edge, stop + edge, 1);
  runSections(filter, buffer, stop + edge - 1, start - 1, -1);
  return new Float32Array(buffer.subarray(start, stop));
}

/**
 * Filters forwards and then backwards, which delays nothing and squares the gain. It equals SciPy's `sosfiltfilt`;
 * an input that SciPy finds too short is extended by one sample less than its length.
 */
export function filterZeroPhase(filter: IirFilter, samples: ArrayLike<number>): Float32Array {
  if (samples.length === 0) return new Float32Array(0);
  const signal = withRoom(samples, edgeSamples(filter));
  filterPadded(filter, signal);
  return new Float32Array(signal.buffer.subarray(signal.start, signal.stop));
}
