/** The token analyses of the TFM-Tokenizer paper (arXiv 2502.16060), on plain ids from any tokenizer. */
import { groupBy, mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { checkCount } from "../signal/checks.js";
import { rfft } from "../signal/fft.js";

export interface TokenWindow {
  /** Of all its channels and frames, in any order. */
  ids: ArrayLike<number>;
  /** The index of its class. */
  label: number;
  /** The recording that it was cut from. */
  source: string;
}

function distinctIds(windows: readonly Pick<TokenWindow, "ids">[]): Set<number> {
  const seen = new Set<number>();
  for (const { ids } of windows) for (let i = 0; i < ids.length; i++) seen.add(ids[i]);
  return seen;
}

function isIndex(value: number, count: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < count;
}

/** The percentage of the vocabulary that occurs. It grows with the data, so the number of tokens comes with it. */
export function tokenUtilisation(
  windows: readonly Pick<TokenWindow, "ids">[],
  vocabulary: number,
): { percent: number; tokens: number } {
  checkCount("vocabulary", vocabulary);
  const seen = [...distinctIds(windows)];
  const stray = seen.find((id) => !isIndex(id, vocabulary));
  if (stray !== undefined)
    throw new InputError(
      `A vocabulary of ${vocabulary} has no id ${stray}. Give the size of the tokenizer's own.`,
    );
  return { percent: (100 * seen.length) / vocabulary, tokens: sum(windows.map(({ ids }) => ids.length)) };
}

/**
 * For each class, the percentage of its ids that occur in no other class. One zero makes the geometric mean zero.
 * A class without tokens has NaN, and is left out of the mean.
 */
export function classTokenUniqueness(
  windows: readonly Pick<TokenWindow, "ids" | "label">[],
  classes: number,
): { percentByClass: number[]; geometricMean: number } {
  checkCount("classes", classes);
  const stray = windows.find(({ label }) => !isIndex(label, classes));
  if (stray) throw new InputError(`A window has label ${stray.label}. Give labels from 0 to ${classes - 1}.`);
  const idsByClass = range(classes).map((each) => distinctIds(windows.filter(({ label }) => label === each)));
  const percentByClass = idsByClass.map((own) => {
    const unique = [...own].filter((id) => idsByClass.every((other) => other === own || !other.has(id)));
    return (100 * unique.length) / own.size;
  });
  const occurring = percentByClass.filter((percent) => !Number.isNaN(percent));
  return { percentByClass, geometricMean: Math.exp(mean(occurring.map(Math.log))) };
}

/** As many of each class as the rarest has, evenly spaced so that they span its recordings, in the given order. */
function balancedSubset(windows: readonly TokenWindow[]): TokenWindow[] {
  const classes = [...groupBy(range(windows.length), (i) => windows[i].label).values()];
  const size = Math.min(...classes.map((members) => members.length));
  return classes
    .flatMap((members) => range(size).map((i) => members[Math.floor((i * members.length) / size)]))
    .sort((a, b) => a - b)
    .map((i) => windows[i]);
}

/** A function from a window's index to its Jaccard similarity with each window. */
function jaccardRows(windows: readonly TokenWindow[]): (query: number) => Float64Array {
  const sets = windows.map((window) => [...distinctIds([window])]);
  const holders = new Map<number, number[]>(sets.flat().map((id) => [id, []]));
  sets.forEach((ids, window) => ids.forEach((id) => holders.get(id)!.push(window)));
  return (query) => {
    const shared = new Float64Array(sets.length);
    for (const id of sets[query]) for (const window of holders.get(id)!) shared[window]++;
    return shared.map((both, window) => both && both / (sets[query].length + sets[window].length - both));
  };
}

/**
 * For each K, the fraction of a window's K most similar others that have its class, averaged over windows. Similarity
 * is the Jaccard index of the sets of ids, and the earlier window wins a tie. Queries and candidates are one
 * class-balanced subset, so chance is near 1 / classes. Windows of the query's own `source` are never retrieved.
 */
export function retrievalPrecision(windows: readonly TokenWindow[], ks: readonly number[]): number[] {
  for (const k of ks) checkCount("K", k);
  if (windows.length === 0) throw new InputError("There are no windows to retrieve from. Give some.");
  const subset = balancedSubset(windows);
  const similarityTo = jaccardRows(subset);
  const most = Math.max(...ks);
  const hitsByQuery = subset.map(({ label, source }, query) => {
    const candidates = range(subset.length).filter((i) => subset[i].source !== source);
    if (candidates.length < most) {
      throw new InputError(
        `K is ${most}, but with classes balanced only ${candidates.length} windows are not from ${source}. Choose a lower K or give more recordings.`,
      );
    }
    const similarity = similarityTo(query);
    const ranked = candidates.sort((a, b) => similarity[b] - similarity[a] || a - b);
    return ranked.slice(0, most).map((i) => Number(subset[i].label === label));
  });
  return ks.map((k) => mean(hitsByQuery.map((hits) => mean(hits.slice(0, k)))));
}

function amplitudeEntropy(series: readonly number[]): number {
  const { real, imaginary } = rfft(series);
  const amplitudes = Array.from(real, (part, bin) => Math.hypot(part, imaginary[bin]));
  const total = sum(amplitudes);
  const terms = amplitudes.map((each) => (each === 0 ? 0 : (each / total) * Math.log(total / each)));
  return sum(terms) / Math.log(amplitudes.length);
}

/**
 * How evenly a sequence of vectors spreads over frequencies along time: 0 if it is constant, 1 for a flat spectrum.
 * `sequences` is [window, frame, feature]. A window's value is the mean over features of the entropy of the
 * one-sided amplitude spectrum, bin 0 included, divided by the logarithm of the number of bins.
 */
export function spectralEntropy({ shape, data }: NdArray): number[] {
  const [windows, frames, features] = shape;
  if (shape.length !== 3 || frames < 2 || features < 1 || data.length !== windows * frames * features) {
    throw new InputError(
      `The sequences have shape [${shape.join(", ")}] and ${data.length} values. Give [window, frame, feature] with two frames or more.`,
    );
  }
  const series = (window: number, feature: number): number[] =>
    range(frames).map((frame) => data[(window * frames + frame) * features + feature]);
  return range(windows).map((window) =>
    mean(range(features).map((feature) => amplitudeEntropy(series(window, feature)))),
  );
}
