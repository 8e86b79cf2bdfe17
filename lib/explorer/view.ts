/** What one segment of one channel looks like through a tokenizer. */
import { reconstructionError, spectrogramError } from "../analysis/reconstruction.js";
import { concatenate, groupBy, range, rowsOf } from "../base/arrays.js";
import { thinnedIndices } from "../plot/thin.js";
import type { Recording } from "../signal/recording.js";
import { prefixOf } from "../tokenizers/progressive.js";
import { type Spectrogram, spectrogramOf } from "../tokenizers/spectrogram.js";
import { idRows } from "../tokenizers/token-rows.js";
import type { Block, BlockEncoder } from "./blocks.js";
import type { Line, Spectrograms, Step, View } from "./messages.js";
import type { Level } from "./offers.js";

/** From and to, in seconds. */
type Span = [number, number];

const LINE_PIXELS = 1200;
const MAX_STEPS = 64;
/** The slowest band needs some seconds to have an error at all. */
const MIN_ERROR_SECONDS = 8;
const MAX_ANNOTATIONS = 60;
const TOP_HZ = 45;

/** A block's signal, and what its tokens give back. */
interface Decoded {
  block: Block;
  original: Recording;
  rebuilt?: Float32Array;
  spectrogram?: Spectrogram;
  row: number;
}

export function lineOf(
  samples: ArrayLike<number>,
  startSeconds: number,
  rateHz: number,
  pixels: number,
): Line {
  return thinnedIndices(samples, pixels).map((i) => [
    startSeconds + i / rateHz,
    Number(samples[i].toPrecision(5)),
  ]);
}

/** The steps that begin in a block. */
export async function stepsOf({ encoder, idCount }: Level, block: Block, channel: number): Promise<Step[]> {
  const { tokens, row } = await encoder.encode(block, channel);
  const { samplesPerToken, spectrogram } = encoder.tokenizer.codec;
  const { rows, idsPerStep } = idRows(tokens.streams);
  const seconds = (spectrogram?.frameSamples ?? samplesPerToken) / encoder.rateHz;
  return rowsOf({ shape: [idsPerStep], data: rows[row] }).flatMap((ids, i) => {
    const sample = block.from + i * samplesPerToken;
    if (sample < block.start || sample >= block.stop) return [];
    return { start: encoder.secondsAt(block, sample), seconds, ids: [...ids.subarray(0, idCount)] };
  });
}

async function decode({ encoder, idCount }: Level, block: Block, channel: number): Promise<Decoded> {
  const { tokenizer } = encoder;
  const { tokens, row } = await encoder.encode(block, channel);
  const kept = idCount ? prefixOf(tokens, idCount) : tokens;
  const common = { block, row, original: encoder.signal(block, [channel]) };
  return tokenizer.givesWaveform
    ? { ...common, rebuilt: (await tokenizer.decode(kept)).channels[row].data }
    : { ...common, spectrogram: await tokenizer.decodeSpectrogram(kept) };
}

/** The part of a block within `span`, in samples from the first that was encoded. */
function cut(encoder: BlockEncoder, block: Block, span: Span): [number, number] {
  const [first, last] = span.map((seconds) =>
    Math.round((seconds - encoder.secondsAt(block, block.from)) * encoder.rateHz),
  );
  const within = (sample: number): number =>
    Math.min(Math.max(sample, block.start - block.from), block.stop - block.from);
  return [within(first), within(last + 1)];
}

/** The samples within `span`, joined, for each segment without a gap. */
function segmentsWithin(
  encoder: BlockEncoder,
  decoded: Decoded[],
  span: Span,
  pick: (part: Decoded) => Float32Array,
): { start: number; data: Float32Array }[] {
  const parts = decoded.map((part) => {
    const [first, last] = cut(encoder, part.block, span);
    const start = encoder.secondsAt(part.block, part.block.from + first);
    return { segment: part.block.segment, start, data: pick(part).subarray(first, last) };
  });
  const filled = parts.filter(({ data }) => data.length > 0);
  return [...groupBy(filled, ({ segment }) => segment).values()].map((own) => ({
    start: own[0].start,
    data: concatenate(own.map(({ data }) => data)),
  }));
}

const originalOf = ({ original }: Decoded): Float32Array => original.channels[0].data;

function waveformErrors(encoder: BlockEncoder, decoded: Decoded[], span: Span): Record<string, number> {
  const [original, rebuilt] = [originalOf, (part: Decoded): Float32Array => part.rebuilt!].map(
    (pick): Recording => {
      const parts = segmentsWithin(encoder, decoded, span, pick).map(({ data }) => data);
      const data = concatenate(parts);
      let stored = 0;
      const gaps = parts
        .slice(0, -1)
        .map(({ length }) => ({ onsetSeconds: (stored += length) / encoder.rateHz, durationSeconds: 0 }));
      const [channel] = decoded[0].original.channels;
      return { channels: [{ ...channel, samples: data.length, data }], annotations: [], gaps, notes: [] };
    },
  );
  const { nmse, bands } = reconstructionError(original, rebuilt);
  return { all: nmse, ...bands };
}

/** The frames whose middles lie within `span`, as they are and as they come back. */
function framesWithin(encoder: BlockEncoder, decoded: Decoded[], span: Span): Spectrograms {
  const framing = encoder.tokenizer.codec.spectrogram!;
  const frequenciesHz = [...decoded[0].spectrogram!.frequenciesHz].filter((hz) => hz <= TOP_HZ);
  const frames = decoded.flatMap(({ block, original, spectrogram, row }) => {
    const [first, last] = cut(encoder, block, span).map((sample) => sample / encoder.rateHz);
    const [truth, rebuilt] = [spectrogramOf(original, framing), spectrogram!].map(({ magnitude }) =>
      rowsOf(magnitude),
    );
    const low = (bins: Float32Array): number[] => [...bins.subarray(0, frequenciesHz.length)];
    return [...spectrogram!.timesSeconds].flatMap((time, i) =>
      time >= first && time < last
        ? {
            time: encoder.secondsAt(block, block.from) + time,
            original: low(truth[i]),
            rebuilt: low(rebuilt[row * truth.length + i]),
          }
        : [],
    );
  });
  return {
    times: frames.map(({ time }) => time),
    hopSeconds: framing.hopSamples / encoder.rateHz,
    frequenciesHz,
    original: frames.map(({ original }) => original),
    rebuilt: frames.map(({ rebuilt }) => rebuilt),
  };
}

function spectrogramErrors(encoder: BlockEncoder, decoded: Decoded[], span: Span): Record<string, number> {
  const { times, frequenciesHz, ...both } = framesWithin(encoder, decoded, span);
  const [original, rebuilt] = [both.original, both.rebuilt].map((frames) => ({
    channels: decoded[0].original.channels,
    timesSeconds: Float64Array.from(times),
    frequenciesHz: Float64Array.from(frequenciesHz),
    magnitude: { shape: [1, times.length, frequenciesHz.length], data: concatenate(frames) },
  }));
  const { nmse, bands } = spectrogramError(original, rebuilt);
  return { all: nmse, ...bands };
}

/** A tokenizer with bands has the same number of codes for each, and then a power for each. */
function slotNames({ tokenizer }: BlockEncoder, count: number): string[] {
  const bands = tokenizer.codec.bands?.names;
  if (!bands || count % bands.length !== 0) return range(count).map((i) => `id ${i + 1}`);
  const stages = count / bands.length - 1;
  const codes = bands.flatMap((band) => range(stages).map((i) => (stages > 1 ? `${band} ${i + 1}` : band)));
  return [...codes, ...bands.map((band) => `${band} power`)];
}

export async function viewOf(level: Level, channel: number, start: number, seconds: number): Promise<View> {
  const { encoder } = level;
  const { rateHz, tokenizer } = encoder;
  const span: Span = [start, start + seconds];
  const errorSeconds = Math.max(seconds, MIN_ERROR_SECONDS);
  const wide: Span = [start + (seconds - errorSeconds) / 2, start + (seconds + errorSeconds) / 2];
  const blocks = encoder.blocks.filter(
    (block) =>
      encoder.secondsAt(block, block.start) < wide[1] && encoder.secondsAt(block, block.stop) > wide[0],
  );
  const stepsPerSecond = rateHz / tokenizer.codec.samplesPerToken;
  const decoded: Decoded[] = [];
  const steps: Step[] = [];
  for (const block of blocks) {
    decoded.push(await decode(level, block, channel));
    if (seconds * stepsPerSecond > MAX_STEPS) continue;
    const own = await stepsOf(level, block, channel);
    steps.push(
      ...own.filter((step) => step.start < span[1] && step.start + 1 / stepsPerSecond > start + 1e-9),
    );
  }
  const line = (pick: (part: Decoded) => Float32Array): Line =>
    segmentsWithin(encoder, decoded, span, pick).flatMap((part) => [
      ...lineOf(part.data, part.start, rateHz, LINE_PIXELS),
      null,
    ]);
  const measure = tokenizer.givesWaveform ? waveformErrors : spectrogramErrors;
  const errors = blocks.length > 0 ? measure(encoder, decoded, wide) : {};
  return {
    original: line(originalOf),
    rebuilt: tokenizer.givesWaveform ? line((part) => part.rebuilt!) : [],
    residual: tokenizer.givesWaveform
      ? line((part) => originalOf(part).map((value, i) => value - part.rebuilt![i]))
      : [],
    ...(!tokenizer.givesWaveform &&
      blocks.length > 0 && { spectrograms: framesWithin(encoder, decoded, span) }),
    stepsPerSecond,
    steps,
    slotNames: slotNames(encoder, steps[0]?.ids.length ?? 0),
    errors: Object.entries(errors).map(([name, nmse]) => ({
      name,
      nmse: Number.isFinite(nmse) ? nmse : null,
    })),
    errorSeconds,
    annotations: encoder.preprocessed.header.annotations
      .filter(
        ({ onsetSeconds, durationSeconds }) =>
          onsetSeconds < span[1] && onsetSeconds + durationSeconds >= start,
      )
      .slice(0, MAX_ANNOTATIONS),
  };
}
