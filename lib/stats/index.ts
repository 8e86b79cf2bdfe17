export { gaussianDistortion } from "./rate-distortion.js";
export {
  type Effect,
  meanOverSubjects,
  meanWithInterval,
  type NumericColumn,
  pairedDifference,
  pairedRatio,
} from "./effect.js";
export { type Convergence, convergence, savitzkyGolay, type Smoothing } from "./convergence.js";
export {
  type LikelihoodRatio,
  likelihoodRatioTest,
  type MarginalMean,
  marginalMeans,
  type TukeyContrast,
  tukeyContrasts,
} from "./mixed/comparisons.js";
export { fitMixedModel, type MixedModelFit } from "./mixed/fit.js";
export type { MixedModelOptions } from "./mixed/frame.js";
export {
  bartlettTest,
  chooseSampleTest,
  cohensD,
  hedgesG,
  kolmogorovSmirnovTest,
  type NeighbourComparison,
  neighbourComparisons,
  rankSumTest,
  type SampleTest,
  studentTest,
  welchTest,
} from "./sample-tests.js";
export type { MixedModelMethod } from "./mixed/likelihood.js";
export type { FTest, LinearEstimate } from "./mixed/satterthwaite.js";
