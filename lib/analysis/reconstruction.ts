/** How far a reconstruction lies from the signal that was encoded. */
import { groupBy, mean, moments, range, squaredLength } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { BANDS } from "../signal/bands.js";
import { butterworth, filterMirrored, filterZeroPhase } from "../signal/filters.js";
import { segmentsOf, type Recording } from "../signal/recording.js";
import type { Spectrogram } from "../tokenizers/spectrogram.js";

/** Sums of squares, of the difference and of the signal. */
interface Energy {
  error: number;
  signal: number;
}

export interface ReconstructionError {
  /** Σ(x − x̂)² / Σx², in physical units. */
  nmse: number;
  /** The percentage of each channel's variance that is explained, averaged over the channels that are not flat. */
  pve: number;
  /** The NMSE within each band that the rate can hold. */
  bands: Record<string, number>;
}

export interface StandardizedError {
  /** `raw`, or a band's name. */
  band: string;
  /** The mean squared difference of the z-scored signals. */
  mse: number;
  /** The mean square of the z-scored original. A weak band has a small `mse` however badly it is rebuilt. */
  power: number;
}

/** The filters of the NeuroRVQ authors' plots. `apply` decides what lies beyond the ends. */
function bandFilters(
  rateHz: number,
  apply: typeof filterMirrored,
): { name: string; filter: (samples: Float32Array) => Float32Array }[] {
  return BANDS.filter(({ highHz }) => highHz < rateHz / 2).map(({ name, lowHz, highHz }) => {
    const design = butterworth({ order: 2, rateHz, lowHz, highHz });
    return { name, filter: (samples) => apply(design, samples) };
  });
}

/** The energy in the whole signal and then in each band, gathered over segments that are filtered one by one. */
class EnergyByBand {
  readonly bands: (Energy & ReturnType<typeof bandFilters>[number])[];

  constructor(rateHz: number, apply: typeof filterMirrored) {
    const raw = { name: "raw", filter: (samples: Float32Array) => samples };
    this.bands = [raw, ...bandFilters(rateHz, apply)].map((band) => ({ ...band, error: 0, signal: 0 }));
  }

  add(original: Float32Array, rebuilt: Float32Array): void {
    const difference = original.map((value, i) => value - rebuilt[i]);
    for (const band of this.bands) {
      band.error += squaredLength(band.filter(difference));
      band.signal += squaredLength(band.filter(original));
    }
  }
}

function checkComparable(original: Recording, rebuilt: Recording): void {
  const shapeOf = ({ channels }: Recording): string =>
    channels.map(({ name, rateHz, samples }) => [name, rateHz, samples]).join();
  const oneRate = new Set(original.channels.map(({ rateHz }) => rateHz)).size === 1;
  if (oneRate && shapeOf(original) === shapeOf(rebuilt)) return;
  throw new InputError(
    "The two recordings differ in channels, rate or length. Compare a reconstruction with tokenizer.preprocess(recording).",
  );
}

/** Silence that comes back as silence has no error. */
function ratio({ error, signal }: Energy): number {
  return error === 0 ? 0 : error / signal;
}

/** Σ(x − x̂)² / Σx² of two plain arrays: 0 for a perfect copy, and 1 for silence. */
export function nmse(original: ArrayLike<number>, rebuilt: ArrayLike<number>): number {
  if (original.length !== rebuilt.length)
    throw new InputError(
      `The arrays hold ${original.length} and ${rebuilt.length} values. Give two of one length.`,
    );
  let error = 0;
  for (let i = 0; i < original.length; i++) error += (original[i] - rebuilt[i]) ** 2;
  return ratio({ error, signal: squaredLength(original) });
}

/** `original` is the preprocessed signal. Where units differ, as in MEG with EEG, each unit gets its own NMSE and those are averaged. */
export function reconstructionError(original: Recording, rebuilt: Recording): ReconstructionError {
  checkComparable(original, rebuilt);
  const byUnit = new Map<string, EnergyByBand>();
  const explained: number[] = [];
  original.channels.forEach((channel, i) => {
    if (!byUnit.has(channel.unit)) byUnit.set(channel.unit, new EnergyByBand(channel.rateHz, filterMirrored));
    const energy = byUnit.get(channel.unit)!;
    const errorBefore = energy.bands[0].error;
    for (const { start, stop } of segmentsOf(original.gaps, channel)) {
      energy.add(channel.data.subarray(start, stop), rebuilt.channels[i].data.subarray(start, stop));
    }
    const spread = channel.samples * moments(channel.data).std ** 2;
    if (spread > 0) explained.push(100 * (1 - (energy.bands[0].error - errorBefore) / spread));
  });
  const units = [...byUnit.values()];
  const errors = units[0].bands.map(
    ({ name }, band) => [name, mean(units.map(({ bands }) => ratio(bands[band])))] as const,
  );
  return { nmse: errors[0][1], pve: mean(explained), bands: Object.fromEntries(errors.slice(1)) };
}

/** The NMSE of the magnitudes, over all cells and within each band. It says nothing of phase, so it is no waveform's error. */
export function spectrogramError(
  original: Spectrogram,
  rebuilt: Spectrogram,
): Omit<ReconstructionError, "pve"> {
  const [, frames, bins] = original.magnitude.shape;
  if (String(original.magnitude.shape) !== String(rebuilt.magnitude.shape))
    throw new InputError(
      "The two spectrograms differ in shape. Take both from the same preprocessed signal and frames.",
    );
  const byUnit = [...groupBy(range(original.channels.length), (i) => original.channels[i].unit).values()];

  function within(lowHz: number, highHz: number): number {
    const chosen = range(bins).filter(
      (bin) => original.frequenciesHz[bin] >= lowHz && original.frequenciesHz[bin] < highHz,
    );
    return mean(
      byUnit.map((channels) => {
        const energy = { error: 0, signal: 0 };
        for (const channel of channels)
          for (let frame = channel * frames; frame < (channel + 1) * frames; frame++)
            for (const bin of chosen) {
              const value = original.magnitude.data[frame * bins + bin];
              energy.error += (value - rebuilt.magnitude.data[frame * bins + bin]) ** 2;
              energy.signal += value ** 2;
            }
        return ratio(energy);
      }),
    );
  }

  return {
    nmse: within(0, Infinity),
    bands: Object.fromEntries(BANDS.map(({ name, lowHz, highHz }) => [name, within(lowHz, highHz)])),
  };
}

/**
 * NeuroRVQ's measure. Each signal is z-scored on its own in each window of all channels by one second, so errors of gain
 * and offset are invisible, and the raw figure is about 2·(1 − correlation). Bands are filtered patch by patch,
 * with SciPy's padding as the authors have it, which inflates the slow bands. Use those figures only beside the paper's.
 */
export function standardizedError(original: Recording, rebuilt: Recording): StandardizedError[] {
  checkComparable(original, rebuilt);
  const [first] = original.channels;
  const length = Math.round(first.rateHz);
  const starts = segmentsOf(original.gaps, first).flatMap(({ start, stop }) =>
    range(Math.floor((stop - start) / length)).map((i) => start + i * length),
  );
  if (starts.length === 0)
    throw new InputError("The recording has no whole second to score. Give a longer one.");
  const size = original.channels.length * length;

  function zScoredWindow({ channels }: Recording, start: number): Float32Array {
    const window = new Float32Array(size);
    channels.forEach(({ data }, i) => window.set(data.subarray(start, start + length), i * length));
    const { mean, std } = moments(window);
    const scale = Math.sqrt(Math.max((std ** 2 * size) / (size - 1), 1e-8));
    return window.map((value) => (value - mean) / scale);
  }

  const energy = new EnergyByBand(first.rateHz, filterZeroPhase);
  for (const start of starts) {
    const [a, b] = [zScoredWindow(original, start), zScoredWindow(rebuilt, start)];
    for (let at = 0; at < size; at += length)
      energy.add(a.subarray(at, at + length), b.subarray(at, at + length));
  }
  const total = starts.length * size;
  return energy.bands.map(({ name, error, signal }) => ({
    band: name,
    mse: error / total,
    power: signal / total,
  }));
}
