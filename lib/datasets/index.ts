export { withoutBadSpans } from "./bad-spans.js";
export { listDatasets, openDataset } from "./catalogue.js";
export type { Dataset, DatasetEntry, DatasetInfo, EntryInfo, GroupKind } from "./dataset.js";
export * from "./download/index.js";
export { type FoldOptions, subjectFolds } from "./folds.js";
export type { DatasetFacts, TaskDefinition } from "./definition.js";
export { type PooledCorpus, pooledCorpus, type PooledCorpusOptions, type PoolOptions } from "./pooled.js";
export {
  type OwnDataset,
  type OwnEntry,
  type OwnRecording,
  type OwnTask,
  registerDataset,
} from "./registry.js";
export type { Trial, TrialFinder } from "./trials.js";
export { type EcgSimulationOptions, simulateEcg } from "./simulator/ecg.js";
export { type EmgSimulationOptions, simulateEmg } from "./simulator/emg.js";
export { type SimulatedParcel, simulatedParcels } from "./simulator/meg-parcels.js";
export { type MegSimulationOptions, simulateMeg } from "./simulator/meg.js";
export type { SimulatedCondition, SimulatedDevice } from "./simulator/scene.js";
export { simulateEeg, type SimulationOptions } from "./simulator/simulate.js";
export { SIMULATED_EVENTS, type SimulatedEvent } from "./simulator/transients.js";
export {
  checkSubjectSplit,
  developmentSubjects,
  splitDataset,
  splitSubjects,
  type SubjectSplit,
} from "./splits.js";
export {
  listTasks,
  openTask,
  type Task,
  type TaskInfo,
  type TaskOptions,
  type TaskWindowOptions,
} from "./tasks.js";
export {
  datasetEntries,
  loadRecordings,
  type LabelledWindow,
  type LabelledWindowOptions,
  labelledWindows,
} from "./windows.js";
