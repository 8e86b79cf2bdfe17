/** The static spectra of the MEG paper's Figure 7. */
import { mean } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { type Recording, samplesIn, storedSeconds } from "../signal/recording.js";
import { welch } from "../signal/spectra.js";
import {
  analysedBand,
  checkedChannels,
  checkSame,
  cosineSimilarity,
  euclideanDistance,
  nameOf,
  zScored,
} from "./series.js";

const SEGMENT_SECONDS = 2;
/** The paper's maps leave out the last bin. */
const MAP_BELOW_HZ = 44.75;

export interface StaticSpectra {
  /** 1 to 45 Hz in steps of 0.5, as far as the rate allows. */
  frequenciesHz: Float64Array;
  channels: string[];
  /** `[channel][frequency]`, in 1/Hz, since each channel is z-scored. */
  power: Float64Array[];
  /** The length of the signal behind them. */
  seconds: number;
}

/** Each channel z-scored, then Welch's method with padded 2 s segments. The paper gives it the first 60 s. */
export function staticSpectra(recording: Recording): StaticSpectra {
  const channels = checkedChannels(recording);
  const spectra = channels.map(({ data, rateHz }) => {
    if (rateHz !== channels[0].rateHz)
      throw new InputError(
        `The channels of ${nameOf(recording)} differ in rate. Resample them with preprocess.`,
      );
    if (data.length < samplesIn(SEGMENT_SECONDS, rateHz))
      throw new InputError(
        `A spectrum of ${nameOf(recording)} needs ${SEGMENT_SECONDS} s. Give a longer one.`,
      );
    return analysedBand(welch(zScored(data), { rateHz, segmentSeconds: SEGMENT_SECONDS, padded: true }));
  });
  return {
    frequenciesHz: spectra[0].frequenciesHz,
    channels: channels.map(({ name }) => name),
    power: spectra.map(({ power }) => power),
    seconds: storedSeconds(recording),
  };
}

function checkComparable(a: StaticSpectra, b: StaticSpectra): void {
  checkSame("channels", a.channels, b.channels);
  checkSame("frequencies", a.frequenciesHz, b.frequenciesHz);
}

/** For each channel, the Euclidean distance between two spectra in linear power (1/Hz), and their cosine similarity. */
export function spectralDistances(
  a: StaticSpectra,
  b: StaticSpectra,
): { channel: string; distance: number; cosine: number }[] {
  checkComparable(a, b);
  if (Math.abs(a.seconds - b.seconds) >= SEGMENT_SECONDS)
    warn(
      "Spectra of unequal lengths are being compared. A distance's floor depends on length: crop them alike.",
    );
  return a.channels.map((channel, i) => ({
    channel,
    distance: euclideanDistance(a.power[i], b.power[i]),
    cosine: cosineSimilarity(a.power[i], b.power[i]),
  }));
}

/** Rows for `headMapChart`: power averaged over 1 to 44.5 Hz and over subjects, less the mean of all channels. */
export function powerMap(subjects: readonly StaticSpectra[]): { channel: string; power: number }[] {
  if (subjects.length === 0)
    throw new InputError("There are no spectra to map. Give at least one subject's.");
  const [first] = subjects;
  for (const other of subjects) checkComparable(first, other);
  const mapped = (_: number, k: number): boolean => first.frequenciesHz[k] < MAP_BELOW_HZ;
  const levels = first.channels.map((_, i) =>
    mean(subjects.flatMap(({ power }) => [...power[i].filter(mapped)])),
  );
  return first.channels.map((channel, i) => ({ channel, power: levels[i] - mean(levels) }));
}
