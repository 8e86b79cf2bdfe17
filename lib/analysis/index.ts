export {
  nmse,
  reconstructionError,
  type ReconstructionError,
  spectrogramError,
  standardizedError,
  type StandardizedError,
} from "./reconstruction.js";
export {
  codebookUsage,
  type Encoded,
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
  type AutoregressiveChannel,
  type AutoregressiveModel,
  fitAutoregression,
  simulateAutoregression,
} from "./autoregression.js";
export {
  analyseBursts,
  type BurstAnalysis,
  burstDistances,
  type BurstOptions,
  type BurstState,
  matchBursts,
} from "./bursts.js";
export { fingerprintScores, type FingerprintScores, tdeFingerprint } from "./fingerprints.js";
export { fitHmm, type GaussianHmm, type HmmFit, type HmmOptions, hmmPosteriors } from "./hmm/hmm.js";
export { matchHmmStates, rvCoefficient } from "./hmm/matching.js";
export { powerMap, spectralDistances, staticSpectra, type StaticSpectra } from "./static-spectra.js";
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
