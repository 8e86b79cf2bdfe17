/** A tokenizer's encoder as an ONNX file, for any program that has ONNX Runtime. */
import { sizeOf } from "../base/arrays.js";
import { UsageError } from "../base/errors.js";
import { writeAtomically } from "../base/files.js";
import { toOnnx } from "../engine/onnx.js";
import { scanGraph } from "../engine/scan.js";
import { mapValues } from "../engine/session.js";
import { tf } from "../engine/tf.js";
import { TEN_TWENTY } from "../signal/electrodes.js";
import { samplesIn, UNITS } from "../signal/recording.js";
import { commonSettingsOf } from "../training/settings.js";
import type { Tokenizer } from "./tokenizer.js";

const FORMAT_VERSION = 1;

export interface ExportOptions {
  /** For `neurorvq` and `labram`, whose ids depend on the other channels: their names, in order. Default: the 19 of the 10-20 system. */
  channels?: readonly string[];
}

const PREPROCESSING_STEPS =
  "In µV (MEG in fT or fT/cm). At the recording's own rate: a notch 2 Hz wide at each of notchHz; a Butterworth band-pass of filterOrder over bandHz, " +
  "forward and backward; clipping at clipMicrovolts. Then polyphase resampling to rateHz. A null or empty setting skips its step.";

/** The graph takes `signal` [batch, ...] of any batch size, and gives `ids` and the tokenizer's other streams. Returns its metadata. */
export function exportOnnx(
  { name, codec, settings, digest }: Tokenizer,
  file: string,
  options: ExportOptions = {},
): Record<string, string> {
  if (!codec.standalone)
    throw new UsageError(`${name} has no encoder that runs by itself, so it cannot be exported.`);
  const { channels = TEN_TWENTY } = options;
  if (options.channels && !codec.network)
    throw new UsageError(
      `${name} takes each channel alone, so its encoder serves any. Leave the channels out.`,
    );
  if (new Set(channels).size !== channels.length || channels.length === 0)
    throw new UsageError(`The channels are "${channels}". Name at least one, and each only once.`);
  const { rateHz } = settings;
  const samples = Math.max(codec.minimumSamples, samplesIn(600, rateHz));
  const header = {
    channels: channels.map((own) => ({
      name: own,
      kind: "eeg" as const,
      unit: UNITS.voltage,
      rateHz,
      samples,
    })),
    annotations: [],
    gaps: [],
    notes: [],
  };
  const { shape, input, encode } = codec.standalone(header);
  // A traced graph has fixed shapes, so it is traced for one example and repeated along the batch.
  const graph = scanGraph(
    ({ signal }) =>
      mapValues(encode({ signal: tf.expandDims(signal) }), (result) =>
        tf.reshape(result, result.shape.slice(1)),
      ),
    {},
    { signal: { shape, data: new Float32Array(sizeOf(shape)) } },
  );
  const layout = codec.layout(header);
  const metadata = {
    formatVersion: String(FORMAT_VERSION),
    tokenizer: name,
    modelDigest: digest,
    preparation: JSON.stringify({ ...commonSettingsOf(settings), steps: PREPROCESSING_STEPS }),
    input: `signal [batch, ${shape.join(", ")}] of float32, preprocessed. ${input}`,
    streams: JSON.stringify(
      Object.fromEntries(
        [...graph.outputs.keys()].map((stream) => [stream, { vocabulary: layout[stream].vocabulary }]),
      ),
    ),
  };
  writeAtomically(file, toOnnx(graph, metadata));
  return metadata;
}
