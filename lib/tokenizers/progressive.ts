/** Tokenizers whose first ids of each step decode alone: how many a rate allows, and encoding a signal as it arrives. */
import { range, rowsOf } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { bitsPerSecond, idArray, type TokenLayout, type Tokens } from "../io/token-file.js";
import { checkChunk } from "../signal/live.js";
import type { Streaming } from "./method.js";

/** Sums of logarithms may miss a whole number by this much. */
const ROUNDING = 1e-9;

/** The layout with only the first `count` ids of each step. */
export function withIdCount<T extends Pick<TokenLayout, "streams">>(layout: T, count: number): T {
  const { ids } = layout.streams;
  const cut = {
    ...ids,
    shape: ids.shape.with(-1, count),
    vocabulary: (ids.vocabulary as number[]).slice(0, count),
  };
  return { ...layout, streams: { ...layout.streams, ids: cut } };
}

/**
 * The most ids of each step that cost no more than `limit` bits per second. A signal that has fewer steps than usual for
 * its length gets no more ids for that, so that all files of one rate stack.
 */
export function idCountWithin(layout: TokenLayout, limit: number, samplesPerToken: number): number {
  const { signal, streams } = layout;
  const squeeze = Math.max(1, signal.channels[0].samples / samplesPerToken / streams.ids.shape[1]);
  const costs = range(streams.ids.shape.at(-1)!).map(
    (i) => squeeze * bitsPerSecond(withIdCount(layout, i + 1)),
  );
  const count = costs.filter((cost) => cost <= limit + ROUNDING).length;
  if (count > 0) return count;
  throw new InputError(
    `This ${layout.tokenizer} model needs at least ${costs[0].toFixed(1)} bits per second here, which is above the ${limit} allowed. Allow more.`,
  );
}

export function prefixOf(tokens: Tokens, count: number): Tokens {
  const { streams } = withIdCount(tokens, count);
  const rows = rowsOf(tokens.streams.ids);
  const data = idArray(streams.ids.vocabulary!, rows.length * count);
  rows.forEach((row, i) => data.set(row.subarray(0, count), i * count));
  return { ...tokens, streams: { ...streams, ids: { ...streams.ids, data } } };
}

export interface TokenStream {
  /** From a patch's first sample to its ids, at most. */
  delaySeconds: number;
  /** Takes the next preprocessed samples of each channel, and gives the ids [channel, patch, id] that are now complete. There may be none. */
  push(channels: readonly ArrayLike<number>[]): Promise<NdArray>;
  /** The ids of what is left. */
  end(): Promise<NdArray>;
}

/** Checks each chunk before it changes anything, so that a refused one can be mended and pushed again. */
export function checkedStream(inner: Streaming, channelCount: number, rateHz: number): TokenStream {
  let ended = false;
  let last: Promise<unknown> = Promise.resolve();
  /** Results come in the order of the calls, even if those are not awaited. */
  function inTurn(work: () => Promise<NdArray>): Promise<NdArray> {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  }
  function checkOpen(): void {
    if (ended) throw new UsageError("This stream has ended. Open another.");
  }
  return {
    delaySeconds: inner.delaySamples / rateHz,
    async push(channels) {
      checkOpen();
      checkChunk(channels, channelCount);
      const copies = channels.map((samples) => Float32Array.from(samples));
      return inTurn(() => inner.push(copies));
    },
    async end() {
      checkOpen();
      ended = true;
      return inTurn(inner.end);
    },
  };
}
