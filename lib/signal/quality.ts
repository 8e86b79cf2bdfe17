/** Finding flat, clipped and missing segments, and bridging the missing ones. */
import { groupBy } from "../base/arrays.js";
import {
  secondsAt,
  segmentsOf,
  type Annotation,
  type ChannelInfo,
  type RecordingHeader,
  type Segment,
} from "./recording.js";
import {
  asSource,
  likeInput,
  readInBatches,
  type RecordingLike,
  type RecordingSource,
  type SameForm,
} from "./source.js";

const FAULTS = ["missing", "flat", "clipped"] as const;

/**
 * `missing`: NaN or infinite. `clipped`: held at the channel's highest or lowest value for 20 ms.
 * `flat`: held at any other value for a second, or never changing at all.
 */
export type SignalFault = (typeof FAULTS)[number];

export interface BadSegment {
  fault: SignalFault;
  /** The channel's index. */
  channel: number;
  onsetSeconds: number;
  durationSeconds: number;
}

const [FLAT_SECONDS, CLIPPED_SECONDS, FEWEST_HELD_SAMPLES] = [1, 0.02, 3];
const CHUNK_SECONDS = 60;

/** Stored samples that all have one value, which is NaN for missing ones, between the values `before` and `after`. */
interface Run {
  segment: Segment;
  start: number;
  stop: number;
  value: number;
  /** NaN at a gap or an end. */
  before: number;
  after: number;
}

/** Takes one channel's samples in order, and keeps only the runs that may be faults. */
class RunFinder {
  readonly missing: Run[] = [];
  private readonly long: Run[] = [];
  private readonly low = { value: Infinity, runs: [] as Run[] };
  private readonly high = { value: -Infinity, runs: [] as Run[] };
  private readonly segments: Segment[];
  private segmentIndex = 0;
  private position = 0;
  private start = 0;
  private value = NaN;
  private before = NaN;

  constructor(
    header: RecordingHeader,
    readonly channel: ChannelInfo,
  ) {
    this.segments = segmentsOf(header.gaps, channel);
  }

  add(samples: Float32Array): void {
    for (let i = 0; i < samples.length; i++) {
      const value = Number.isFinite(samples[i]) ? samples[i] : NaN;
      if (value !== this.value && !(Number.isNaN(value) && Number.isNaN(this.value))) this.endRun(value);
      if (++this.position === this.segments[this.segmentIndex].stop) {
        this.endRun(NaN);
        this.before = NaN;
        this.segmentIndex++;
      }
    }
  }

  private endRun(after: number): void {
    const { start, position: stop, value, before, low, high } = this;
    if (value < low.value) Object.assign(low, { value, runs: [] });
    if (value > high.value) Object.assign(high, { value, runs: [] });
    if (stop - start >= (Number.isNaN(value) ? 1 : FEWEST_HELD_SAMPLES)) {
      const run = { segment: this.segments[this.segmentIndex], start, stop, value, before, after };
      const seconds = (stop - start) / this.channel.rateHz;
      if (Number.isNaN(value)) this.missing.push(run);
      else if (seconds >= FLAT_SECONDS) this.long.push(run);
      if (seconds >= CLIPPED_SECONDS) [low, high].find((rail) => rail.value === value)?.runs.push(run);
    }
    this.start = stop;
    this.before = value;
    this.value = after;
  }

  faults(): Record<SignalFault, Run[]> {
    const { missing, low, high } = this;
    // Triggers, counters and battery levels are meant to hold their values.
    if (["trigger", "misc"].includes(this.channel.kind)) return { missing, flat: [], clipped: [] };
    const atRail = [...low.runs, ...high.runs].sort((a, b) => a.start - b.start);
    if (low.value === high.value) return { missing, flat: atRail, clipped: [] };
    return {
      missing,
      flat: this.long.filter(({ value }) => value > low.value && value < high.value),
      clipped: atRail,
    };
  }
}

/** Reads the recording once, a minute at a time. */
function scan(source: RecordingSource): RunFinder[] {
  const finders = source.header.channels.map((channel) => new RunFinder(source.header, channel));
  for (let chunk = 0; ; chunk++) {
    const ranges = source.header.channels.flatMap(({ rateHz, samples }, channel) => {
      const length = Math.ceil(CHUNK_SECONDS * rateHz);
      const start = chunk * length;
      return start < samples ? [{ channel, start, stop: Math.min(start + length, samples) }] : [];
    });
    if (ranges.length === 0) return finders;
    readInBatches(source, ranges, (samples, i) => finders[ranges[i].channel].add(samples));
  }
}

function timesOf({ segment, start, stop }: Run, rateHz: number): Omit<Annotation, "text"> {
  return { onsetSeconds: secondsAt(segment, start, rateHz), durationSeconds: (stop - start) / rateHz };
}

function badSegmentsOf(finders: RunFinder[], faults: readonly SignalFault[]): BadSegment[] {
  return finders.flatMap((finder, channel) => {
    const runs = finder.faults();
    return faults.flatMap((fault) =>
      runs[fault].map((run) => ({ fault, channel, ...timesOf(run, finder.channel.rateHz) })),
    );
  });
}

/** Every flat, clipped and missing segment, channel by channel. Triggers and `misc` channels can only be missing. */
export function findBadSegments(recording: RecordingLike): BadSegment[] {
  return badSegmentsOf(scan(asSource(recording)), FAULTS);
}

const MAX_CHANNELS_NAMED = 4;

/** At most one sentence for each fault, naming the channels that suffer longest. */
export function describeBadSegments(header: RecordingHeader, segments: readonly BadSegment[]): string[] {
  return FAULTS.flatMap((fault) => {
    const totals = [
      ...groupBy(
        segments.filter((segment) => segment.fault === fault),
        ({ channel }) => channel,
      ),
    ]
      .map(([channel, own]) => ({
        ...header.channels[channel],
        seconds: own.reduce((sum, { durationSeconds }) => sum + durationSeconds, 0),
      }))
      .sort((a, b) => b.seconds - a.seconds);
    const parts = totals
      .slice(0, MAX_CHANNELS_NAMED)
      .map(({ name, seconds, samples, rateHz }) =>
        seconds * rateHz > samples - 0.5
          ? `${name} throughout`
          : `${name} for ${Number(seconds.toPrecision(3))} s`,
      );
    if (totals.length > parts.length) parts.push(`and ${totals.length - parts.length} more`);
    const subject = totals.length === 1 ? "1 channel is" : `${totals.length} channels are`;
    return totals.length > 0 ? [`${subject} ${fault}: ${parts.join(", ")}.`] : [];
  });
}

/** One annotation for each span of time in which any channel is missing. */
function missingAnnotations(segments: readonly BadSegment[]): Annotation[] {
  const merged: Annotation[] = [];
  for (const { onsetSeconds, durationSeconds } of segments.toSorted(
    (a, b) => a.onsetSeconds - b.onsetSeconds,
  )) {
    const last = merged.at(-1);
    if (last && onsetSeconds <= last.onsetSeconds + last.durationSeconds) {
      last.durationSeconds = Math.max(
        last.durationSeconds,
        onsetSeconds - last.onsetSeconds + durationSeconds,
      );
    } else {
      merged.push({ onsetSeconds, durationSeconds, text: "BAD_missing" });
    }
  }
  return merged;
}

/** `samples`, which begin at stored sample `offset`, with `runs` filled in. */
function bridged(
  samples: Float32Array,
  offset: number,
  runs: readonly Run[],
  { kind }: ChannelInfo,
): Float32Array {
  const within = runs.filter(({ start, stop }) => stop > offset && start < offset + samples.length);
  const filled = within.length > 0 ? samples.slice() : samples;
  for (const { start, stop, before, after } of within) {
    const known = [before, after].filter(Number.isFinite);
    // A line between two trigger codes would invent others, so a trigger holds its code.
    const first = known.at(0) ?? 0;
    const last = kind === "trigger" ? first : (known.at(-1) ?? 0);
    for (let i = Math.max(start, offset); i < Math.min(stop, offset + samples.length); i++) {
      filled[i - offset] = first + ((last - first) * (i - start + 1)) / (stop - start + 1);
    }
  }
  return filled;
}

/**
 * Bridges NaN and infinite samples by straight lines, and records where in `BAD_missing` annotations and a note.
 * Beside a gap or an end the nearest value is held; where there is none, 0. A source is scanned once now, and
 * filled as it is read.
 */
export function fillMissing<T extends RecordingLike>(recording: T): SameForm<T> {
  const source = asSource(recording);
  const { header } = source;
  const finders = scan(source);
  const segments = badSegmentsOf(finders, ["missing"]);
  if (segments.length === 0) return likeInput(recording, source);
  return likeInput(recording, {
    header: {
      ...header,
      annotations: [...header.annotations, ...missingAnnotations(segments)].sort(
        (a, b) => a.onsetSeconds - b.onsetSeconds,
      ),
      notes: [
        ...header.notes,
        `Bridged by straight lines and marked BAD_missing where ${describeBadSegments(header, segments)[0]}`,
      ],
    },
    read: (ranges) =>
      source.read(ranges).map((samples, i) => {
        const { missing, channel } = finders[ranges[i].channel];
        return bridged(samples, ranges[i].start, missing, channel);
      }),
  });
}
