/** Cutting by time. Times are on the annotations' clock, which runs on through gaps. */
import { concatenate } from "../base/arrays.js";
import { InputError, UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { checkPositive } from "./checks.js";
import {
  allSegmentsOf,
  samplesIn,
  secondsAt,
  segmentsOf,
  type Annotation,
  type ChannelInfo,
  type Gap,
  type RecordingHeader,
  type Segment,
} from "./recording.js";
import { asSource, likeInput, type RecordingLike, type RecordingSource, type SameForm } from "./source.js";

/** Times this close differ by rounding only. */
const SLACK_SECONDS = 1e-9;

/** The stored sample nearest to a time; in a gap, the first one after it. */
function sampleAt(segments: readonly Segment[], seconds: number, rateHz: number): number {
  const { onsetSeconds, start, stop } =
    segments.findLast((segment) => segment.onsetSeconds <= seconds) ?? segments[0];
  return Math.min(stop, start + Math.max(0, samplesIn(seconds - onsetSeconds, rateHz)));
}

function annotationsBetween(annotations: readonly Annotation[], from: number, to: number): Annotation[] {
  return annotations.flatMap(({ onsetSeconds, durationSeconds, text }) => {
    const endSeconds = onsetSeconds + durationSeconds;
    if (
      onsetSeconds >= to - SLACK_SECONDS ||
      (onsetSeconds < from - SLACK_SECONDS && endSeconds <= from + SLACK_SECONDS)
    )
      return [];
    const lost = Math.max(0, from - onsetSeconds) + Math.max(0, endSeconds - to);
    return [
      {
        onsetSeconds: Math.max(0, onsetSeconds - from),
        durationSeconds: Math.max(0, durationSeconds - lost),
        text,
      },
    ];
  });
}

/** A clock time moved on by `seconds`, written with the zone that it had, or with none. */
function later(startTime: string | undefined, seconds: number): string | undefined {
  if (startTime === undefined || seconds === 0) return startTime;
  const zone = /(Z|[+-]\d\d:\d\d)$/.exec(startTime)?.[0] ?? "";
  const moved = new Date(
    Date.parse(`${startTime.slice(0, startTime.length - zone.length)}Z`) + Math.round(1000 * seconds),
  );
  return Number.isNaN(moved.getTime()) ? undefined : moved.toISOString().replace(/(\.000)?Z$/, zone);
}

/** The times of the first sample within the span and of the end of the last, going by the fastest channel. */
function storedSpan(header: RecordingHeader, startSeconds: number, stopSeconds: number): [number, number] {
  const { rateHz, samples } = header.channels.reduce<Pick<ChannelInfo, "rateHz" | "samples">>(
    (fastest, channel) => (channel.rateHz > fastest.rateHz ? channel : fastest),
    { rateHz: 0, samples: 0 },
  );
  const segments = allSegmentsOf(header.gaps, { rateHz, samples });
  const [start, stop] = [startSeconds, stopSeconds].map((seconds) => sampleAt(segments, seconds, rateHz));
  if (!(start < stop)) {
    const end = secondsAt(segments.at(-1)!, samples, rateHz);
    throw new InputError(
      `${header.origin ?? "The recording"} holds no sample from ${startSeconds} to ${stopSeconds} s. Choose a span with signal between 0 and ${end} s.`,
    );
  }
  return [
    secondsAt(
      segments.find((segment) => start < segment.stop)!,
      start,
      rateHz,
    ),
    secondsAt(
      segments.find((segment) => stop <= segment.stop)!,
      stop,
      rateHz,
    ),
  ];
}

/**
 * The part from `startSeconds` up to `stopSeconds` (not included), each taken to the nearest sample. The clock starts
 * again at the first sample kept; annotations and gaps move with it, and annotations are cut to fit.
 */
export function crop<T extends RecordingLike>(
  recording: T,
  span: { startSeconds?: number; stopSeconds?: number },
): SameForm<T> {
  const source = asSource(recording);
  const { header } = source;
  const { startSeconds = 0, stopSeconds = Infinity } = span;
  const [from, to] = storedSpan(header, startSeconds, stopSeconds);
  const kept = header.channels.map((channel) => {
    const segments = allSegmentsOf(header.gaps, channel);
    return {
      start: sampleAt(segments, from, channel.rateHz),
      stop: sampleAt(segments, stopSeconds, channel.rateHz),
    };
  });
  const middle = (gap: Gap): number => gap.onsetSeconds + gap.durationSeconds / 2;
  return likeInput(recording, {
    header: {
      ...header,
      channels: header.channels.map((channel, i) => ({ ...channel, samples: kept[i].stop - kept[i].start })),
      annotations: annotationsBetween(header.annotations, from, to),
      gaps: header.gaps
        .filter((gap) => middle(gap) > from + SLACK_SECONDS && middle(gap) < to - SLACK_SECONDS)
        .map((gap) => ({ ...gap, onsetSeconds: gap.onsetSeconds - from })),
      startTime: later(header.startTime, from),
    },
    read: (ranges) =>
      source.read(
        ranges.map(({ channel, start, stop }) => ({
          channel,
          start: kept[channel].start + start,
          stop: Math.min(kept[channel].start + stop, kept[channel].stop),
        })),
      ),
  });
}

export interface SignalWindow {
  /** The time of its first sample. */
  onsetSeconds: number;
  /** One array for each channel. They may be views of the recording: do not write to them. */
  data: Float32Array[];
}

/** The rate and segments that the channels share, and a window's length in samples. */
function windowGrid(
  header: RecordingHeader,
  windowSeconds: number,
): { rateHz: number; length: number; segments: Segment[] } {
  const rates = [...new Set(header.channels.map(({ rateHz }) => rateHz))];
  if (rates.length !== 1) {
    throw new InputError(
      `Windows need channels of one rate, but found ${rates.join(", ") || "no"} Hz. Preprocess the recording, or pick channels, first.`,
    );
  }
  const [rateHz] = rates;
  const length = samplesIn(windowSeconds, rateHz);
  if (!(length >= 1))
    throw new UsageError(
      `A window of ${windowSeconds} s holds no sample at ${rateHz} Hz. Choose a longer one.`,
    );
  const samples = Math.min(...header.channels.map((channel) => channel.samples));
  return { rateHz, length, segments: segmentsOf(header.gaps, { rateHz, samples }) };
}

function readWindow(source: RecordingSource, start: number, length: number): Float32Array[] {
  return source.read(source.header.channels.map((_, channel) => ({ channel, start, stop: start + length })));
}

/** Windows every `stepSeconds` (end to end unless given), starting afresh after each gap. Remainders are left out. */
export function fixedWindows(
  recording: RecordingLike,
  options: { windowSeconds: number; stepSeconds?: number },
): SignalWindow[] {
  const { windowSeconds, stepSeconds = windowSeconds } = options;
  const source = asSource(recording);
  const { rateHz, length, segments } = windowGrid(source.header, windowSeconds);
  checkPositive("stepSeconds", stepSeconds);
  const step = Math.max(1, samplesIn(stepSeconds, rateHz));
  const windows: SignalWindow[] = [];
  for (const segment of segments) {
    for (let start = segment.start; start + length <= segment.stop; start += step) {
      windows.push({
        onsetSeconds: secondsAt(segment, start, rateHz),
        data: readWindow(source, start, length),
      });
    }
  }
  return windows;
}

/** The {@link fixedWindows} of every channel, as the rows of one matrix [patch, sample]: by recording, channel and time. */
export function patchesOf(recordings: readonly RecordingLike[], patchSeconds = 1): NdArray<Float32Array> {
  const patches = recordings.flatMap((recording) => {
    const windows = fixedWindows(recording, { windowSeconds: patchSeconds });
    return asSource(recording).header.channels.flatMap((_, channel) =>
      windows.map(({ data }) => data[channel]),
    );
  });
  if (patches.length === 0 || patches.some(({ length }) => length !== patches[0].length))
    throw new InputError(
      `Patches need recordings of one rate, with ${patchSeconds} s or more without a gap. Preprocess them first.`,
    );
  return { shape: [patches.length, patches[0].length], data: concatenate(patches) };
}

export interface EventWindows {
  windows: (SignalWindow & { event: Annotation })[];
  /** Events whose window would cross a gap or an end of the recording. */
  dropped: Annotation[];
}

/** A window from `startSeconds` to `stopSeconds` after each event's onset; negative times lie before it. */
export function eventWindows(
  recording: RecordingLike,
  events: readonly Annotation[],
  { startSeconds, stopSeconds }: { startSeconds: number; stopSeconds: number },
): EventWindows {
  const source = asSource(recording);
  const { rateHz, length, segments } = windowGrid(source.header, stopSeconds - startSeconds);
  const result: EventWindows = { windows: [], dropped: [] };
  for (const event of events) {
    const startIn = (segment: Segment): number =>
      segment.start +
      samplesIn(event.onsetSeconds - segment.onsetSeconds, rateHz) +
      samplesIn(startSeconds, rateHz);
    const segment = segments.find((s) => startIn(s) >= s.start && startIn(s) + length <= s.stop);
    if (segment) {
      const start = startIn(segment);
      result.windows.push({
        event,
        onsetSeconds: secondsAt(segment, start, rateHz),
        data: readWindow(source, start, length),
      });
    } else {
      result.dropped.push(event);
    }
  }
  return result;
}
