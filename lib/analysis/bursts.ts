/** The burst analysis of the MEG paper's Figure 8: an HMM of one channel's time-delay embedding, shared by all subjects. */
import { range } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { checkCount, checkPositive } from "../signal/checks.js";
import { timeDelayEmbedding } from "../signal/delay-embedding.js";
import { resampleFourier } from "../signal/fourier-resample.js";
import { pickChannels } from "../signal/montage.js";
import { type Recording, samplesIn } from "../signal/recording.js";
import { multitaper, type PowerSpectrum } from "../signal/spectra.js";
import {
  fitHmm,
  type GaussianHmm,
  type HmmFit,
  type HmmOptions,
  hmmPosteriors,
  reorderStates,
} from "./hmm/hmm.js";
import { matchHmmStates } from "./hmm/matching.js";
import {
  analysedBand,
  checkedChannel,
  checkSame,
  dot,
  euclideanDistance,
  nameOf,
  zScored,
} from "./series.js";

/** Of the HMM's sequences, and of the segments of a state's spectrum. */
const SEQUENCE_SECONDS = 2;

export interface BurstOptions extends HmmOptions {
  /** The name of the channel, which every recording must have. */
  channel: string;
  /** The rate to which it is resampled; 100 by default. */
  rateHz?: number;
  /** An odd number; 21 by default. */
  lags?: number;
}

/** One state in one subject. */
export interface BurstState {
  /** Its probability at each sample from `startSeconds` on. */
  posterior: Float32Array;
  /** Its multitaper spectrum in 1/Hz; 0 if it never occurs. */
  power: Float64Array;
  /** How often in a second it becomes the likeliest state. */
  burstsPerSecond: number;
  /** The fraction of samples at which it is the likeliest. */
  occupancy: number;
}

export interface BurstAnalysis {
  hmm: HmmFit;
  /** Of the posteriors. */
  rateHz: number;
  /** When the posteriors start, in stored time: half the embedding's span. */
  startSeconds: number;
  /** Of the states' spectra: 1 to 45 Hz in steps of 0.5. */
  frequenciesHz: Float64Array;
  /** One for each recording, in order. */
  subjects: { subject?: string; states: BurstState[] }[];
}

/** The sequences of one subject, and the z-scored samples to which their rows belong. */
interface Embedded {
  sequences: NdArray[];
  signal: Float64Array;
}

function zScoreColumns({ shape: [rows, columns], data }: NdArray): void {
  const column = new Float64Array(rows);
  for (let j = 0; j < columns; j++) {
    for (let row = 0; row < rows; row++) column[row] = data[row * columns + j];
    zScored(column).forEach((value, row) => (data[row * columns + j] = value));
  }
}

function embed(recording: Recording, name: string, rateHz: number, lags: number): Embedded {
  const channel = checkedChannel(recording, pickChannels(recording, [name]).channels[0]);
  const samples = resampleFourier(channel.data, channel.rateHz, rateHz);
  const length = samplesIn(SEQUENCE_SECONDS, rateHz);
  const count = Math.floor((samples.length - lags + 1) / length);
  if (count < 1) {
    const seconds = (length + lags - 1) / rateHz;
    throw new InputError(`Bursts need ${seconds} s, but ${nameOf(recording)} is shorter. Leave it out.`);
  }
  const embedding = timeDelayEmbedding(samples, lags);
  zScoreColumns(embedding);
  const sequences = range(count).map((i) => ({
    shape: [length, lags],
    data: embedding.data.subarray(i * length * lags, (i + 1) * length * lags),
  }));
  return { sequences, signal: zScored(samples.subarray(lags >> 1, (lags >> 1) + count * length)) };
}

/** The spectrum of the signal times the state's probability, scaled up for the time in which the state is away. */
function stateSpectrum(signal: Float64Array, posterior: Float32Array, rateHz: number): PowerSpectrum {
  const weighted = signal.map((value, t) => value * posterior[t]);
  const { frequenciesHz, power } = multitaper(weighted, {
    rateHz,
    segmentSeconds: SEQUENCE_SECONDS,
    padded: true,
  });
  const weight = dot(posterior, posterior) / signal.length;
  return analysedBand({ frequenciesHz, power: power.map((density) => (weight > 0 ? density / weight : 0)) });
}

function describeStates(hmm: GaussianHmm, { sequences, signal }: Embedded, rateHz: number): BurstState[] {
  const [states, length] = [hmm.initial.length, sequences[0].shape[0]];
  const parts = hmmPosteriors(hmm, sequences).map(({ posteriors }) => posteriors.data);
  const posteriors = range(states).map((state) =>
    new Float32Array(signal.length).map(
      (_, t) => parts[Math.floor(t / length)][(t % length) * states + state],
    ),
  );
  const path = signal.map((_, t) =>
    posteriors.reduce((best, own, k) => (own[t] > posteriors[best][t] ? k : best), 0),
  );
  return posteriors.map((posterior, state) => {
    const entries = path.filter((now, t) => t > 0 && now === state && path[t - 1] !== state).length;
    return {
      posterior,
      power: stateSpectrum(signal, posterior, rateHz).power,
      burstsPerSecond: (entries * rateHz) / path.length,
      occupancy: path.filter((now) => now === state).length / path.length,
    };
  });
}

/** Fits one HMM to a channel of all recordings, one for each subject, and describes each subject's states. */
export function analyseBursts(recordings: readonly Recording[], options: BurstOptions): BurstAnalysis {
  const { channel, rateHz = 100, lags = 21 } = options;
  checkPositive("rateHz", rateHz);
  checkCount("lags", lags);
  if (lags % 2 === 0)
    throw new UsageError(`lags is ${lags}. Choose an odd number, so that a row has a middle.`);
  if (recordings.length === 0) throw new InputError("There are no recordings. Give one for each subject.");
  const embedded = recordings.map((recording) => embed(recording, channel, rateHz, lags));
  const hmm = fitHmm(
    embedded.flatMap(({ sequences }) => sequences),
    options,
  );
  const sample = embedded[0].signal.subarray(0, embedded[0].sequences[0].shape[0]);
  return {
    hmm,
    rateHz,
    startSeconds: (lags >> 1) / rateHz,
    frequenciesHz: stateSpectrum(sample, new Float32Array(sample.length), rateHz).frequenciesHz,
    subjects: recordings.map(({ subject }, i) => ({
      subject,
      states: describeStates(hmm, embedded[i], rateHz),
    })),
  };
}

/** `other` with its states in the order of their partners in `reference`, by `matchHmmStates`. */
export function matchBursts(reference: BurstAnalysis, other: BurstAnalysis): BurstAnalysis {
  checkSame("rates", [reference.rateHz], [other.rateHz]);
  const order = matchHmmStates(reference.hmm, other.hmm);
  return {
    ...other,
    hmm: reorderStates(other.hmm, order),
    subjects: other.subjects.map((own) => ({ ...own, states: order.map((state) => own.states[state]) })),
  };
}

/**
 * Matches the states, then gives each subject's Euclidean distance over all states' spectra (1/Hz) and over their
 * burst rates (1/s). Subjects are paired by their order.
 */
export function burstDistances(
  reference: BurstAnalysis,
  other: BurstAnalysis,
): { subject?: string; spectrumDistance: number; rateDistance: number }[] {
  checkSame("subjects", range(reference.subjects.length), range(other.subjects.length));
  const matched = matchBursts(reference, other).subjects;
  return reference.subjects.map(({ subject, states }, i) => {
    const distance = (valuesOf: (state: BurstState) => number[]): number =>
      euclideanDistance(states.flatMap(valuesOf), matched[i].states.flatMap(valuesOf));
    return {
      subject,
      spectrumDistance: distance(({ power }) => [...power]),
      rateDistance: distance(({ burstsPerSecond }) => [burstsPerSecond]),
    };
  });
}
