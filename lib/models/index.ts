export {
  type Classifier,
  type ClassifierSettings,
  loadClassifier,
  trainClassifier,
  type TrainedClassifier,
} from "./classifier.js";
export type {
  ClassifierOptions,
  Estimator,
  LearnedArrays,
  ModelDefinition,
  Predictor,
} from "./definition.js";
export type { Encoder, ForwardPass } from "./network.js";
export { type FineTuning, fineTuningSettings } from "./fine-tuning-settings.js";
export type { Diagnosis } from "./learned.js";
export { examplesFor, isNetwork, type ModelLike, preprocessingOf } from "./model.js";
export type {
  Backbone,
  BackboneMethod,
  BackboneSettings,
  MaskedTask,
  Network,
  Pretraining,
  PretrainingSettings,
} from "./network.js";
export { type Prediction, predictRecording } from "./predict.js";
export { listClassifiers, listModels, modelDefinition, registerModel } from "./registry.js";
export { randomMask, regionGroups, regionMask } from "./bandvq/regions.js";
export { type ClassifiedWindows, classifyIds, classifyWindows } from "./classify.js";
export { importModel, type ImportOptions } from "./import/import.js";
export { embed, type Embedding, type EmbedOptions } from "./embed.js";
export { tokenizeExamples } from "./map-examples.js";
export {
  type ChannelChoice,
  channelsOf,
  type Example,
  type Examples,
  examplesOf,
  loadExamples,
  type WindowSet,
  type WindowShape,
  withShuffledLabels,
} from "./examples.js";
export { fitLogistic } from "./logistic.js";
export {
  loadPretrained,
  pretrain,
  PretrainedModel,
  type PretrainOptions,
  withoutPretraining,
} from "./pretrained.js";
export { generate, type GenerateOptions } from "./meg-gpt/generate.js";
export { loadMegGpt, type MegGpt, type MegGptOptions, trainMegGpt } from "./meg-gpt/model.js";
export {
  decodeTask,
  DECODING_REGIMES,
  type DecodingOptions,
  type DecodingRegime,
} from "./meg-gpt/decoding.js";
export { type Run, type TaskRuns, tokenizeTask } from "./meg-gpt/epochs.js";
export { tokenPrediction, type TokenPrediction } from "./meg-gpt/prediction.js";
export { megGptClassifier } from "./meg-gpt/classifier.js";
export type { Tokenized } from "./meg-gpt/sequences.js";
