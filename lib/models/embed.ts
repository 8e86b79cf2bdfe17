/** One feature vector for each window of a recording. */
import { concatenate, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import type { Tokens } from "../io/token-file.js";
import { checkPositive } from "../signal/checks.js";
import { samplesIn, segmentsOf, type ChannelKind, type RecordingHeader } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { tokenizerInput } from "../tokenizers/input.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { mapExamples } from "./fine-tune.js";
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
}

/** A window in stored samples, and in steps of `samplesPerToken`, which start anew after each gap. */
interface Place {
  onsetSeconds: number;
  start: number;
  stop: number;
  firstToken: number;
  stopToken: number;
}

function placesOf(
  { channels: [channel], gaps, origin = "The recording" }: RecordingHeader,
  windowSeconds: number,
  samplesPerToken = 1,
): Place[] {
  const length = Math.max(1, samplesIn(windowSeconds, channel.rateHz));
  let tokensBefore = 0;
  const places = segmentsOf(gaps, channel).flatMap(({ onsetSeconds, start, stop }) => {
    const first = tokensBefore;
    tokensBefore += Math.ceil((stop - start) / samplesPerToken);
    return range(Math.floor((stop - start) / length)).map((i) => ({
      onsetSeconds: onsetSeconds + (i * length) / channel.rateHz,
      start: start + i * length,
      stop: start + (i + 1) * length,
      firstToken: first + Math.floor((i * length) / samplesPerToken),
      stopToken: first + Math.ceil(((i + 1) * length) / samplesPerToken),
    }));
  });
  if (places.length === 0)
    throw new InputError(
      `${origin} has no stretch of ${windowSeconds} s. Choose a shorter window with --window.`,
    );
  return places;
}

/** The ids of a window, for each channel and token in turn. */
function idsIn({ streams: { ids } }: Tokens, { firstToken, stopToken }: Place): NdArray["data"][] {
  const [channels, length, books = 1] = ids.shape;
  return range(channels).flatMap((channel) =>
    range(stopToken - firstToken).map((i) => {
      const at = (channel * length + firstToken + i) * books;
      return ids.data.subarray(at, at + books);
    }),
  );
}

/** The mean and then the deviation of the quantized vectors. The mean alone would say little, since phases cancel in it. */
function codeVectorSummary(tokenizer: Tokenizer, patches: NdArray["data"][]): Float32Array {
  const { quantizers } = tokenizer.codec.network!;
  const books = quantizers.flatMap(({ codebooks }, branch) =>
    codebooks.map(({ vectors }) => ({ branch, codes: vectors.data, width: vectors.shape[1] })),
  );
  const size = quantizers.length * books[0].width;
  const [sums, squares] = [new Float64Array(size), new Float64Array(size)];
  for (const ids of patches) {
    const vector = new Float64Array(size);
    books.forEach(({ branch, codes, width }, book) => {
      for (let i = 0; i < width; i++) vector[branch * width + i] += codes[ids[book] * width + i];
    });
    vector.forEach((value, i) => {
      sums[i] += value / patches.length;
      squares[i] += value ** 2 / patches.length;
    });
  }
  return concatenate([sums, squares.map((square, i) => Math.sqrt(Math.max(0, square - sums[i] ** 2)))]);
}

function tokenShares(vocabulary: number, samples: NdArray["data"][]): Float32Array {
  const counts = new Float32Array(vocabulary);
  for (const [id] of samples) counts[id]++;
  return counts.map((count) => count / samples.length);
}

const WINDOWS_AT_ONCE = 1024;

async function embedWithBackbone(
  model: PretrainedModel,
  recording: RecordingLike,
  windowSeconds: number,
  kinds: ChannelKind[],
): Promise<[Place[], Float32Array[]]> {
  const { header, read } = tokenizerInput(recording, { ...model.settings, kinds });
  const places = placesOf(header, windowSeconds);
  const backbone = model.backbone();
  const layout = {
    channels: header.channels.map(({ name }) => name),
    samples: places[0].stop - places[0].start,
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
  const { network, samplesPerToken } = tokenizer.codec;
  const places = placesOf(
    tokenizer.prepareSource(recording, { kinds }).header,
    windowSeconds,
    samplesPerToken,
  );
  const tokens = await tokenizer.encode(recording, { kinds });
  const summarize = (ids: NdArray["data"][]): Float32Array =>
    network ? codeVectorSummary(tokenizer, ids) : tokenShares(tokens.streams.ids.vocabulary as number, ids);
  return [places, places.map((place) => summarize(idsIn(tokens, place)))];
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
      ? await embedWithBackbone(model, recording, windowSeconds, kinds)
      : await embedWithTokenizer(model, recording, windowSeconds, kinds);
  return {
    features: { shape: [rows.length, rows[0].length], data: concatenate(rows) },
    onsetSeconds: Float64Array.from(places, (place) => place.onsetSeconds),
    windowSeconds,
  };
}
