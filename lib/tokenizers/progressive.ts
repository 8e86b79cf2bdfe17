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

/** The most ids of each step that cost no more than `limit` bits per second. */
export function idCountWithin(layout: TokenLayout, limit: number): number {
  const costs = range(layout.streams.ids.shape.at(-1)!).map((i) => bitsPerSecond(withIdCount(layout, i + 1)));
  const count = costs.filter((cost) => cost <= limit + ROUNDING).length;
  if (count > 0) return count;
  throw new InputError(
    `This ${layout.tokenizer} model needs at least ${costs[0].toFixed(1)} bits per second here, which is above the ${limit} allowed. Allow more.`,
  );
}

export function prefixOf(tokens: Tokens, limit: number): Tokens {
  const count = idCountWithin(tokens, limit);
  const { streams } = withIdCount(tokens, count);
  const rows = rowsOf(tokens.streams.ids);
  const data = idArray(streams.ids.vocabulary!, rows.length * count);
  rows.forEach((row, i) => data.set(row.subarray(0, count), i * count));
  return { ...tokens, streams: { ...streams, ids: { ...streams.ids, data } } };
}

export interface TokenStream {
  /** From a patch's first sample to its ids, at most. */
  delaySeconds: number;
  /** Takes the next prepared samples of each channel, and gives the ids [channel, patch, id] that are now complete. There may be none. */
  push(channels: readonly ArrayLike<number>[]): Promise<NdArray>;
  /** The ids of what is left. */
  end(): Promise<NdArray>;
}

/** Checks each chunk before it changes anything, so that a refused one can be mended and pushed again. */
export function checkedStream(inner: Streaming, channelCount: number, rateHz: number): TokenStream {
  let ended = false;
  function checkOpen(): void {
    if (ended) throw new UsageError("This stream has ended. Open another.");
  }
  return {
    delaySeconds: inner.delaySamples / rateHz,
    async push(channels) {
      checkOpen();
      checkChunk(channels, channelCount);
      return inner.push(channels);
    },
    async end() {
      checkOpen();
      ended = true;
      return inner.end();
    },
  };
}
