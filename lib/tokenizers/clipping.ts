/** How much of a signal lies outside the range that a tokenizer can tell. */
import { warn } from "../base/warnings.js";
import type { TokenLayout } from "../io/token-file.js";
import type { Codec, Streams } from "./method.js";

/** Below this share, clipping draws no warning. */
const HARMLESS_SHARE = 0.01;

/** For each place along the last axis, the share of `ids` that are the first of the vocabulary, and the last. */
export function clippedShares(
  { shape, data }: Streams[string],
  vocabulary: number,
): { low: number; high: number }[] {
  const places = shape.at(-1)!;
  const shares = Array.from({ length: places }, () => ({ low: 0, high: 0 }));
  data.forEach((id, i) => {
    if (id === 0) shares[i % places].low++;
    if (id === vocabulary - 1) shares[i % places].high++;
  });
  return shares.map(({ low, high }) => ({
    low: (low * places) / data.length,
    high: (high * places) / data.length,
  }));
}

/** Passes the pieces on, and says at the end how many tokens were clipped. */
export async function* withClippingReport(
  pieces: AsyncIterable<Streams>,
  { clips }: Codec,
  { streams, signal }: TokenLayout,
): AsyncGenerator<Streams> {
  if (!clips) return yield* pieces;
  let [low, high, all] = [0, 0, 0];
  for await (const piece of pieces) {
    const { data } = piece[clips.stream];
    const [shares] = clippedShares({ shape: [1], data }, streams[clips.stream].vocabulary as number);
    [low, high, all] = [low + shares.low * data.length, high + shares.high * data.length, all + data.length];
    yield piece;
  }
  if (low + high < HARMLESS_SHARE * all) return;
  const percent = (count: number): string => `${((100 * count) / all).toFixed(1)}%`;
  warn(
    `Of the ${clips.stream} tokens of ${signal.origin ?? "the recording"}, ${percent(low)} are clipped at the bottom of their range and ${percent(high)} at the top. ${clips.advice}`,
  );
}
