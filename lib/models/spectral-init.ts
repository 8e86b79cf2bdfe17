/**
 * Initial weights with which a patch backbone measures each patch's spectrum from its first step. A rhythm's amplitude is
 * a second-order property of the samples, so from random weights its gradient is nil until chance has found it.
 */
import { solve } from "ml-matrix";
import { range } from "../base/arrays.js";
import type { Parameter, Weights } from "../engine/weights.js";

/** The front end's eight filters form four pairs of opposite sign, one for each band. */
const BANDS = 4;
const FILTERS = 2 * BANDS;
/** A cosine, a sine and their negatives. Rectified and added, they give an amplitude whatever its phase. */
const PHASES = 4;
/** Of the amplitudes, against the waveform that goes past the MLP. */
const AMPLITUDE_GAIN = 2;

const DESIGN_FREQUENCIES = 200;

/**
 * `length` taps of unit norm that pass `low` to `high`, in cycles a sample, by weighted least squares. EEG's power falls
 * with the square of the frequency, so a leak from below the band counts that much more.
 */
export function bandPassTaps(length: number, low: number, high: number): number[] {
  const half = Math.ceil(length / 2);
  const frequencies = range(DESIGN_FREQUENCIES).map((i) => (i + 0.5) / (2 * DESIGN_FREQUENCIES));
  const weightAt = (frequency: number): number =>
    frequency < low ? (low + high) / 2 / Math.max(frequency, low / 10) : 1;
  const responses = frequencies.map((frequency) =>
    range(half).map(
      (tap) => weightAt(frequency) * Math.cos(2 * Math.PI * frequency * (tap - (length - 1) / 2)),
    ),
  );
  const wanted = frequencies.map((frequency) => [Number(frequency >= low && frequency < high)]);
  const solved = solve(responses, wanted).getColumn(0);
  // The middle tap of an odd length has no mirror image to share its weight with.
  const taps = range(length).map(
    (tap) => solved[Math.min(tap, length - 1 - tap)] * (2 * tap === length - 1 ? 2 : 1),
  );
  const norm = Math.hypot(...taps);
  return taps.map((tap) => tap / norm);
}

const signOf = (filter: number): number => (filter % 2 === 0 ? 1 : -1);

/**
 * A convolution [filter, input, 1, tap] whose input has `oversampling` samples for each of the front end's output. GELU(x) −
 * GELU(−x) is x, so taking each pair's difference carries its band through the activations undistorted.
 */
function passBands(kernel: Parameter, oversampling: number): void {
  const [, inputs, , length] = kernel.shape;
  const data = new Float32Array(kernel.data.length);
  for (const filter of range(FILTERS)) {
    const band = Math.floor(filter / 2);
    // Each band is half as wide as the output's rate, so that sampling it folds no two of its frequencies together.
    const taps =
      oversampling > 1
        ? bandPassTaps(length, band / (2 * oversampling), (band + 1) / (2 * oversampling))
        : range(length).map((tap) => Number(tap === Math.floor(length / 2)));
    for (const input of inputs === 1 ? [0] : [2 * band, 2 * band + 1])
      data.set(
        taps.map((tap) => signOf(filter) * signOf(input) * tap),
        (filter * inputs + input) * length,
      );
  }
  kernel.data = data;
}

/** The MLP's hidden units become each band's Fourier coefficients over the patch, and its outputs their amplitudes. */
function measureAmplitudes(fc1: Parameter, fc2: Parameter): void {
  const [hidden, width] = fc1.shape;
  const steps = width / FILTERS;
  const bins = Math.floor(steps / 2);
  for (const unit of range(
    Math.min(PHASES * BANDS * bins, PHASES * Math.floor(Math.min(hidden, width) / PHASES)),
  )) {
    const coefficient = Math.floor(unit / PHASES);
    const band = Math.floor(coefficient / bins);
    const cycles = 1 + (coefficient % bins);
    for (const step of range(steps)) {
      const wave = Math.cos(2 * Math.PI * ((cycles * step) / steps + unit / PHASES)) / Math.sqrt(steps);
      for (const filter of [2 * band, 2 * band + 1])
        fc1.data[unit * width + step * FILTERS + filter] = signOf(filter) * wave;
    }
    for (const phase of range(PHASES))
      fc2.data[(PHASES * coefficient + phase) * hidden + unit] += AMPLITUDE_GAIN;
  }
}

/** `oversampling` has an entry for each convolution of a branch: see {@link passBands}. It returns the parameters that make the measure. */
export function initializeSpectrally(weights: Weights, oversampling: readonly number[]): Parameter[] {
  const named = Object.fromEntries(weights.parameters.map((parameter) => [parameter.name, parameter]));
  for (const parameter of weights.parameters) {
    const [, stage, kind] = /^patch_embed\.conv(\d)(?:_\d+)?\.(weight|bias)$/.exec(parameter.name) ?? [];
    if (kind === "weight") passBands(parameter, oversampling[Number(stage) - 1]);
    if (kind === "bias") parameter.data.fill(0);
  }
  const fc1 = named["blocks.0.mlp.fc1.weight"];
  if (fc1) measureAmplitudes(fc1, named["blocks.0.mlp.fc2.weight"]);
  return weights.parameters.filter(({ name }) => /^(patch_embed|blocks\.0\.(norm2|mlp|gamma_2))/.test(name));
}
