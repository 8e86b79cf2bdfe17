/** Where the labelled windows of a recording start. */
import { range } from "../base/arrays.js";
import {
  type Annotation,
  type ChannelInfo,
  type RecordingHeader,
  secondsAt,
  segmentsOf,
} from "../signal/recording.js";
import type { EntryInfo } from "./dataset.js";

/** The start of one window, on the annotations' clock. */
export interface Trial {
  onsetSeconds: number;
  label: string;
  /** The label does not hold for a whole window. Such a trial is only counted. */
  tooShort?: boolean;
}

export type TrialFinder = (recording: RecordingHeader, entry: EntryInfo, windowSeconds: number) => Trial[];

/** The channel whose samples windows are aligned with. */
export function fastestChannel({ channels }: RecordingHeader): ChannelInfo {
  return channels.reduce((fastest, channel) => (channel.rateHz > fastest.rateHz ? channel : fastest));
}

/** The time just after the last sample. */
export function endSeconds(recording: RecordingHeader): number {
  const channel = fastestChannel(recording);
  const last = segmentsOf(recording.gaps, channel).at(-1);
  return last ? secondsAt(last, last.stop, channel.rateHz) : 0;
}

/** Windows that fill a span, or the whole recording, starting afresh after each gap. Remainders are left out. */
export function endToEnd(
  recording: RecordingHeader,
  windowSeconds: number,
  {
    label,
    startSeconds = 0,
    stopSeconds = Infinity,
  }: { label: string; startSeconds?: number; stopSeconds?: number },
): Trial[] {
  const channel = fastestChannel(recording);
  const trials = segmentsOf(recording.gaps, channel).flatMap((segment) => {
    const from = Math.max(startSeconds, segment.onsetSeconds);
    const to = Math.min(stopSeconds, secondsAt(segment, segment.stop, channel.rateHz));
    const count = Math.floor((to - from + 0.5 / channel.rateHz) / windowSeconds);
    return range(Math.max(0, count)).map((i) => ({ onsetSeconds: from + i * windowSeconds, label }));
  });
  return trials.length > 0 ? trials : [{ onsetSeconds: startSeconds, label, tooShort: true }];
}

/** The annotations that start the entry's trials. */
export function cuesOf({ annotations }: RecordingHeader, { cues }: EntryInfo): Annotation[] {
  return annotations.filter(({ text }) => cues.includes(text));
}

/** An entry with cues gives windows from each cue, labelled by it. Any other is cut end to end under its own label. */
export function entryTrials(recording: RecordingHeader, entry: EntryInfo, windowSeconds: number): Trial[] {
  if (entry.cues.length === 0) return endToEnd(recording, windowSeconds, { label: entry.label });
  return cuesOf(recording, entry).flatMap(({ text: label, onsetSeconds, durationSeconds }) => {
    const fillsSpan =
      entry.shortCues === "dropped"
        ? durationSeconds > 0
        : entry.shortCues && durationSeconds > windowSeconds;
    if (!fillsSpan) return [{ onsetSeconds, label }];
    const stopSeconds = onsetSeconds + durationSeconds;
    return endToEnd(recording, windowSeconds, { label, startSeconds: onsetSeconds, stopSeconds });
  });
}
