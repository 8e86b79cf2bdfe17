export {
  type Classifier,
  type ClassifierOptions,
  type ClassifierStart,
  examplesFor,
  listClassifiers,
  trainClassifier,
} from "./classifier.js";
export { randomMask, regionGroups, regionMask } from "./bandvq/regions.js";
export { type ClassifiedWindows, classifyIds, classifyWindows } from "./classify.js";
export { importModel, type ImportOptions } from "./import/import.js";
export { embed, type Embedding, type EmbedOptions } from "./embed.js";
export { tokenizeExamples } from "./map-examples.js";
export {
  type ChannelChoice,
  type Example,
  type Examples,
  examplesOf,
  withShuffledLabels,
} from "./examples.js";
export { fitLogistic } from "./logistic.js";
export {
  loadPretrained,
  pretrain,
  type PretrainedModel,
  type PretrainOptions,
  withoutPretraining,
} from "./pretrained.js";
