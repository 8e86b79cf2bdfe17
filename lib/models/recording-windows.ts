/** Cuts a recording into the windows that a model is run on. */
import { concatenate, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { type RecordingHeader, samplesIn, segmentsOf } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";
import type { Codec } from "../tokenizers/method.js";
import type { WindowSet } from "./examples.js";

/** A window in stored samples, and in steps of `samplesPerToken`, which start anew after each gap. */
export interface WindowSpan {
  onsetSeconds: number;
  start: number;
  stop: number;
  firstToken: number;
  stopToken: number;
}

type TokenGrid = Pick<Codec, "samplesPerToken" | "tokensIn">;

/** Windows that lie end to end and never cross a gap. `remedy` ends the error where there is none. */
export function windowSpans(
  { channels: [channel], gaps, origin = "The recording" }: RecordingHeader,
  windowSeconds: number,
  remedy: string,
  { samplesPerToken, tokensIn = (samples): number => Math.ceil(samples / samplesPerToken) }: TokenGrid = {
    samplesPerToken: 1,
  },
): WindowSpan[] {
  const length = Math.max(1, samplesIn(windowSeconds, channel.rateHz));
  let tokensBefore = 0;
  const spans = segmentsOf(gaps, channel).flatMap(({ onsetSeconds, start, stop }) => {
    const first = tokensBefore;
    tokensBefore += tokensIn(stop - start);
    return range(Math.floor((stop - start) / length)).map((i) => ({
      onsetSeconds: onsetSeconds + (i * length) / channel.rateHz,
      start: start + i * length,
      stop: start + (i + 1) * length,
      firstToken: first + Math.floor((i * length) / samplesPerToken),
      stopToken: first + tokensIn((i + 1) * length),
    }));
  });
  if (spans.length === 0)
    throw new InputError(`${origin} has no ${windowSeconds} s without a gap. ${remedy}`);
  if (spans.some(({ firstToken, stopToken }) => stopToken <= firstToken))
    throw new InputError(
      `A window of ${windowSeconds} s holds no whole token. Choose a longer one with --window.`,
    );
  return spans;
}

const WINDOWS_AT_ONCE = 1024;

/** What `compute` gives for each window. Only some of them are in memory at a time. */
export async function mapWindows<Row>(
  { header, read }: RecordingSource,
  spans: readonly WindowSpan[],
  compute: (items: WindowSet["items"]) => Row[] | Promise<Row[]>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (let first = 0; first < spans.length; first += WINDOWS_AT_ONCE) {
    const items = spans.slice(first, first + WINDOWS_AT_ONCE).map(({ start, stop }) => ({
      data: concatenate(read(header.channels.map((_, channel) => ({ channel, start, stop })))),
    }));
    rows.push(...(await compute(items)));
  }
  return rows;
}
