/**
 * Weights that make NeuroRVQ's front end a linear filter bank, with one octave for each branch. From random filters every
 * branch learns the strong slow rhythms, and the eightfold average pooling all but hides what lies above 22 Hz.
 *
 * Each norm group holds one filter and its negative, on opposite biases that are far larger than the signal. So group norm
 * divides by nearly the same number in every window, and does not erase the band's amplitude, which the decoder could not
 * guess. The signal passes the first GELU as gelu(x) − gelu(−x) = x, and the second high up on its straight part.
 */
import { concatenate, range, sum } from "../base/arrays.js";
import type { Weights } from "../engine/weights.js";

/** Frequencies here are in cycles per sample of the patch. This is 45 Hz at 200 Hz. */
const TOP_FREQUENCY = 0.225;
/** A branch has a cosine and a sine at each of these fractions of its upper edge. The first branch's lower pair lies at the pooling's null. */
const CENTRES = [0.57, 0.85];
/** Below this frequency a filter also passes a constant. */
const SLOW_FREQUENCY = 0.06;
/** The standard deviation of a convolution's output for z-scored EEG, beside a bias of 1. */
const FILTERED_STD = 0.1;
/** That of a feature after the last pooling, beside a constant of ±1, which lets the patch's amplitude pass the layer norms. */
const FEATURE_STD = 0.5;
/** Features above this frequency are larger by a factor, or their branch would learn its stronger half alone. */
const GAMMA_FREQUENCY = 0.15;
const GAMMA_EMPHASIS = 2.5;
/** How many standard deviations of the signal stay clear of the second GELU's bend. */
const HEADROOM = 5;

const FREQUENCIES = range(45).map((i) => ((i + 0.5) * TOP_FREQUENCY) / 45);
/** Roughly EEG's spectrum: flat up to alpha, then falling. It only sets each filter's gain. */
const TYPICAL_POWER = FREQUENCIES.map((frequency) => 1 / (1 + (frequency / 0.045) ** 3.3));

/** A cosine, or if `odd` a sine, under a sine window. With `highPass` it ignores a constant and a slope, if it is long enough. */
function wavelet(length: number, frequency: number, odd: boolean, highPass: boolean): number[] {
  const times = range(length).map((i) => i - (length - 1) / 2);
  const window = times.map((time) => Math.cos((Math.PI * time) / (length + 1)));
  const wave = odd && length > 1 ? Math.sin : Math.cos;
  const taps = times.map((time, i) => window[i] * wave(2 * Math.PI * frequency * time));
  if (!highPass || length < (odd ? 4 : 3)) return taps;
  const trend = times.map((time) => (odd ? time : 1));
  const leak = sum(taps.map((tap, i) => tap * trend[i])) / sum(window.map((each, i) => each * trend[i] ** 2));
  return taps.map((tap, i) => tap - leak * window[i] * trend[i]);
}

/** The squared gain of a filter at each of `FREQUENCIES`, when its taps lie `spacing` samples apart. */
function powerGains(taps: number[], spacing = 1): number[] {
  return FREQUENCIES.map((frequency) => {
    const part = (wave: (angle: number) => number): number =>
      sum(taps.map((tap, i) => tap * wave(2 * Math.PI * frequency * spacing * i)));
    return part(Math.cos) ** 2 + part(Math.sin) ** 2;
  });
}

/** The standard deviation of z-scored EEG after filters with these {@link powerGains}. */
function stdAfter(...filters: number[][]): number {
  const passed = TYPICAL_POWER.map((power, i) => filters.reduce((left, gains) => left * gains[i], power));
  return Math.sqrt(sum(passed) / sum(TYPICAL_POWER));
}

/** The positive filter of a pair, through both convolutions. */
interface Cascade {
  first: number[];
  second: number[];
  /** Of the second norm. It makes up for what the second pooling takes away. */
  gain: number;
}

function cascade([firstLength, secondLength]: readonly number[], frequency: number, odd: boolean): Cascade {
  const highPass = frequency > SLOW_FREQUENCY;
  const first = wavelet(firstLength, frequency, odd, highPass);
  // The pooling between the two halves the rate.
  const second = wavelet(secondLength, 2 * frequency, false, highPass);
  const both = [powerGains(first), powerGains([0.5, 0.5]), powerGains(second, 2)];
  const firstStd = stdAfter(powerGains(first));
  const secondStd = stdAfter(...both);
  const pooledStd = (FILTERED_STD * stdAfter(...both, powerGains([0.25, 0.25, 0.25, 0.25], 2))) / secondStd;
  const featureStd = FEATURE_STD * (frequency > GAMMA_FREQUENCY ? GAMMA_EMPHASIS : 1);
  return {
    first: first.map((tap) => (tap * FILTERED_STD) / firstStd),
    second: second.map((tap) => (tap * firstStd) / secondStd),
    gain: featureStd / pooledStd,
  };
}

/**
 * Sets and freezes all weights of a `multiScaleEncoder` that was built on `weights` with these `kernels`. It then expects
 * z-scored windows. The first branch gets the highest octave, because the weakest band needs the longest kernels.
 */
export function fixOctaveFilters(weights: Weights, kernels: readonly (readonly number[])[]): void {
  const normStd = Math.hypot(1, FILTERED_STD);
  kernels.forEach((lengths, branch) => {
    const upperEdge = TOP_FREQUENCY / 2 ** branch;
    const pairs = CENTRES.flatMap((centre) =>
      [false, true].map((odd) => cascade(lengths, centre * upperEdge, odd)),
    );
    // The layer norms that follow remove a level that all features share.
    const level = 1 + HEADROOM * FILTERED_STD * Math.max(...pairs.map(({ gain }) => gain));

    function set(layer: string, part: string, valuesOf: (pair: Cascade, sign: number) => number[]): void {
      const scope = weights.scope(`${layer}_${branch + 1}`);
      const parameter = scope.parameters.find(({ name }) => name.endsWith(part))!;
      const filters = pairs.flatMap((pair) => [1, -1].map((sign) => Float32Array.from(valuesOf(pair, sign))));
      parameter.data = concatenate(filters);
    }

    set("conv1", "weight", ({ first }, sign) => first.map((tap) => sign * tap));
    set("conv1", "bias", (_, sign) => [sign]);
    set("norm1", "weight", () => [normStd]);
    // A second filter reads only the difference of its own pair.
    set("conv2", "weight", (own, sign) =>
      pairs.flatMap((pair) =>
        [sign, -sign].flatMap((factor) => own.second.map((tap) => (pair === own ? factor * tap : 0))),
      ),
    );
    set("conv2", "bias", ({ second }, sign) => [sign * (1 - sum(second))]);
    set("norm2", "weight", ({ gain }) => [gain * normStd]);
    set("norm2", "bias", ({ gain }, sign) => [level + sign * (1 - gain)]);
  });
  for (const parameter of weights.parameters) parameter.frozen = true;
}
