import type { RecordingContext } from "./context.js";

/** What a channel measures. Only brain signal is tokenized unless other kinds are asked for. */
export const CHANNEL_KINDS = [
  "eeg",
  "mag",
  "grad",
  "parcel",
  "eog",
  "ecg",
  "emg",
  "trigger",
  "misc",
] as const;
export type ChannelKind = (typeof CHANNEL_KINDS)[number];

export const BRAIN_KINDS: readonly ChannelKind[] = ["eeg", "mag", "grad", "parcel"];

/** The units in which voltages, magnetometers and planar gradiometers are held. */
export const UNITS = { voltage: "µV", field: "fT", gradient: "fT/cm" } as const;

export interface ChannelInfo {
  /** The label as the file has it, without padding. Two channels may share one. */
  name: string;
  kind: ChannelKind;
  /** One of {@link UNITS}, or the file's own unit for anything else; empty when there is none. */
  unit: string;
  rateHz: number;
  /** Stored samples. Gaps hold none. */
  samples: number;
}

export interface Channel extends ChannelInfo {
  /** In `unit`. A missing sample is NaN. */
  data: Float32Array;
}

/** Times count from the first sample and run on through gaps. */
export interface Annotation {
  onsetSeconds: number;
  durationSeconds: number;
  text: string;
}

/** Time for which no samples are stored. A duration of 0 marks a break of unknown length. */
export interface Gap {
  onsetSeconds: number;
  durationSeconds: number;
}

/** A channel that the file has and this recording does not. */
export interface LeftOutChannel {
  name: string;
  /** A phrase such as `marked bad`. */
  reason: string;
}

/** Plain JSON. The steps run on each channel at its own rate: notches, band-pass, clip, and last the resampling. */
export interface Preprocessing {
  /** The rate of the result. */
  rateHz: number;
  /** Edges of a zero-phase Butterworth filter. One at 0, or at or above half the channel's rate, is left out. */
  bandHz: [number, number] | null;
  filterOrder: number;
  /** Notches, each 2 Hz wide. Those at or above half the channel's rate are left out. */
  notchHz: number[];
  /** Channels in µV are limited to plus and minus this. */
  clipMicrovolts: number | null;
}

/** Everything about a recording but its samples. */
export interface RecordingHeader {
  channels: ChannelInfo[];
  annotations: Annotation[];
  /** In order of time, and never after the last sample. Only a BAD span puts one before the first. */
  gaps: Gap[];
  /** Clock time of the first sample, in ISO 8601, where the file tells. */
  startTime?: string;
  /** Who was recorded, as `dataset/subject`, where that is known. */
  subject?: string;
  /** Its set within a pooled corpus. Training draws equally many windows from each stratum. */
  stratum?: string;
  /** Its reference and what the subject was doing, where someone has said. */
  context?: RecordingContext;
  /** Where it came from, for messages: a file's name or "simulated". */
  origin?: string;
  /** The names of files beside its own that look like recordings, but were read as further parts of this one. */
  partFiles?: string[];
  /** The channels that steps have left out so far. */
  leftOut?: LeftOutChannel[];
  /** Whether its channels were chosen from the file's by name. */
  pickedByName?: boolean;
  /** What neurotok has done to the samples. */
  preprocessing?: Partial<Preprocessing>;
  /** What was dropped, repaired or doubted on the way in, one sentence each. */
  notes: string[];
}

/** A recording in memory. It is plain data: functions return new recordings and never change the one given. */
export interface Recording extends RecordingHeader {
  channels: Channel[];
}

/** A segment without gaps. */
export interface Segment {
  /** When it starts, on the annotations' clock. */
  onsetSeconds: number;
  /** Its first stored sample. */
  start: number;
  /** One past its last stored sample. */
  stop: number;
}

/** The nearest sample to a time, halves rounding up. The margin keeps rounding error from tipping a half. */
export function samplesIn(seconds: number, rateHz: number): number {
  return Math.floor(seconds * rateHz + 0.5 + 1e-6);
}

/** Like {@link segmentsOf} with the empty ones kept, so that an index means the same segment at every rate. */
export function allSegmentsOf(
  gaps: readonly Gap[],
  channel: Pick<ChannelInfo, "rateHz" | "samples">,
): Segment[] {
  const segments: Segment[] = [];
  let [onsetSeconds, start, skippedSeconds] = [0, 0, 0];
  for (const gap of gaps) {
    const stop = Math.min(samplesIn(gap.onsetSeconds - skippedSeconds, channel.rateHz), channel.samples);
    segments.push({ onsetSeconds, start, stop });
    skippedSeconds += gap.durationSeconds;
    [onsetSeconds, start] = [gap.onsetSeconds + gap.durationSeconds, stop];
  }
  segments.push({ onsetSeconds, start, stop: channel.samples });
  return segments;
}

/** The segments between the gaps, in samples of one channel. Empty ones are left out. */
export function segmentsOf(
  gaps: readonly Gap[],
  channel: Pick<ChannelInfo, "rateHz" | "samples">,
): Segment[] {
  return allSegmentsOf(gaps, channel).filter((segment) => segment.stop > segment.start);
}

/** When a stored sample of `segment` was taken, on the annotations' clock. */
export function secondsAt(segment: Segment, sample: number, rateHz: number): number {
  return segment.onsetSeconds + (sample - segment.start) / rateHz;
}

/** Seconds of stored signal, gaps not counted. */
export function storedSeconds(recording: RecordingHeader): number {
  return recording.channels.reduce((longest, { samples, rateHz }) => Math.max(longest, samples / rateHz), 0);
}

/** A channel's description without its samples. */
export function channelInfo({ name, kind, unit, rateHz, samples }: ChannelInfo): ChannelInfo {
  return { name, kind, unit, rateHz, samples };
}

/** A recording's description without its samples. */
export function headerOf(recording: RecordingHeader): RecordingHeader {
  return { ...recording, channels: recording.channels.map(channelInfo) };
}
