import { segmentsOf, type RecordingHeader } from "../signal/recording.js";

/** A segment without gaps, across all channels. */
export interface SharedSegment {
  onsetSeconds: number;
  /** Of its longest channel. */
  seconds: number;
  /** Each channel's stored samples in it, which may be none. */
  parts: { start: number; stop: number }[];
}

export function sharedSegmentsOf({ channels, gaps }: RecordingHeader): SharedSegment[] {
  const byOnset = new Map<number, SharedSegment>();
  channels.forEach((channel, i) => {
    for (const { onsetSeconds, start, stop } of segmentsOf(gaps, channel)) {
      if (!byOnset.has(onsetSeconds)) {
        byOnset.set(onsetSeconds, {
          onsetSeconds,
          seconds: 0,
          parts: channels.map(() => ({ start: 0, stop: 0 })),
        });
      }
      const segment = byOnset.get(onsetSeconds)!;
      segment.parts[i] = { start, stop };
      segment.seconds = Math.max(segment.seconds, (stop - start) / channel.rateHz);
    }
  });
  return [...byOnset.values()].sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}

/** Cuts 0 to `length` into consecutive pieces of at most `size`. */
export function* blocksOf(length: number, size: number): Iterable<{ start: number; stop: number }> {
  const step = Math.max(1, Math.floor(size));
  for (let start = 0; start < length; start += step) yield { start, stop: Math.min(start + step, length) };
}

/** How many samples a writer holds at a time. */
export const BLOCK_SAMPLES = 2 ** 20;
