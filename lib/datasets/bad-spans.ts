/** Spans that someone has marked as unusable, and that OSL fills with zeros. */
import { concatenate, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { counted, rounded } from "../io/wording.js";
import {
  allSegmentsOf,
  type Annotation,
  type ChannelInfo,
  type Gap,
  type RecordingHeader,
  samplesIn,
  secondsAt,
  type Segment,
} from "../signal/recording.js";
import { asSource, likeInput, type RecordingLike, type SameForm } from "../signal/source.js";
import { fastestChannel } from "./trials.js";

/** As in MNE: `BAD_blink`, `bad_segment_mag`, `Bad Interval`. */
export function isBadSpan({ text }: Annotation): boolean {
  return /^bad/i.test(text);
}

/** The recording with other annotations in the place of its own, whose BAD spans stay. */
export function withAnnotations<T extends RecordingHeader>(
  recording: T,
  annotations: readonly Annotation[],
): T {
  const key = ({ onsetSeconds, durationSeconds, text }: Annotation): string =>
    `${onsetSeconds} ${durationSeconds} ${text}`;
  const given = new Set(annotations.map(key));
  const kept = recording.annotations.filter((own) => isBadSpan(own) && !given.has(key(own)));
  return {
    ...recording,
    annotations: [...annotations, ...kept].sort((a, b) => a.onsetSeconds - b.onsetSeconds),
  };
}

/** What the spans leave of a segment. A span of no duration parts it in two. */
function piecesOf(segment: Segment, spans: readonly Annotation[], rateHz: number): Segment[] {
  const sampleAt = (seconds: number): number =>
    segment.start + samplesIn(seconds - segment.onsetSeconds, rateHz);
  const pieces: Segment[] = [];
  let start = segment.start;
  function keepUpTo(sample: number): void {
    const stop = Math.min(sample, segment.stop);
    if (stop > start) pieces.push({ onsetSeconds: secondsAt(segment, start, rateHz), start, stop });
  }
  for (const { onsetSeconds, durationSeconds } of spans) {
    keepUpTo(sampleAt(onsetSeconds));
    start = Math.max(start, sampleAt(onsetSeconds + durationSeconds));
  }
  keepUpTo(segment.stop);
  return pieces;
}

/** The clock stays that of the file, so a span at the very start leaves a gap at 0 s. */
function gapsBefore(pieces: readonly Segment[], rateHz: number): Gap[] {
  return pieces.flatMap((piece, i) => {
    const onsetSeconds = i > 0 ? secondsAt(pieces[i - 1], pieces[i - 1].stop, rateHz) : 0;
    const durationSeconds = Math.max(0, piece.onsetSeconds - onsetSeconds);
    return i > 0 || durationSeconds > 0 ? [{ onsetSeconds, durationSeconds }] : [];
  });
}

/**
 * Turns the spans whose annotations start with BAD, in any case, into gaps. Everything else keeps its time.
 * `classes` are texts that start that way but label trials.
 */
export function withoutBadSpans<T extends RecordingLike>(
  recording: T,
  classes: readonly string[] = [],
): SameForm<T> {
  const source = asSource(recording);
  const { header } = source;
  const spans = header.annotations
    .filter((annotation) => isBadSpan(annotation) && !classes.includes(annotation.text))
    .sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  if (spans.length === 0 || header.channels.length === 0) return recording as SameForm<T>;
  const { rateHz, samples } = fastestChannel(header);
  const pieces = allSegmentsOf(header.gaps, { rateHz, samples }).flatMap((segment) =>
    piecesOf(segment, spans, rateHz),
  );
  if (pieces.length === 0)
    throw new InputError(`${header.origin ?? "A recording"} is marked BAD from start to end. Leave it out.`);
  const gaps = gapsBefore(pieces, rateHz);
  const keptSeconds = sum(pieces.map(({ start, stop }) => stop - start)) / rateHz;
  const channels = header.channels.map((channel) => ({
    ...channel,
    samples: Math.min(channel.samples, samplesIn(keptSeconds, channel.rateHz)),
  }));

  /** Each of a channel's new segments, with the sample of the old channel at which it starts. */
  const partsOf = (channel: ChannelInfo, i: number): (Segment & { from: number })[] =>
    allSegmentsOf(gaps, channel)
      .slice(-pieces.length)
      .map((segment, k) => {
        const latest = header.channels[i].samples - (segment.stop - segment.start);
        return { ...segment, from: Math.min(samplesIn(pieces[k].start / rateHz, channel.rateHz), latest) };
      });
  const parts = channels.map(partsOf);
  const note = `Left out ${rounded(samples / rateHz - keptSeconds)} s, in ${counted(spans.length, "span")} marked BAD.`;
  return likeInput(recording, {
    header: { ...header, channels, gaps, notes: [...header.notes, note] },
    read(ranges) {
      const wanted = ranges.map(({ channel, start, stop }) =>
        parts[channel]
          .filter((part) => part.start < stop && start < part.stop)
          .map((part) => ({
            channel,
            start: part.from + Math.max(start - part.start, 0),
            stop: part.from + Math.min(stop, part.stop) - part.start,
          })),
      );
      const data = source.read(wanted.flat());
      return wanted.map(({ length }) =>
        length > 0 ? concatenate(data.splice(0, length)) : new Float32Array(0),
      );
    },
  });
}
