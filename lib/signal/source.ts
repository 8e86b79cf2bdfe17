import { headerOf, type Recording, type RecordingHeader } from "./recording.js";

/** Stored samples `start` to `stop` (not included) of the channel at index `channel`. */
export interface SampleRange {
  channel: number;
  start: number;
  stop: number;
}

/** A recording whose samples are fetched on demand, so that it need not fit in memory. It keeps no file open. */
export interface RecordingSource {
  header: RecordingHeader;
  /** One array for each range. They may be views of shared memory: do not write to them. */
  read(ranges: readonly SampleRange[]): Float32Array[];
}

/** A recording in memory or on disk. */
export type RecordingLike = Recording | RecordingSource;

/** A recording in either form as a source. Nothing is copied. */
export function asSource(recording: RecordingLike): RecordingSource {
  if ("read" in recording) return recording;
  return {
    header: headerOf(recording),
    read: (ranges) =>
      ranges.map(({ channel, start, stop }) => recording.channels[channel].data.subarray(start, stop)),
  };
}

/** Reads every sample into memory. */
export function loadSource(source: RecordingLike): Recording {
  if (!("read" in source)) return source;
  const { channels } = source.header;
  const data = source.read(channels.map(({ samples }, channel) => ({ channel, start: 0, stop: samples })));
  return { ...source.header, channels: channels.map((info, i) => ({ ...info, data: data[i] })) };
}

/** The channels at `indices`, in that order. */
export function sourceChannels(source: RecordingSource, indices: readonly number[]): RecordingSource {
  return {
    header: { ...source.header, channels: indices.map((index) => source.header.channels[index]) },
    read: (ranges) => source.read(ranges.map((range) => ({ ...range, channel: indices[range.channel] }))),
  };
}

/** 64 MB of samples. */
export const MAX_SAMPLES_PER_READ = 2 ** 24;

/** Hands each range's samples to `use`, in order, fetching as many ranges at once as fit in a bounded memory. */
export function readInBatches(
  source: RecordingSource,
  ranges: readonly SampleRange[],
  use: (samples: Float32Array, index: number) => void,
): void {
  const lengths = ranges.map(({ start, stop }) => stop - start);
  for (let first = 0; first < ranges.length;) {
    let next = first + 1;
    let total = lengths[first];
    while (next < ranges.length && total + lengths[next] <= MAX_SAMPLES_PER_READ) total += lengths[next++];
    source.read(ranges.slice(first, next)).forEach((samples, i) => use(samples, first + i));
    first = next;
  }
}

/** A recording in memory for one in memory, and a source for a source. */
export type SameForm<T extends RecordingLike> = T extends Recording ? Recording : RecordingSource;

/** `result`, read into memory if `input` was there. */
export function likeInput<T extends RecordingLike>(input: T, result: RecordingSource): SameForm<T> {
  return ("read" in input ? result : loadSource(result)) as SameForm<T>;
}
