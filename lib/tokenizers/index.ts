export type { ModelProvenance } from "../io/model-file.js";
export {
  bitsPerSecond,
  readTokens,
  type StreamLayout,
  type TokenLayout,
  type Tokens,
  writeTokens,
} from "../io/token-file.js";
export {
  type TokenizerActivationOptions,
  type TokenizerActivations,
  tokenizerActivations,
} from "./activations.js";
export { type AmplitudeSettings, POWER_BINS, powerBin, tokenScale } from "./bandvq/amplitude.js";
export { clippedPower, globalIds } from "./bandvq/ids.js";
export type { FitContext, TrainingRecording, TrainOptions } from "../training/fit.js";
export { exportOnnx, type ExportOptions } from "./export.js";
export type {
  Codec,
  Method,
  NetworkWindow,
  SampleDecoder,
  Standalone,
  Streaming,
  Streams,
  Teacher,
} from "./method.js";
export type { TokenStream } from "./progressive.js";
export { listTokenizers, registerTokenizer } from "./registry.js";
export { listShippedModels } from "./shipped.js";
export { REFERENCE_PREPROCESSING } from "./transform/patches.js";
export { type Spectrogram, spectrogramOf, writeSpectrogram } from "./spectrogram.js";
export { type TfmMasking, tfmMasks } from "./tfm/masks.js";
export { tfmPaths } from "./tfm/paths.js";
export { type CommonSettings, type SettingChanges, TOKENIZER_SCHEMA } from "../training/settings.js";
export { type EncodeOptions, loadTokenizer, type Tokenizer } from "./tokenizer.js";
export { tokenizerSettings, trainTokenizer } from "./train.js";
export { CLIP as BIN_CLIP_STDS } from "./bins.js";
export { SAMPLE_PREPROCESSING } from "./sample-codec.js";
export { idRows } from "./token-rows.js";
export { BANDVQ_SCHEMA } from "./bandvq/settings.js";
