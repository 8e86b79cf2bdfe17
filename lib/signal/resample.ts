/**
 * Polyphase resampling with the filter of SciPy's `resample_poly`. Two departures keep an offset from ringing: the
 * ends are extended rather than padded with zeros, and every phase of the filter sums to exactly 1.
 */
import { checkPositive } from "./checks.js";
import { extendEnds, withRoom, type Padded } from "./padding.js";
import { samplesIn } from "./recording.js";
import { kaiser, sinc } from "./tapers.js";

const ZERO_CROSSINGS = 10;
const KAISER_BETA = 5;

/** A ratio that needs more phases interpolates between this many, which is good to about 10⁻⁵. */
const MOST_PHASES = 1024;
const MOST_KEPT_RESAMPLERS = 16;

/** Output sample j lies at input position j·`advance`/`phases`. */
export interface Resampler {
  phases: number;
  /** A whole number unless phases are interpolated. */
  advance: number;
  /** An output at position p is made of the inputs from ⌊p⌋ − `reach` + 1 to ⌊p⌋ + `reach`. */
  reach: number;
  /** `[phases + 1, 2·reach]`; row k is for positions k/`phases` past an input sample. */
  weights: Float64Array;
}

function phaseWeights(phases: number, advance: number, reach: number): Float64Array {
  const width = 2 * reach;
  const weights = new Float64Array((phases + 1) * width);
  for (let phase = 0; phase <= phases; phase++) {
    const row = weights.subarray(phase * width, (phase + 1) * width);
    for (let k = 0; k < width; k++) {
      const crossings = ((k - reach + 1) * phases - phase) / Math.max(phases, advance);
      row[k] = sinc(crossings) * kaiser(crossings / ZERO_CROSSINGS, KAISER_BETA);
    }
    const sum = row.reduce((total, weight) => total + weight);
    for (let k = 0; k < width; k++) row[k] /= sum;
  }
  return weights;
}

function designResampler(step: number): Resampler {
  const isWhole = (value: number): boolean => Math.abs(value - Math.round(value)) < 1e-14 * value;
  let phases = 1;
  while (phases < MOST_PHASES && !isWhole(phases * step)) phases++;
  const advance = isWhole(phases * step) ? Math.round(phases * step) : phases * step;
  const reach = Math.ceil(ZERO_CROSSINGS * Math.max(1, advance / phases));
  return { phases, advance, reach, weights: phaseWeights(phases, advance, reach) };
}

const resamplers = new Map<number, Resampler>();

export function resamplerFor(fromHz: number, toHz: number): Resampler {
  const step = fromHz / toHz;
  if (!resamplers.has(step)) {
    if (resamplers.size >= MOST_KEPT_RESAMPLERS) resamplers.clear();
    resamplers.set(step, designResampler(step));
  }
  return resamplers.get(step)!;
}

/** The inputs, first and one past the last, from which outputs `start` to `stop` are made. */
export function inputsFor(
  { phases, advance, reach }: Resampler,
  start: number,
  stop: number,
): [number, number] {
  const inputAt = (output: number): number => Math.floor((output * advance) / phases);
  return [inputAt(start) - reach + 1, inputAt(stop - 1) + reach + 1];
}

/** Fills `output` one sample at a time, at any ratio. Each position is computed afresh, so that nothing drifts. */
function fillSingly(
  resampler: Resampler,
  input: Float64Array,
  origin: number,
  first: number,
  output: Float32Array,
): void {
  const { phases, advance, reach, weights } = resampler;
  const width = 2 * reach;
  for (let j = 0; j < output.length; j++) {
    const position = (first + j) * advance;
    const sample = Math.floor(position / phases);
    const phase = position - sample * phases;
    const row = (phase | 0) * width;
    const at = (origin + sample - reach + 1) | 0;
    let below = 0;
    let above = 0;
    for (let k = 0; k < width; k++) {
      const value = input[at + k];
      below += weights[row + k] * value;
      above += weights[row + width + k] * value;
    }
    output[j] = below + (phase - (phase | 0)) * (above - below);
  }
}

/**
 * The fast way, for a whole-numbered `advance` and a multiple of 8·`phases` outputs. Outputs that are 2·`phases` apart
 * use the same weights, and neighbours nearly the same inputs, so eight sums share six loads and do not wait for one another.
 */
function fillByEights(
  resampler: Resampler,
  input: Float64Array,
  origin: number,
  first: number,
  output: Float32Array,
): void {
  const { phases, reach, weights } = resampler;
  const [width, span, stride] = [2 * reach, 2 * phases, (2 * resampler.advance) | 0];
  const inputAt = (j: number): number => Math.floor(((first + j) * resampler.advance) / phases);
  const rowAt = (j: number): number => ((first + j) * resampler.advance - inputAt(j) * phases) * width;
  // The weights of two neighbours in turn, along the inputs that either uses.
  const length = width + Math.ceil(resampler.advance / phases);
  const paired = new Float64Array(output.length > 0 ? span * length : 0);
  for (let j = 0; j < span && output.length > 0; j += 2) {
    for (let k = 0, lag = inputAt(j + 1) - inputAt(j); k < width; k++) {
      paired[j * length + 2 * k] = weights[rowAt(j) + k];
      paired[j * length + 2 * (k + lag) + 1] = weights[rowAt(j + 1) + k];
    }
  }
  for (let group = 0; group < output.length; group += 4 * span) {
    for (let j = group; j < group + span; j += 2) {
      let at = (origin + inputAt(j) - reach + 1) | 0;
      const end = (origin + inputAt(j + 1) + reach + 1) | 0;
      let a = 0,
        b = 0,
        c = 0,
        d = 0,
        e = 0,
        f = 0,
        g = 0,
        h = 0;
      for (let k = ((j - group) * length) | 0; at < end; k += 2, at++) {
        const own = paired[k],
          next = paired[k + 1];
        const x0 = input[at],
          x1 = input[at + stride],
          x2 = input[at + 2 * stride],
          x3 = input[at + 3 * stride];
        a += own * x0;
        b += own * x1;
        c += own * x2;
        d += own * x3;
        e += next * x0;
        f += next * x1;
        g += next * x2;
        h += next * x3;
      }
      output[j] = a;
      output[j + span] = b;
      output[j + 2 * span] = c;
      output[j + 3 * span] = d;
      output[j + 1] = e;
      output[j + 1 + span] = f;
      output[j + 1 + 2 * span] = g;
      output[j + 1 + 3 * span] = h;
    }
  }
}

/**
 * Outputs `start` to `stop` of a longer signal, of which `signal` holds the inputs from number `firstInput` on.
 * Whatever it lacks of {@link inputsFor} is made by extending its ends, for which it must have room.
 */
export function resamplePadded(
  resampler: Resampler,
  signal: Padded,
  { firstInput, start, stop }: { firstInput: number; start: number; stop: number },
): Float32Array {
  const origin = signal.start - firstInput;
  if (resampler.advance === resampler.phases) {
    extendEnds(signal, origin + stop - signal.stop);
    return new Float32Array(signal.buffer.subarray(origin + start, origin + stop));
  }
  const [from, to] = inputsFor(resampler, start, stop);
  extendEnds(signal, Math.max(firstInput - from, origin + to - signal.stop));
  const output = new Float32Array(stop - start);
  const fast = Number.isInteger(resampler.advance)
    ? output.length - (output.length % (8 * resampler.phases))
    : 0;
  fillByEights(resampler, signal.buffer, origin, start, output.subarray(0, fast));
  fillSingly(resampler, signal.buffer, origin, start + fast, output.subarray(fast));
  return output;
}

/**
 * Changes the sampling rate. The first sample keeps its time, and n samples become n·`toHz`/`fromHz` rounded to the
 * nearest whole number, halves up.
 */
export function resample(samples: ArrayLike<number>, fromHz: number, toHz: number): Float32Array {
  checkPositive("fromHz", fromHz);
  checkPositive("toHz", toHz);
  const stop = samplesIn(samples.length / fromHz, toHz);
  if (stop === 0) return new Float32Array(0);
  const resampler = resamplerFor(fromHz, toHz);
  return resamplePadded(resampler, withRoom(samples, resampler.reach), { firstInput: 0, start: 0, stop });
}
