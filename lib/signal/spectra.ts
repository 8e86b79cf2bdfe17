import { InputError, UsageError } from "../base/errors.js";
import { checkCount, checkPositive } from "./checks.js";
import { type Complex, planFor, zeros } from "./fft.js";
import { frameCount } from "./frames.js";
import { samplesIn } from "./recording.js";
import { slepianTapers } from "./slepian.js";
import { taper, type TaperName } from "./tapers.js";

/** `real` and `imaginary` are `[frame, frequency]`, frequency varying fastest. */
export interface Stft extends Complex {
  /** The middle of each frame. */
  timesSeconds: Float64Array;
  frequenciesHz: Float64Array;
}

export interface StftOptions {
  rateHz: number;
  frameSeconds: number;
  /** Half a frame unless given. */
  hopSeconds?: number;
  /** Hann unless given. */
  taper?: TaperName;
}

export interface PowerSpectrum {
  frequenciesHz: Float64Array;
  /** One-sided density, in the signal's unit squared per Hz. */
  power: Float64Array;
}

export interface WelchOptions {
  rateHz: number;
  /** 2 s unless given, which puts bins 0.5 Hz apart. A shorter signal is taken whole. */
  segmentSeconds?: number;
  /** The fraction of a segment that the next one repeats; 0.5 unless given. */
  overlap?: number;
  /** Hann unless given. */
  taper?: TaperName;
  /**
   * The MEG paper's variant: segment i is centred on sample i × hop, with zeros beyond the signal, there are
   * ⌊samples / hop⌋ of them, and no mean is removed.
   */
  padded?: boolean;
}

export interface MultitaperOptions extends Pick<WelchOptions, "rateHz" | "segmentSeconds" | "padded"> {
  /** NW, 4 unless given: the spectrum is smoothed over ± NW / segmentSeconds Hz. */
  timeHalfBandwidth?: number;
  /** 2 NW − 1 unless given. */
  tapers?: number;
}

function binFrequencies(length: number, rateHz: number): Float64Array {
  return Float64Array.from({ length: (length >> 1) + 1 }, (_, k) => (k * rateHz) / length);
}

function wholeSamples(name: string, seconds: number, rateHz: number): number {
  checkPositive("rateHz", rateHz);
  checkPositive(name, seconds);
  const samples = samplesIn(seconds, rateHz);
  if (samples > 0) return samples;
  throw new UsageError(`${name} is ${seconds}, less than a sample at ${rateHz} Hz. Choose a longer one.`);
}

/** Fills `target` with the frame at `start`, tapered. A frame that reaches beyond the samples is all zeros. */
function fillFrame(
  target: Float64Array,
  samples: ArrayLike<number>,
  start: number,
  weights: Float64Array,
  removeMean: boolean,
): void {
  const { length } = target;
  if (start + length > samples.length) return void target.fill(0);
  let total = 0;
  if (removeMean) for (let i = start; i < start + length; i++) total += samples[i];
  const level = total / length;
  for (let i = 0; i < length; i++) target[i] = (samples[start + i] - level) * weights[i];
}

/**
 * Hands `use` the transform Z of each two whole frames, the first as its real part and the second as its imaginary part,
 * which halves the work. The first's spectrum is (Z[k] + Z*[−k]) / 2, and the second's (Z[k] − Z*[−k]) / 2i.
 * Returns the number of frames.
 */
function inPairs(
  samples: ArrayLike<number>,
  { weights, hop, removeMean }: { weights: Float64Array; hop: number; removeMean: boolean },
  use: (pair: Complex, firstFrame: number) => void,
): number {
  const [transform, pair] = [planFor(weights.length), zeros(weights.length)];
  const frames = frameCount(samples.length, { frameSamples: weights.length, hopSamples: hop });
  for (let frame = 0; frame < frames; frame += 2) {
    fillFrame(pair.real, samples, frame * hop, weights, removeMean);
    fillFrame(pair.imaginary, samples, (frame + 1) * hop, weights, removeMean);
    transform(pair);
    use(pair, frame);
  }
  return frames;
}

/** The short-time Fourier transform: the plain, unscaled DFT of each tapered frame. Nothing is padded. */
export function stft(samples: ArrayLike<number>, options: StftOptions): Stft {
  const { rateHz, frameSeconds, hopSeconds = frameSeconds / 2 } = options;
  const length = wholeSamples("frameSeconds", frameSeconds, rateHz);
  const hop = wholeSamples("hopSeconds", hopSeconds, rateHz);
  if (samples.length < length) {
    throw new InputError(
      `A frame needs ${length} samples, but the signal has ${samples.length}. Choose a shorter frameSeconds.`,
    );
  }
  const frequenciesHz = binFrequencies(length, rateHz);
  const bins = frequenciesHz.length;
  const frames = frameCount(samples.length, { frameSamples: length, hopSamples: hop });
  const { real, imaginary } = zeros(frames * bins);
  const weights = taper(options.taper ?? "hann", length, "periodic");
  inPairs(samples, { weights, hop, removeMean: false }, ({ real: zr, imaginary: zi }, frame) => {
    for (let k = 0, at = frame * bins; k < bins; k++, at++) {
      const mirror = k === 0 ? 0 : length - k;
      real[at] = (zr[k] + zr[mirror]) / 2;
      imaginary[at] = (zi[k] - zi[mirror]) / 2;
      if (frame + 1 === frames) continue;
      real[at + bins] = (zi[k] + zi[mirror]) / 2;
      imaginary[at + bins] = (zr[mirror] - zr[k]) / 2;
    }
  });
  const timesSeconds = Float64Array.from({ length: frames }, (_, i) => (i * hop + length / 2) / rateHz);
  return { timesSeconds, frequenciesHz, real, imaginary };
}

/** The samples under segments that are centred on every `hop`th one. */
function centred(samples: ArrayLike<number>, length: number, hop: number): Float64Array {
  const padded = new Float64Array(samples.length + length);
  padded.set(samples, length >> 1);
  return padded.subarray(0, (Math.floor(samples.length / hop) - 1) * hop + length);
}

/** The one-sided density, averaged over segments and tapers. */
function meanDensity(
  samples: ArrayLike<number>,
  tapers: readonly Float64Array[],
  hop: number,
  { rateHz, padded }: Pick<WelchOptions, "rateHz" | "padded">,
): PowerSpectrum {
  const { length } = tapers[0];
  const signal = padded ? centred(samples, length, hop) : samples;
  const frequenciesHz = binFrequencies(length, rateHz);
  const sums = new Float64Array(length);
  let segments = 0;
  for (const weights of tapers) {
    segments += inPairs(signal, { weights, hop, removeMean: !padded }, ({ real, imaginary }) => {
      for (let k = 0; k < length; k++) sums[k] += real[k] * real[k] + imaginary[k] * imaginary[k];
    });
  }
  // All tapers of one estimate have the same energy.
  const scale = segments * rateHz * tapers[0].reduce((sum, weight) => sum + weight * weight, 0);
  // Every bin but those at 0 and half the rate also stands for its negative frequency.
  return {
    frequenciesHz,
    power: frequenciesHz.map(
      (_, k) => (sums[k] + (k === 0 || 2 * k === length ? 0 : sums[length - k])) / scale,
    ),
  };
}

function segmentLength(samples: number, { rateHz, segmentSeconds = 2 }: WelchOptions): number {
  checkCount("The number of samples", samples);
  return Math.min(wholeSamples("segmentSeconds", segmentSeconds, rateHz), samples);
}

/** Power spectral density by Welch's method, as SciPy's `welch`: the average over segments, each less its mean. */
export function welch(samples: ArrayLike<number>, options: WelchOptions): PowerSpectrum {
  const { overlap = 0.5 } = options;
  const length = segmentLength(samples.length, options);
  if (!(overlap >= 0 && overlap < 1))
    throw new UsageError(`overlap is ${overlap}. Choose a fraction from 0 to below 1.`);
  const weights = taper(options.taper ?? "hann", length, "periodic");
  return meanDensity(samples, [weights], length - Math.floor(overlap * length), options);
}

/** Power spectral density by Thomson's method: the average over adjacent segments and equally weighted Slepian tapers. */
export function multitaper(samples: ArrayLike<number>, options: MultitaperOptions): PowerSpectrum {
  const { timeHalfBandwidth = 4, tapers = Math.max(1, Math.floor(2 * timeHalfBandwidth) - 1) } = options;
  const length = segmentLength(samples.length, options);
  return meanDensity(samples, slepianTapers(length, timeHalfBandwidth, tapers), length, options);
}
