export type {
  CachedWork,
  Claim,
  DataUse,
  Experiment,
  ExperimentFigure,
  ExperimentSettings,
  ExperimentTable,
  Job,
  JobTools,
  PlanContext,
  SharedWork,
  Stage,
} from "./experiment.js";
export type { RunRecord } from "./provenance.js";
export { type ReportOptions, writeReport } from "./report/page.js";
export { type ExperimentResults, PUBLISHED_FOLDER, readResults } from "./results.js";
export type { RunOptions } from "./request.js";
export { type ExperimentRun, runExperiment } from "./run.js";
export { showResults } from "./show-results.js";
export { type JudgedClaim, type Verdict, verdictOf } from "./verdict.js";
