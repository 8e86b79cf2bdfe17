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
export type { JobRecord, RunRecord } from "./provenance.js";
export { type ReportOptions, writeReport } from "./report/page.js";
export { type ExperimentResults, PUBLISHED_FOLDER, readResults } from "./results.js";
export type { RunOptions } from "./request.js";
export { type ExperimentRun, runExperiment } from "./run.js";
export { showResults } from "./show-results.js";
export { type JudgedClaim, type Verdict, verdictOf } from "./verdict.js";
export type { JobTiming, WorkRecord } from "./jobs.js";
export type { DataRecord } from "./splits.js";
