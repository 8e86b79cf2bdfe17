import type { Experiment } from "neurotok";
import {
  downstreamDepth,
  embeddingSize,
  inputPaths,
  maskedPrediction,
  masking,
  maskRatio,
  positionEmbedding,
  vocabularySize,
  windowAndHop,
} from "./ablations.js";
import { benchmark, crossDataset, otherDevice, plugIn } from "./models-compared.js";
import { motifs } from "./motifs.js";
import { plantedEvents } from "./planted-events.js";
import { entropyOfPaths } from "./spectral-entropy.js";
import { tokenQuality } from "./token-quality.js";
import { codebookUse, curves } from "./training.js";

export const TFM_EXPERIMENTS: Experiment[] = [
  benchmark,
  otherDevice,
  plugIn,
  inputPaths,
  tokenQuality,
  motifs,
  plantedEvents,
  entropyOfPaths,
  crossDataset,
  maskedPrediction,
  vocabularySize,
  positionEmbedding,
  downstreamDepth,
  masking,
  maskRatio,
  windowAndHop,
  embeddingSize,
  curves,
  codebookUse,
];
