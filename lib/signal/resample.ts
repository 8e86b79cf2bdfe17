/**
 * Polyphase resampling with the filter of SciPy's `resample_poly`. Two departures keep an offset from ringing: the
 * ends are extended rather than padded with zeros, and every phase of the filter sums to exactly 1.
 */
import { checkPositive } from "./checks.js";
import { extendEnds, withRoom, type Padded } from "./padding.js";
import { samplesIn } from "./recording.js";
import { RESAMPLING } from "./resample-eights.js";
import { kaiser, sinc } from "./tapers.js";

const ZERO_CROSSINGS = 10;
const KAISER_BETA = 5;

/** A ratio that needs more phases interpolates between this many, which is good to about 10⁻⁵. */
const MAX_PHASES = 1024;
const MAX_KEPT_RESAMPLERS = 16;
/** Few enough to stay in the processor's cache. */
const INPUTS_AT_ONCE = 8192;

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
  while (phases < MAX_PHASES && !isWhole(phases * step)) phases++;
  const advance = isWhole(phases * step) ? Math.round(phases * step) : phases * step;
  const reach = Math.ceil(ZERO_CROSSINGS * Math.max(1, advance / phases));
  return { phases, advance, reach, weights: phaseWeights(phases, advance, reach) };
}

const resamplers = new Map<number, Resampler>();

export function resamplerFor(fromHz: number, toHz: number): Resampler {
  const step = fromHz / toHz;
  if (!resamplers.has(step)) {
    if (resamplers.size >= MAX_KEPT_RESAMPLERS) resamplers.clear();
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

/** The fast way, for a whole-numbered `advance` and a multiple of 8·`phases` outputs. */
function fillByEights(
  { phases, advance, reach, weights }: Resampler,
  input: Float64Array,
  origin: number,
  first: number,
  output: Float32Array,
): void {
  if (output.length === 0) return;
  const [width, span] = [2 * reach, 2 * phases];
  const inputAt = (j: number): number => Math.floor(((first + j) * advance) / phases);
  const rowAt = (j: number): number => ((first + j) * advance - inputAt(j) * phases) * width;
  const length = width + Math.ceil(advance / phases);
  const groups = Math.ceil(INPUTS_AT_ONCE / (8 * advance));
  const [inputs, outputs] = [8 * advance * groups + length, 8 * phases * groups];
  const [inputStart, outputStart] = [8 * span * length, 8 * (span * length + inputs)];
  const tableInit = outputStart + 4 * outputs;
  const { run, buffer } = RESAMPLING.withMemory(tableInit + 12 * phases);

  // The weights of two neighbours in turn, along the inputs that either uses.
  const [paired, table] = [
    new Float64Array(buffer, 0, span * length).fill(0),
    new Int32Array(buffer, tableInit),
  ];
  for (let j = 0; j < span; j += 2) {
    const [own, lag, rows] = [inputAt(j) - inputAt(0), inputAt(j + 1) - inputAt(j), [rowAt(j), rowAt(j + 1)]];
    table.set([8 * own, 8 * (own + lag + width), 8 * j * length], 1.5 * j);
    for (let k = 0; k < width; k++) {
      paired[j * length + 2 * k] = weights[rows[0] + k];
      paired[j * length + 2 * (k + lag) + 1] = weights[rows[1] + k];
    }
  }
  for (let done = 0; done < output.length; done += outputs) {
    const [from, count] = [origin + inputAt(done) - reach + 1, Math.min(outputs, output.length - done)];
    new Float64Array(buffer, inputStart, inputs).set(input.subarray(from, from + inputs));
    run.fill(tableInit, inputStart, 16 * advance, outputStart, outputStart + 4 * count, 4 * span);
    output.set(new Float32Array(buffer, outputStart, count), done);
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
