/** What comes back: the error, and what survives of an alpha peak, an evoked response and a spike. */
import {
  bitsPerSecond,
  concatenate,
  gaussianDistortion,
  range,
  reconstructionError,
  type Recording,
  REFERENCE_PREPROCESSING,
  type Spectrogram,
  spectrogramOf,
  sum,
  welch,
} from "neurotok";
import { type Measurement, type RatedModel, withData } from "./rated-model.js";

const { rateHz: RATE_HZ } = REFERENCE_PREPROCESSING;
export const ALPHA_HZ = [8, 12];
const EVOKED_SAMPLES = 0.8 * RATE_HZ;
/** A triangle of 70 ms and 100 µV. Its interval is no multiple of a patch, so it meets every position in one. */
const SPIKE = { halfSamples: 7, microvolts: 100, interval: 663 };
const SPECTRUM_SECONDS = 2;

export interface Scored {
  where: string;
  subject: string;
  reference: Recording;
}

function alphaPower({ magnitude, frequenciesHz }: Spectrogram): number {
  const inBand = Array.from(frequenciesHz, (hz) => hz >= ALPHA_HZ[0] && hz <= ALPHA_HZ[1]);
  return magnitude.data.reduce(
    (total, value, i) => (inBand[i % inBand.length] ? total + value * value : total),
    0,
  );
}

/** With `inDetail`, also each band's error and the alpha power that is kept. */
export async function errors(
  { tokenizer, encode, decode }: RatedModel,
  { where, subject, reference }: Scored,
  inDetail: boolean,
): Promise<Measurement[]> {
  const tokens = await encode(reference);
  const rebuilt = tokenizer.givesWaveform ? await decode(tokens) : undefined;
  const error = rebuilt && reconstructionError(reference, rebuilt);
  const found = [
    { measure: "bits", where, value: bitsPerSecond(tokens) },
    ...(error ? [{ measure: "nmse", where, value: error.nmse }] : []),
  ];
  if (inDetail) {
    const framing = tokenizer.codec.spectrogram ?? { frameSamples: RATE_HZ, hopSamples: RATE_HZ / 2 };
    const spectrogram = rebuilt ? spectrogramOf(rebuilt, framing) : await tokenizer.decodeSpectrogram(tokens);
    found.push(
      ...Object.entries(error?.bands ?? {}).map(([band, value]) => ({
        measure: "band nmse",
        where: band,
        value,
      })),
      {
        measure: "survival",
        where: "alpha power",
        value: alphaPower(spectrogram) / alphaPower(spectrogramOf(reference, framing)),
      },
    );
  }
  return found.map((each) => ({ ...each, subject }));
}

/** Each channel's sum over the segments of `length` that begin at `starts`, joined. */
function summedAt({ channels }: Recording, starts: number[], length: number): Float32Array {
  return concatenate(
    channels.map(({ data }) => range(length).map((i) => sum(starts.map((start) => data[start + i])))),
  );
}

/** The fraction of the variance of the mean response to `cue` that comes back. */
export async function evokedKept(
  { encode, decode }: RatedModel,
  references: Recording[],
  cue: string,
): Promise<number> {
  const sums: Float32Array[][] = [];
  for (const reference of references) {
    const starts = reference.annotations
      .filter(({ text }) => text === cue)
      .map(({ onsetSeconds }) => Math.round(onsetSeconds * RATE_HZ))
      .filter((start) => start >= 0 && start + EVOKED_SAMPLES <= reference.channels[0].samples);
    sums.push(
      [reference, await decode(await encode(reference))].map((each) =>
        summedAt(each, starts, EVOKED_SAMPLES),
      ),
    );
  }
  const [truth, rebuilt] = [0, 1].map((side) =>
    Array.from(sums[0][side], (_, i) => sum(sums.map((own) => own[side][i]))),
  );
  return 1 - sum(truth.map((value, i) => (value - rebuilt[i]) ** 2)) / sum(truth.map((value) => value ** 2));
}

const spikePeaks = ({ channels }: Recording): number[] =>
  range(Math.floor((channels[0].samples - SPIKE.halfSamples) / SPIKE.interval)).map(
    (i) => (i + 1) * SPIKE.interval,
  );

export function withSpikes(reference: Recording): Recording {
  const { halfSamples, microvolts } = SPIKE;
  return withData(reference, (data) => {
    const spiked = data.slice();
    for (const peak of spikePeaks(reference))
      for (let i = -halfSamples; i < halfSamples; i++)
        spiked[peak + i] += microvolts * (1 - Math.abs(i) / halfSamples);
    return spiked;
  });
}

/** The fraction of the planted spikes' mean height that comes back. */
export async function spikeKept({ encode, decode }: RatedModel, spiked: Recording): Promise<number> {
  const height = (recording: Recording): number => sum([...summedAt(recording, spikePeaks(spiked), 1)]);
  return height(await decode(await encode(spiked))) / height(spiked);
}

/** The least NMSE at each of `rates` for stationary Gaussian channels with this recording's spectra, coded apart. */
export function gaussianErrors({ channels }: Recording, rates: number[]): number[] {
  const powers = channels.flatMap(({ data }) => [
    ...welch(data, { rateHz: RATE_HZ, segmentSeconds: SPECTRUM_SECONDS }).power,
  ]);
  // A bin is two components, a sine and a cosine, in the time that one segment lasts.
  return rates.map((bits) => gaussianDistortion(powers, (channels.length * bits * SPECTRUM_SECONDS) / 2));
}
