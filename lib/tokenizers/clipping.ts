/** How much of a signal lies outside the range that a tokenizer can tell. */
import { warn } from "../base/warnings.js";
import type { TokenLayout } from "../io/token-file.js";
import type { Codec, Streams } from "./method.js";

/** Below this share, clipping draws no warning. */
const HARMLESS_FRACTION = 0.01;

/** For each place along the last axis, the share of `ids` that are the first of the vocabulary, and the last. */
export function clippedFractions(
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

/** Counts the clipped tokens in what a codec encodes. */
export class ClippingTally {
  private low = 0;
  private high = 0;
  private all = 0;

  constructor(private readonly codec: Codec) {}

  add(piece: Streams): void {
    const { clips } = this.codec;
    if (!clips) return;
    const data = clips.levelsIn(piece);
    const [{ low, high }] = clippedFractions({ shape: [1], data }, clips.levels);
    this.low += low * data.length;
    this.high += high * data.length;
    this.all += data.length;
  }

  /** Warns if more than `share` of them are. By default that is most, as when the unit is wrong. */
  report(origin: string, share = 0.5): void {
    const { low, high, all, codec } = this;
    if (!codec.clips || low + high <= share * all) return;
    const percent = (count: number): string => `${((100 * count) / all).toFixed(1)}%`;
    warn(
      `Of the ${codec.clips.name} of ${origin}, ${percent(low)} are clipped at the bottom of their range and ${percent(high)} at the top. ${codec.clips.advice(low > high ? "low" : "high")}`,
    );
  }
}

/** Passes the pieces on, and says at the end how many tokens were clipped. */
export async function* withClippingReport(
  pieces: AsyncIterable<Streams>,
  codec: Codec,
  { signal }: TokenLayout,
): AsyncGenerator<Streams> {
  const tally = new ClippingTally(codec);
  for await (const piece of pieces) {
    tally.add(piece);
    yield piece;
  }
  tally.report(signal.origin ?? "the recording", HARMLESS_FRACTION);
}
