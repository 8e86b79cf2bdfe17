/** What the analyses of spectra, bursts and fingerprints ask of a channel. They run on across gaps, as the paper's do. */
import { moments } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Channel, Recording } from "../signal/recording.js";
import type { PowerSpectrum } from "../signal/spectra.js";

const [LOW_HZ, HIGH_HZ] = [1, 45];

export function nameOf({ subject, origin }: Recording): string {
  return subject ?? origin ?? "the recording";
}

/** Refuses a channel that is flat or has missing samples. */
export function checkedChannel(recording: Recording, channel: Channel): Channel {
  const { std } = moments(channel.data);
  if (std > 0) return channel;
  const [fault, remedy] =
    std === 0 ? ["is flat", "Leave it out"] : ["has missing samples", "Use fillMissing, or leave it out"];
  throw new InputError(`Channel ${channel.name} of ${nameOf(recording)} ${fault}. ${remedy}.`);
}

export function checkedChannels(recording: Recording): Channel[] {
  if (recording.channels.length === 0)
    throw new InputError(`There are no channels in ${nameOf(recording)}. Give at least one.`);
  return recording.channels.map((channel) => checkedChannel(recording, channel));
}

/** With the population standard deviation. */
export function zScored(samples: ArrayLike<number>): Float64Array {
  const { mean, std } = moments(samples);
  return new Float64Array(samples).map((value) => (value - mean) / (std || 1));
}

/** The bins from 1 to 45 Hz, both included. */
export function analysedBand({ frequenciesHz, power }: PowerSpectrum): PowerSpectrum {
  const inBand = (_: number, k: number): boolean =>
    frequenciesHz[k] > LOW_HZ - 1e-9 && frequenciesHz[k] < HIGH_HZ + 1e-9;
  return { frequenciesHz: frequenciesHz.filter(inBand), power: power.filter(inBand) };
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function cosineSimilarity(a: ArrayLike<number>, b: ArrayLike<number>): number {
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

export function euclideanDistance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  const difference = Float64Array.from(a, (value, i) => value - b[i]);
  return Math.sqrt(dot(difference, difference));
}

/** Refuses two things that are to be compared item by item, but whose `what` differ. */
export function checkSame(what: string, a: ArrayLike<unknown>, b: ArrayLike<unknown>): void {
  if (a.length === b.length && Array.from(a).every((item, i) => item === b[i])) return;
  throw new InputError(`The ${what} of the two sides differ. Give both the same ${what}, in the same order.`);
}
