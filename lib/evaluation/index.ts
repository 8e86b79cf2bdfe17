export { type ComparedModel, type Comparison, comparisonJobs, type ComparisonRow } from "./comparison.js";
export {
  type ComparedMeasure,
  comparisonFigures,
  detailTables,
  leadClaim,
  type MainModel,
  scoreTable,
} from "./comparison-results.js";
export { type Corpus, corpusWithout, isAmong, recordingsOf, sharePeople } from "./corpus.js";
export { sharedGeneration, sharedMegGpt } from "./generator.js";
export { electrodesIn, namesIn, openCorpus, openTasks, tokenizersIn } from "./names.js";
export { type CachedModel, type Fold, type Handling, keptExamples } from "./scores.js";
export { openStudy, type Study, type StudyOptions } from "./study.js";
export { byTask, decimals, splitCaveats, withInterval, withStd } from "./summary.js";
export { idCounts, tokenProbe, vectorSummary, windowIds, type WindowIds } from "./token-probe.js";
export {
  type ModelRecipe,
  type Pretrained,
  type PretrainingPlan,
  sharedPretraining,
  sharedTokenizer,
  type TrainingSetup,
} from "./training.js";
export { type Transfer, TRANSFER_DEFAULTS, transferJobs, type TransferSettings } from "./transfer.js";
