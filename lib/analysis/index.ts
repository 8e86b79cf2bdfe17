export {
  reconstructionError,
  type ReconstructionError,
  spectrogramError,
  standardizedError,
  type StandardizedError,
} from "./reconstruction.js";
export {
  codebookUsage,
  roundTrip,
  type RoundTrip,
  spectrogramRoundTrip,
  type SpectrogramRoundTrip,
} from "./round-trip.js";
export { classifierScores, type ClassifierScores } from "../stats/classifier-scores.js";
export {
  crossValidate,
  type CrossValidationOptions,
  scoreClassifier,
  type SubjectScores,
} from "./cross-validation.js";
export { type MaskedLoss, maskedLossScorer } from "./masked-loss.js";
export type { SeenOptions } from "./unseen.js";
export {
  classTokenUniqueness,
  retrievalPrecision,
  spectralEntropy,
  tokenUtilisation,
  type TokenWindow,
} from "./token-statistics.js";
export {
  type AlignmentScores,
  type AnnotatedTokens,
  eventAlignment,
  type EventAlignment,
  type EventAlignmentOptions,
  type EventToken,
} from "./event-alignment.js";
