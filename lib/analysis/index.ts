export {
  reconstructionError,
  type ReconstructionError,
  standardizedError,
  type StandardizedError,
} from "./reconstruction.js";
export { codebookUsage, roundTrip, type RoundTrip } from "./round-trip.js";
export { classifierScores, type ClassifierScores } from "./classifier-scores.js";
export {
  crossValidate,
  type CrossValidationOptions,
  scoreClassifier,
  type SubjectScores,
} from "./cross-validation.js";
export { type MaskedLoss, maskedLossScorer } from "./masked-loss.js";
export type { SeenOptions } from "./unseen.js";
