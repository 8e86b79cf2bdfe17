/** The preprocessing that a trained tokenizer carries: notch, band-pass, clip and resample, lazily and never across a gap. */
import { InputError, UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { blockSource, type Block, type BlockRecipe } from "./blocks.js";
import { checkCount, checkPositive } from "./checks.js";
import {
  butterworth,
  edgeSamples,
  filterPadded,
  MAX_FILTER_ORDER,
  notch,
  settlingSamples,
  type IirFilter,
} from "./filters.js";
import { withRoom, type Padded } from "./padding.js";
import {
  allSegmentsOf,
  samplesIn,
  secondsAt,
  UNITS,
  type ChannelInfo,
  type Preprocessing,
  type Recording,
  type RecordingHeader,
  type Segment,
} from "./recording.js";
import { inputsFor, resamplePadded, resamplerFor } from "./resample.js";
import { asSource, loadSource, type RecordingLike, type RecordingSource } from "./source.js";

export type { Preprocessing };

// A block is long beside the margins that its filters need, yet half a megabyte at most.
const BLOCK_SECONDS = 600;
const MAX_BLOCK_SAMPLES = 2 ** 17;
const NOTCH_WIDTH_HZ = 2;
const MAX_UPSAMPLING = 10_000;

export function checkPreprocessing({
  rateHz,
  bandHz,
  filterOrder,
  notchHz,
  clipMicrovolts,
}: Preprocessing): void {
  checkPositive("rateHz", rateHz);
  for (const frequencyHz of notchHz) checkPositive("notchHz", frequencyHz);
  if (clipMicrovolts !== null) checkPositive("clipMicrovolts", clipMicrovolts);
  if (bandHz === null) return;
  checkCount("filterOrder", filterOrder, MAX_FILTER_ORDER);
  if (!(bandHz[0] >= 0 && bandHz[0] < bandHz[1])) {
    throw new UsageError(
      `bandHz is [${bandHz.join(", ")}]. Give a lower edge of at least 0, then a higher one.`,
    );
  }
}

export function notchAt(frequencyHz: number, rateHz: number): IirFilter {
  return notch({ frequencyHz, rateHz, quality: frequencyHz / NOTCH_WIDTH_HZ });
}

/** What a signal has been through once `next` follows `earlier`. It has only the fields of a preprocessing. */
export function appliedPreprocessing(
  next: Preprocessing,
  earlier: Partial<Preprocessing> = {},
): Preprocessing {
  const bands = [earlier.bandHz, next.bandHz].filter((band) => band != null);
  const lowHz = Math.max(...bands.map(([low]) => low));
  const highHz = Math.min(...bands.map(([, high]) => high));
  return {
    rateHz: next.rateHz,
    bandHz: bands.length > 0 ? [lowHz, highHz] : null,
    filterOrder: next.filterOrder,
    notchHz: [...new Set([...(earlier.notchHz ?? []), ...next.notchHz])].sort((a, b) => a - b),
    clipMicrovolts: next.clipMicrovolts ?? earlier.clipMicrovolts ?? null,
  };
}

export function filtersFor(
  { name, rateHz }: Pick<ChannelInfo, "name" | "rateHz">,
  preprocessing: Preprocessing,
): IirFilter[] {
  const nyquistHz = rateHz / 2;
  const filters = preprocessing.notchHz
    .filter((frequencyHz) => frequencyHz < nyquistHz)
    .map((frequencyHz) => notchAt(frequencyHz, rateHz));
  const [low, high] = preprocessing.bandHz ?? [0, Infinity];
  if (low >= nyquistHz) {
    throw new InputError(
      `Channel "${name}" is sampled at ${Number(rateHz.toPrecision(6))} Hz, so it holds nothing of the band from ${low} to ${high} Hz. Leave it out (--channels).`,
    );
  }
  const edges = { lowHz: low > 0 ? low : undefined, highHz: high < nyquistHz ? high : undefined };
  if (edges.lowHz || edges.highHz)
    filters.push(butterworth({ order: preprocessing.filterOrder, rateHz, ...edges }));
  return filters;
}

/** How to make some outputs of one segment. Inputs and outputs both count from the segment's first sample. */
interface Step {
  from: number;
  to: number;
  /** `firstInput` is where `input` starts: `from`, unless the segment starts later. */
  compute(input: Float32Array, firstInput: number): Float32Array;
}

function signalStep(
  channel: ChannelInfo,
  preprocessing: Preprocessing,
  { start, stop }: { start: number; stop: number },
  clip: (signal: Padded) => void,
): Step {
  const filters = filtersFor(channel, preprocessing);
  const resampler = resamplerFor(channel.rateHz, preprocessing.rateHz);
  const margin = filters.reduce((sum, filter) => sum + settlingSamples(filter), 0);
  const [from, to] = inputsFor(resampler, start, stop);
  return {
    from: from - margin,
    to: to + margin,
    compute(input, firstInput) {
      const room = Math.max(
        0,
        firstInput - from,
        to - firstInput - input.length,
        ...filters.map(edgeSamples),
      );
      const signal = withRoom(input, room);
      for (const filter of filters) filterPadded(filter, signal);
      clip(signal);
      return resamplePadded(resampler, signal, { firstInput, start, stop });
    },
  };
}

/** The first code other than 0 that begins among samples `from` to `to`, or else the code with which they end. */
function codeAmong(codes: Float32Array, from: number, to: number): number {
  for (let i = from; i < to; i++) if (codes[i] !== 0 && codes[i] !== codes[i - 1]) return codes[i];
  return codes[to - 1];
}

/** Holds values, so that no code is invented, and lets a pulse shorter than an output sample fill that sample. */
function triggerStep(inputsPerOutput: number, start: number, stop: number, endsSegment: boolean): Step {
  const inputAt = (output: number): number => Math.floor(output * inputsPerOutput + 1e-6);
  return {
    from: inputAt(start) - 1,
    to: endsSegment ? Infinity : inputAt(stop) + 1,
    compute(input, firstInput) {
      const output = new Float32Array(stop - start);
      for (let j = start; j < stop; j++) {
        const from = Math.min(inputAt(j) - firstInput, input.length - 1);
        const to = endsSegment && j === stop - 1 ? input.length : inputAt(j + 1) - firstInput;
        output[j - start] = codeAmong(input, from, clamp(to, from + 1, input.length));
      }
      return output;
    },
  };
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/** Limits the samples to ±`limit`, and tells whether any lay beyond. */
function clipPadded({ buffer, start, stop }: Padded, limit: number): boolean {
  let clipped = false;
  for (let i = start; i < stop; i++) {
    if (Math.abs(buffer[i]) > limit) {
      buffer[i] = Math.sign(buffer[i]) * limit;
      clipped = true;
    }
  }
  return clipped;
}

function firstNonFinite(samples: Float32Array): number {
  for (let i = 0; i < samples.length; i++) if (!Number.isFinite(samples[i])) return i;
  return -1;
}

function describeChannel({ origin }: RecordingHeader, { name }: ChannelInfo): string {
  return `Channel "${name}"${origin ? ` of ${origin}` : ""}`;
}

/** Refuses a missing sample. `samples` begin at the stored sample `start`, in `segment`. */
export function checkFinite(
  samples: Float32Array,
  {
    header,
    channel,
    segment,
    start,
  }: { header: RecordingHeader; channel: ChannelInfo; segment: Segment; start: number },
): void {
  const bad = firstNonFinite(samples);
  if (bad < 0) return;
  const seconds = secondsAt(segment, start + bad, channel.rateHz).toFixed(3);
  throw new InputError(
    `${describeChannel(header, channel)} is ${samples[bad]} at ${seconds} s. Bridge missing samples with fillMissing (--fill-missing on the command line), or leave the channel out.`,
  );
}

/** A damaged header can make a few kilobytes claim years, which resampling would then try to fill. */
function checkRates(header: RecordingHeader, rateHz: number): void {
  const slow = header.channels.find((channel) => rateHz / channel.rateHz > MAX_UPSAMPLING);
  if (!slow) return;
  throw new InputError(
    `${describeChannel(header, slow)} is sampled at ${Number(slow.rateHz.toPrecision(3))} Hz, which is too slow to be resampled to ${rateHz} Hz. Check the file's header, or leave the channel out (--channels).`,
  );
}

/** A function that clips one channel's samples, and warns the first time that this changes any. */
function clipper(
  header: RecordingHeader,
  limit: number | null,
): (channel: ChannelInfo, signal: Padded) => void {
  let warned = false;
  return (channel, signal) => {
    if (limit === null || channel.unit !== UNITS.voltage || !clipPadded(signal, limit) || warned) return;
    warned = true;
    warn(
      `${describeChannel(header, channel)} goes beyond ±${limit} µV and was clipped there, as is any other that does.`,
    );
  };
}

/**
 * Preprocesses a recording as its samples are asked for, in little memory. The samples are the same to the last bit
 * whichever ranges are read, in whichever order. Triggers are not filtered. Annotations and gaps keep their times.
 */
export function preprocessSource(recording: RecordingLike, preprocessing: Preprocessing): RecordingSource {
  checkPreprocessing(preprocessing);
  const source = asSource(recording);
  const { rateHz } = preprocessing;
  const { gaps, channels } = source.header;
  checkRates(source.header, rateHz);
  const preprocessed = channels.map((channel) => ({
    ...channel,
    rateHz,
    samples: samplesIn(channel.samples / channel.rateHz, rateHz),
  }));
  const segments: { before: Segment[]; after: Segment[] }[] = [];
  const clip = clipper(source.header, preprocessing.clipMicrovolts);

  function recipeFor(block: Block): BlockRecipe {
    const channel = channels[block.channel];
    const both = (segments[block.channel] ??= {
      before: allSegmentsOf(gaps, channel),
      after: allSegmentsOf(gaps, preprocessed[block.channel]),
    });
    const [before, after] = [both.before[block.segment], both.after[block.segment]];
    const [start, stop] = [block.start - after.start, block.stop - after.start];
    const step =
      channel.kind === "trigger"
        ? triggerStep(channel.rateHz / rateHz, start, stop, block.stop === after.stop)
        : signalStep(channel, preprocessing, { start, stop }, (signal) => clip(channel, signal));
    // A slow channel may have no sample at all in a short segment. Its next or last one is then held.
    const first = Math.min(before.start + Math.max(0, step.from), channel.samples - 1);
    return {
      input: {
        channel: block.channel,
        start: first,
        stop: clamp(before.start + step.to, first + 1, before.stop),
      },
      compute(input) {
        checkFinite(input, { header: source.header, channel, segment: before, start: first });
        return step.compute(input, Math.max(0, first - before.start));
      },
    };
  }

  const blockSamples = Math.min(Math.ceil(BLOCK_SECONDS * rateHz), MAX_BLOCK_SAMPLES);
  const applied = appliedPreprocessing(preprocessing, source.header.preprocessing);
  return blockSource(
    source,
    { ...source.header, channels: preprocessed, preprocessing: applied },
    blockSamples,
    recipeFor,
  );
}

/** {@link preprocessSource}, read into memory. */
export function preprocess(recording: RecordingLike, preprocessing: Preprocessing): Recording {
  return loadSource(preprocessSource(recording, preprocessing));
}
