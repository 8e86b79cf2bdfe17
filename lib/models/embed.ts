/** One feature vector for each window of a recording. */
import { concatenate, moments, range, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { checkPositive } from "../signal/checks.js";
import type { RecordingContext } from "../signal/context.js";
import { samplesIn, segmentsOf, type ChannelKind, type RecordingHeader } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "../training/input.js";
import type { Codec } from "../tokenizers/method.js";
import { idRows } from "../tokenizers/token-rows.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { mapExamples } from "./map-examples.js";
import { PretrainedModel } from "./pretrained.js";

export interface Embedding {
  /** [window, feature] */
  features: NdArray<Float32Array>;
  /** When each window starts, on the annotations' clock. */
  onsetSeconds: Float64Array;
  windowSeconds: number;
}

export interface EmbedOptions {
  /** Default 4. */
  windowSeconds?: number;
  /** The kinds of channel to take, in place of those in the model's settings. */
  kinds?: ChannelKind[];
  /**
   * What a model that reads metadata is told. By default it is told the recording's reference and nothing else,
   * since a recording's task and phase may be the very label that the features are to predict.
   */
  context?: RecordingContext;
}

/** A window in stored samples, and in steps of `samplesPerToken`, which start anew after each gap. */
interface Place {
  onsetSeconds: number;
  start: number;
  stop: number;
  firstToken: number;
  stopToken: number;
}

type TokenGrid = Pick<Codec, "samplesPerToken" | "tokensIn">;

function placesOf(
  { channels: [channel], gaps, origin = "The recording" }: RecordingHeader,
  windowSeconds: number,
  { samplesPerToken, tokensIn = (samples): number => Math.ceil(samples / samplesPerToken) }: TokenGrid = {
    samplesPerToken: 1,
  },
): Place[] {
  const length = Math.max(1, samplesIn(windowSeconds, channel.rateHz));
  let tokensBefore = 0;
  const places = segmentsOf(gaps, channel).flatMap(({ onsetSeconds, start, stop }) => {
    const first = tokensBefore;
    tokensBefore += tokensIn(stop - start);
    return range(Math.floor((stop - start) / length)).map((i) => ({
      onsetSeconds: onsetSeconds + (i * length) / channel.rateHz,
      start: start + i * length,
      stop: start + (i + 1) * length,
      firstToken: first + Math.floor((i * length) / samplesPerToken),
      stopToken: first + tokensIn((i + 1) * length),
    }));
  });
  if (places.length === 0)
    throw new InputError(
      `${origin} has no stretch of ${windowSeconds} s. Choose a shorter window with --window.`,
    );
  if (places.some(({ firstToken, stopToken }) => stopToken <= firstToken))
    throw new InputError(
      `A window of ${windowSeconds} s holds no whole token. Choose a longer one with --window.`,
    );
  return places;
}

/** The mean and then the deviation of the quantized vectors. The mean alone would say little, since phases cancel in it. */
function codeVectorSummary(vectors: ArrayLike<number>[]): Float32Array {
  const columns = range(vectors[0].length).map((i) => moments(vectors.map((vector) => vector[i])));
  return concatenate([columns.map(({ mean }) => mean), columns.map(({ std }) => std)]);
}

function tokenFrequencies(vocabulary: number, ids: Float32Array): Float32Array {
  const counts = new Float32Array(vocabulary);
  for (const id of ids) counts[id]++;
  return counts.map((count) => count / ids.length);
}

const WINDOWS_AT_ONCE = 1024;

async function embedWithBackbone(
  model: PretrainedModel,
  recording: RecordingLike,
  windowSeconds: number,
  kinds: ChannelKind[],
  context?: RecordingContext,
): Promise<[Place[], Float32Array[]]> {
  const { header, read } = tokenizerInput(recording, { ...model.settings, kinds });
  const places = placesOf(header, windowSeconds);
  const backbone = model.backbone();
  const reference = header.context?.reference;
  const layout = {
    channels: header.channels.map(({ name }) => name),
    samples: places[0].stop - places[0].start,
    context: { ...(reference && { reference }), ...context },
  };
  const rows: Float32Array[] = [];
  while (rows.length < places.length) {
    const items = places.slice(rows.length, rows.length + WINDOWS_AT_ONCE).map(({ start, stop }) => ({
      data: concatenate(read(header.channels.map((_, channel) => ({ channel, start, stop })))),
    }));
    rows.push(...(await mapExamples(backbone, backbone.features, { ...layout, items })));
  }
  return [places, rows];
}

async function embedWithTokenizer(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  windowSeconds: number,
  kinds: ChannelKind[],
): Promise<[Place[], Float32Array[]]> {
  const { vectorOf } = tokenizer.codec;
  const places = placesOf(
    tokenizer.preprocessSource(recording, { kinds }).header,
    windowSeconds,
    tokenizer.codec,
  );
  const { streams } = await tokenizer.encode(recording, { kinds });
  const { rows, idsPerStep } = idRows(streams);
  function summarize({ firstToken, stopToken }: Place): Float32Array {
    const data = concatenate(
      rows.map((row) => row.subarray(firstToken * idsPerStep, stopToken * idsPerStep)),
    );
    if (!vectorOf) return tokenFrequencies(streams.ids.vocabulary as number, data);
    return codeVectorSummary(rowsOf({ shape: [idsPerStep], data }).map((ids) => vectorOf([...ids])));
  }
  return [places, places.map(summarize)];
}

/**
 * Windows lie end to end and never cross a gap. A pre-trained model gives the features that its classifier would get.
 * A tokenizer with codebooks gives the mean and deviation of a window's code vectors, and any other the share of each token.
 * All pool over channels, so their length does not depend on the montage.
 */
export async function embed(
  model: Tokenizer | PretrainedModel,
  recording: RecordingLike,
  options: EmbedOptions = {},
): Promise<Embedding> {
  const { windowSeconds = 4, kinds = model.settings.kinds } = options;
  checkPositive("windowSeconds", windowSeconds);
  const [places, rows] =
    model instanceof PretrainedModel
      ? await embedWithBackbone(model, recording, windowSeconds, kinds, options.context)
      : await embedWithTokenizer(model, recording, windowSeconds, kinds);
  return {
    features: { shape: [rows.length, rows[0].length], data: concatenate(rows) },
    onsetSeconds: Float64Array.from(places, (place) => place.onsetSeconds),
    windowSeconds,
  };
}
