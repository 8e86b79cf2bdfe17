/** Brings channels to one rate and length, for the formats that hold a plain matrix. */
import { resample } from "../signal/resample.js";
import { samplesIn, type ChannelInfo } from "../signal/recording.js";
import type { RecordingSource, SampleRange } from "../signal/source.js";
import { sharedSegmentsOf } from "./segments.js";
import { listed, rounded } from "./wording.js";

/** Input samples taken on each side of a block: more than the resampling filter reaches. */
const MARGIN = 128;
const LONGEST_PERIOD = 100_000;

/** The fewest input samples that make a whole number of output samples. Blocks begin at multiples of it. */
function periodOf(ratio: number): number {
  for (let period = 1; period < LONGEST_PERIOD; period++) {
    if (Math.abs(period * ratio - Math.round(period * ratio)) < 1e-7) return period;
  }
  return Number.MAX_SAFE_INTEGER;
}

/** Fills `out` with the samples from `first` on, at `rateHz`, of the segment `part` of one channel. */
function fill(
  source: RecordingSource,
  part: SampleRange,
  rateHz: number,
  first: number,
  out: Float32Array,
): void {
  const channel: ChannelInfo = source.header.channels[part.channel];
  const [ratio, length] = [rateHz / channel.rateHz, part.stop - part.start];
  const [period, margin] = [periodOf(ratio), ratio === 1 ? 0 : MARGIN];
  const from = Math.max(0, Math.floor((first / ratio - margin) / period) * period);
  const to = Math.min(length, Math.ceil((first + out.length) / ratio) + margin);
  if (from >= to) return;
  const [input] = source.read([{ ...part, start: part.start + from, stop: part.start + to }]);
  const skip = first - Math.round(from * ratio);
  if (ratio === 1 || channel.kind === "trigger") {
    for (let i = 0; i < out.length; i++) out[i] = input[Math.floor((skip + i) / ratio + 1e-9)] ?? NaN;
  } else {
    out.set(resample(input, channel.rateHz, rateHz).subarray(skip, skip + out.length));
  }
}

/**
 * Resamples slower channels up to the fastest rate, never across a gap. Triggers repeat their codes instead.
 * Channels that end early are filled with NaN. What had to change is added to `changes`.
 */
export function atOneRate(source: RecordingSource, changes: string[]): RecordingSource {
  const { channels } = source.header;
  if (
    channels.every(({ rateHz, samples }) => rateHz === channels[0].rateHz && samples === channels[0].samples)
  )
    return source;
  const rateHz = Math.max(...channels.map((channel) => channel.rateHz));
  let samples = 0;
  const segments = sharedSegmentsOf(source.header).map(({ seconds, parts }) => {
    const start = samples;
    samples += samplesIn(seconds, rateHz);
    return { start, stop: samples, parts };
  });

  const names = (test: (channel: ChannelInfo) => boolean): string[] =>
    channels.filter(test).map(({ name }) => name);
  const slower = names((channel) => channel.rateHz < rateHz);
  const shorter = names((channel) => samplesIn(channel.samples / channel.rateHz, rateHz) < samples);
  if (slower.length > 0) {
    changes.push(
      `The format holds one rate, so slower channels were resampled to ${rounded(rateHz)} Hz: ${listed(slower)}. An .edf file keeps each rate.`,
    );
  }
  if (shorter.length > 0) changes.push(`Channels that end early were filled with NaN: ${listed(shorter)}.`);

  function readOne({ channel, start, stop }: SampleRange): Float32Array {
    const out = new Float32Array(stop - start).fill(NaN);
    for (const segment of segments) {
      const [from, to] = [Math.max(start, segment.start), Math.min(stop, segment.stop)];
      if (from >= to) continue;
      const part = { channel, ...segment.parts[channel] };
      fill(source, part, rateHz, from - segment.start, out.subarray(from - start, to - start));
    }
    return out;
  }
  return {
    header: { ...source.header, channels: channels.map((channel) => ({ ...channel, rateHz, samples })) },
    read: (ranges) => ranges.map(readOne),
  };
}
