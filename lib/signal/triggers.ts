/** Turns the codes of trigger channels into annotations. */
import { max, median, min } from "simple-statistics";
import { groupBy, sum } from "../base/arrays.js";
import { withEvents } from "./events.js";
import { secondsAt, segmentsOf, type Annotation, type Segment } from "./recording.js";
import { asSource, type RecordingLike, type RecordingSource } from "./source.js";

const CHUNK_SAMPLES = 2 ** 18;
/** A channel that changes at more than this fraction of its samples holds a measured voltage, and no codes. */
const ANALOG_CHANGES = 0.3;
const MIN_ANALOG_RUNS = 50;
/** Of the time. A code that holds this long between brief pulses is the port's resting level. */
const RESTING_FRACTION = 0.5;
const MAX_PULSE_SECONDS = 0.25;
/** Neuromag's sum of its trigger lines, and the lines themselves. */
const SUM_OF_LINES = /^STI ?(?:101|014)$/;
const LINE = /^STI ?0\d\d$/;

/** Stored samples of one segment that hold one code. */
interface Run {
  segment: Segment;
  start: number;
  stop: number;
  code: number;
}

function* chunksOf(
  { header, read }: RecordingSource,
  channel: number,
): Generator<{ segment: Segment; start: number; samples: Float32Array }> {
  for (const segment of segmentsOf(header.gaps, header.channels[channel])) {
    for (let start = segment.start; start < segment.stop; start += CHUNK_SAMPLES) {
      const [samples] = read([{ channel, start, stop: Math.min(start + CHUNK_SAMPLES, segment.stop) }]);
      yield { segment, start, samples };
    }
  }
}

/** `undefined` if the code changes too often to be one. */
function runsOf(
  source: RecordingSource,
  channel: number,
  codeOf: (value: number) => number,
): Run[] | undefined {
  const runs: Run[] = [];
  for (const { segment, start, samples } of chunksOf(source, channel)) {
    for (let i = 0; i < samples.length; i++) {
      const code = Number.isFinite(samples[i]) ? codeOf(samples[i]) : 0;
      const last = runs.at(-1);
      if (last?.code === code && last.segment === segment) last.stop++;
      else runs.push({ segment, start: start + i, stop: start + i + 1, code });
    }
    if (runs.length > Math.max(MIN_ANALOG_RUNS, ANALOG_CHANGES * (start + samples.length))) return undefined;
  }
  return runs;
}

/** Whole numbers that a file's gain has moved a little become whole again. */
function withWholeCodes(runs: Run[]): Run[] {
  const isWhole = runs.every(({ code }) => Math.abs(code - Math.round(code)) < 0.25);
  const rounds = isWhole && runs.some(({ code }) => Math.abs(code) > 0.5);
  return runs.map((run) => ({
    ...run,
    code: rounds ? Math.round(run.code) : Number(run.code.toPrecision(6)),
  }));
}

/** A recorded TTL line has the code 1 while it is away from its usual level. Noise alone has no runs. */
function analogRuns(source: RecordingSource, channel: number): Run[] {
  const extremes: number[] = [];
  for (const { samples } of chunksOf(source, channel)) {
    const finite = [...samples.filter(Number.isFinite)];
    if (finite.length > 0) extremes.push(min(finite), max(finite));
  }
  const middle = (min(extremes) + max(extremes)) / 2;
  const margin = (max(extremes) - middle) / 2;
  let between = 0;
  const runs = runsOf(source, channel, (value) => {
    if (Math.abs(value - middle) < margin) between++;
    return Number(value > middle);
  });
  const { samples } = source.header.channels[channel];
  if (!runs || between > 0.05 * samples + runs.length) return [];
  const isUsuallyHigh = lengthOf(runs.filter(({ code }) => code === 1)) > samples / 2;
  return runs.map((run) => ({ ...run, code: isUsuallyHigh ? 1 - run.code : run.code }));
}

function lengthOf(runs: readonly Run[]): number {
  return sum(runs.map(({ start, stop }) => stop - start));
}

/** 0, unless the port rests at another code, as BioSemi's does with its unused inputs high. */
function restingCode(runs: Run[], rateHz: number): number {
  const longest = [...groupBy(runs, ({ code }) => code).values()].find(
    (own) => lengthOf(own) > RESTING_FRACTION * lengthOf(runs),
  );
  if (!longest) return 0;
  const [{ code }] = longest;
  const others = runs.filter((run) => run.code !== code).map(({ start, stop }) => (stop - start) / rateHz);
  return others.length === 0 || median(others) <= MAX_PULSE_SECONDS ? code : 0;
}

function eventsOf(source: RecordingSource, channel: number): Annotation[] {
  const { rateHz } = source.header.channels[channel];
  const exact = runsOf(source, channel, (value) => value);
  const runs = exact ? withWholeCodes(exact) : analogRuns(source, channel);
  const resting = restingCode(runs, rateHz);
  return runs
    .filter(({ code }) => code !== 0 && code !== resting)
    .map(({ segment, start, stop, code }) => ({
      onsetSeconds: secondsAt(segment, start, rateHz),
      durationSeconds: stop - start > 1 ? (stop - start) / rateHz : 0,
      text: String(code),
    }));
}

/**
 * An annotation for each run of one code in a trigger channel, with the code as its text. Where several channels
 * have events, all but the first put their name before the code: `Response/1`.
 */
export function triggerEvents(recording: RecordingLike): Annotation[] {
  const source = asSource(recording);
  const [main, ...others] = source.header.channels
    .flatMap(({ name, kind, rateHz }, channel) =>
      kind === "trigger" && rateHz > 0 ? { name, events: eventsOf(source, channel) } : [],
    )
    .filter(({ events }) => events.length > 0)
    .sort((a, b) => Number(SUM_OF_LINES.test(b.name)) - Number(SUM_OF_LINES.test(a.name)));
  if (!main) return [];
  const summed = new Set(SUM_OF_LINES.test(main.name) ? main.events.map((event) => event.onsetSeconds) : []);
  const further = others.flatMap(({ name, events }) =>
    events
      .filter(({ onsetSeconds }) => !(LINE.test(name) && summed.has(onsetSeconds)))
      .map((event) => ({ ...event, text: `${name}/${event.text}` })),
  );
  return [...main.events, ...further].sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}

/** The recording with its {@link triggerEvents} among its annotations, so that they outlast the trigger channels. */
export function withTriggerEvents(recording: RecordingLike): RecordingSource {
  const source = asSource(recording);
  const header = withEvents(source.header, triggerEvents(source));
  return { header, read: (ranges) => source.read(ranges) };
}
