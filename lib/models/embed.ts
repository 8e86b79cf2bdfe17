/** One feature vector for each window of a recording. */
import { concatenate, moments, range, rowsOf } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { checkPositive } from "../signal/checks.js";
import type { RecordingContext } from "../signal/context.js";
import type { ChannelKind, LeftOutChannel } from "../signal/recording.js";
import type { RecordingLike } from "../signal/source.js";
import { channelsOfKinds, tokenizerInput } from "../training/input.js";
import { idRows } from "../tokenizers/token-rows.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { inModelChannels } from "./import/channels.js";
import { mapExamples } from "./map-examples.js";
import { PretrainedModel } from "./pretrained.js";
import { mapWindows, type WindowSpan, windowSpans } from "./recording-windows.js";

export interface Embedding {
  /** [window, feature] */
  features: NdArray<Float32Array>;
  /** When each window starts, on the annotations' clock. */
  onsetSeconds: Float64Array;
  windowSeconds: number;
  /** The recording's channels that no feature depends on, and why. */
  leftOut?: LeftOutChannel[];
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

/** The mean and then the standard deviation of the quantized vectors. The mean alone would say little, since phases cancel in it. */
function codeVectorSummary(vectors: ArrayLike<number>[]): Float32Array {
  const columns = range(vectors[0].length).map((i) => moments(vectors.map((vector) => vector[i])));
  return concatenate([columns.map(({ mean }) => mean), columns.map(({ std }) => std)]);
}

function tokenFrequencies(vocabulary: number, ids: Float32Array): Float32Array {
  const counts = new Float32Array(vocabulary);
  for (const id of ids) counts[id]++;
  return counts.map((count) => count / ids.length);
}

interface WindowFeatures extends Pick<Embedding, "leftOut"> {
  spans: WindowSpan[];
  rows: Float32Array[];
}

const TOO_SHORT = "Choose a shorter window with --window.";

async function embedWithBackbone(
  model: PretrainedModel,
  recording: RecordingLike,
  windowSeconds: number,
  kinds: ChannelKind[],
  context?: RecordingContext,
): Promise<WindowFeatures> {
  const chosen = inModelChannels(model, channelsOfKinds(recording, kinds));
  const input = tokenizerInput(chosen, { ...model.settings, kinds });
  const { header } = input;
  const spans = windowSpans(header, windowSeconds, TOO_SHORT);
  const reference = header.context?.reference;
  const layout = {
    channels: header.channels.map(({ name }) => name),
    samples: spans[0].stop - spans[0].start,
    context: { ...(reference && { reference }), ...context },
  };
  const backbone = model.backbone(0, { ...layout, rateHz: model.settings.rateHz, classes: [] });
  const rows = await mapWindows(input, spans, (items) =>
    mapExamples(backbone, backbone.features, { ...layout, items }),
  );
  return { spans, rows, leftOut: header.leftOut };
}

async function embedWithTokenizer(
  tokenizer: Tokenizer,
  recording: RecordingLike,
  windowSeconds: number,
  kinds: ChannelKind[],
): Promise<WindowFeatures> {
  const { vectorOf } = tokenizer.codec;
  const input = tokenizer.preprocessSource(recording, { kinds });
  const spans = windowSpans(input.header, windowSeconds, TOO_SHORT, tokenizer.codec);
  const { streams } = await tokenizer.encodePreprocessed(input);
  const { rows, idsPerStep } = idRows(streams);
  function summarize({ firstToken, stopToken }: WindowSpan): Float32Array {
    const data = concatenate(
      rows.map((row) => row.subarray(firstToken * idsPerStep, stopToken * idsPerStep)),
    );
    if (!vectorOf) return tokenFrequencies(streams.ids.vocabulary as number, data);
    return codeVectorSummary(rowsOf({ shape: [idsPerStep], data }).map((ids) => vectorOf([...ids])));
  }
  return { spans, rows: spans.map(summarize), leftOut: input.header.leftOut };
}

/**
 * Windows lie end to end and never cross a gap. A pre-trained model gives the features that its classifier would get.
 * A tokenizer with codebooks gives the mean and standard deviation of a window's code vectors, and any other the frequency of each token.
 * All pool over channels, so their length does not depend on the montage. An imported model gets the channels that it was trained on.
 */
export async function embed(
  model: Tokenizer | PretrainedModel,
  recording: RecordingLike,
  options: EmbedOptions = {},
): Promise<Embedding> {
  const { windowSeconds = 4, kinds = model.settings.kinds } = options;
  checkPositive("windowSeconds", windowSeconds);
  const { spans, rows, leftOut } =
    model instanceof PretrainedModel
      ? await embedWithBackbone(model, recording, windowSeconds, kinds, options.context)
      : await embedWithTokenizer(model, recording, windowSeconds, kinds);
  return {
    features: { shape: [rows.length, rows[0].length], data: concatenate(rows) },
    onsetSeconds: Float64Array.from(spans, (span) => span.onsetSeconds),
    windowSeconds,
    ...(leftOut && { leftOut }),
  };
}
