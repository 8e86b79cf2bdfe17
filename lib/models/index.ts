export {
  type Classifier,
  type ClassifierOptions,
  type ClassifierStart,
  examplesFor,
  listClassifiers,
  trainClassifier,
} from "./classifier.js";
export { embed, type Embedding, type EmbedOptions } from "./embed.js";
export { type Example, type Examples, examplesOf, withShuffledLabels } from "./examples.js";
export { fitLogistic } from "./logistic.js";
export { loadPretrained, pretrain, type PretrainedModel, type PretrainOptions } from "./pretrained.js";
