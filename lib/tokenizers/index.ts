export type { ModelProvenance } from "../io/model-file.js";
export {
  bitsPerSecond,
  readTokens,
  type StreamLayout,
  type TokenLayout,
  type Tokens,
  writeTokens,
} from "../io/token-file.js";
export { type AmplitudeSettings, powerBin, tokenScale } from "./bandvq/amplitude.js";
export { clippedPower, globalIds } from "./bandvq/ids.js";
export type { TrainOptions } from "./fit.js";
export { listTokenizers } from "./registry.js";
export { type Spectrogram, spectrogramOf, writeSpectrogram } from "./spectrogram.js";
export { tfmMasks } from "./tfm/masks.js";
export { tfmPaths } from "./tfm/paths.js";
export type { SettingChanges } from "./settings.js";
export { type EncodeOptions, loadTokenizer, type Tokenizer } from "./tokenizer.js";
export { tokenizerSettings, trainTokenizer } from "./train.js";
