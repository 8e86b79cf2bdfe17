/** Splits a signal into bands that add up to it again, by tapered masks on its Fourier transform. */
import { UsageError } from "../base/errors.js";
import { BANDS } from "./bands.js";
import { type Complex, planFor, swapped, zeros } from "./fft.js";
import {
  type Channel,
  type ChannelInfo,
  type Gap,
  type Recording,
  type RecordingHeader,
  samplesIn,
  segmentsOf,
} from "./recording.js";

/** Delta to gamma. */
export const BAND_EDGES_HZ: readonly number[] = [BANDS[0].lowHz, ...BANDS.map(({ highHz }) => highHz)];

/** The narrowest taper rings for about three seconds. */
export const SPLIT_MARGIN_SECONDS = 4;
const TAPER_HZ = 1;

/** A band's usual name, or else its edges. */
export function bandNames(edgesHz: readonly number[]): string[] {
  return edgesHz.slice(1).map((highHz, i) => {
    const known = BANDS.find((band) => band.lowHz === edgesHz[i] && band.highHz === highHz);
    return known?.name ?? `${edgesHz[i]} to ${highHz} Hz`;
  });
}

/** Half a cosine from 0 to 1, centred on the edge. It is 1 Hz wide, or as wide as a lower edge is high, which keeps 0 Hz out. */
function rise(hz: number, edgeHz: number): number {
  const width = Math.min(TAPER_HZ, edgeHz);
  return 0.5 - 0.5 * Math.cos(Math.PI * Math.min(Math.max((hz - edgeHz) / width + 0.5, 0), 1));
}

/** The masks, with the inverse transform's 1 / length in them, and room to work. */
interface Work {
  key: string;
  masks: Float64Array[];
  spectrum: Complex;
  both: Complex;
}

/** Windows of one length are split by the thousand, so the last work is kept. */
let kept: Work | undefined;

function workFor(length: number, rateHz: number, edgesHz: readonly number[]): Work {
  const key = String([length, rateHz, edgesHz]);
  if (kept?.key === key) return kept;
  const hz = new Float64Array(length).map((_, bin) => (Math.min(bin, length - bin) * rateHz) / length);
  const masks = edgesHz
    .slice(1)
    .map((high, i) => hz.map((each) => (rise(each, edgesHz[i]) - rise(each, high)) / length));
  return (kept = { key, masks, spectrum: zeros(length), both: zeros(length) });
}

/** The least length from `least` up that has no prime factor but 2 and one 3. */
function fastLength(least: number): number {
  const power = 2 ** Math.ceil(Math.log2(least));
  return power >= 4 && 0.75 * power >= least ? 0.75 * power : power;
}

/**
 * The bands between neighbouring `edgesHz` of samples `start` to `stop`. What lies up to four seconds to either side is
 * taken into account, and beyond the ends of `samples` their mirror image is. Away from the outer tapers, the bands sum to the input.
 */
export function splitSamples(
  samples: Float32Array,
  rateHz: number,
  edgesHz: readonly number[] = BAND_EDGES_HZ,
  { start, stop } = { start: 0, stop: samples.length },
): Float32Array[] {
  if (edgesHz.length < 2 || edgesHz.some((edge, i) => !(edge > (edgesHz[i - 1] ?? 0) && edge < rateHz / 2)))
    throw new UsageError(
      `The band edges are [${edgesHz.join(", ")}]. Give two or more, rising from above 0 to below ${rateHz / 2} Hz.`,
    );
  const last = samples.length - 1;
  const margin = Math.min(samplesIn(SPLIT_MARGIN_SECONDS, rateHz), last);
  const { masks, spectrum, both } = workFor(fastLength(stop - start + 2 * margin), rateHz, edgesHz);
  const { real, imaginary } = spectrum;
  const transform = planFor(real.length);
  real.fill(0);
  imaginary.fill(0);
  for (let i = start - margin; i < stop + margin; i++)
    real[i - start + margin] = samples[last - Math.abs(last - Math.abs(i))];
  transform(spectrum);
  const bands: Float32Array[] = [];
  // Each band is real, so one inverse transform gives two: one as its real part, and the next as its imaginary part.
  for (let band = 0; band < masks.length; band += 2) {
    const [first, second = first] = masks.slice(band, band + 2);
    const { real: a, imaginary: b } = both;
    for (let k = 0; k < real.length; k++) {
      a[k] = real[k] * first[k] - imaginary[k] * second[k];
      b[k] = imaginary[k] * first[k] + real[k] * second[k];
    }
    transform(swapped(both));
    bands.push(...[a, b].map((part) => new Float32Array(part.subarray(margin, margin + stop - start))));
  }
  return bands.slice(0, masks.length);
}

/** The samples of each band of one channel. Nothing crosses a gap. */
export function splitChannel(
  channel: Channel,
  gaps: readonly Gap[],
  edgesHz: readonly number[],
): Float32Array[] {
  const bands = edgesHz.slice(1).map(() => new Float32Array(channel.samples));
  for (const { start, stop } of segmentsOf(gaps, channel))
    splitSamples(channel.data.subarray(start, stop), channel.rateHz, edgesHz).forEach((part, band) =>
      bands[band].set(part, start),
    );
  return bands;
}

/** One recording like `header` for each band of `samples` [channel][band]. */
export function withBands<Data>(
  header: RecordingHeader,
  samples: Data[][],
): (Omit<RecordingHeader, "channels"> & { channels: (ChannelInfo & { data: Data })[] })[] {
  return samples[0].map((_, band) => ({
    ...header,
    channels: header.channels.map((channel, i) => ({ ...channel, data: samples[i][band] })),
  }));
}

/** One recording for each band between neighbouring `edgesHz`, by default delta to gamma. Nothing crosses a gap. */
export function splitBands(recording: Recording, edgesHz: readonly number[] = BAND_EDGES_HZ): Recording[] {
  return withBands(
    recording,
    recording.channels.map((channel) => splitChannel(channel, recording.gaps, edgesHz)),
  );
}
