export { listDatasets, openDataset } from "./catalogue.js";
export type { Dataset, DatasetEntry, DatasetInfo } from "./dataset.js";
export type { SimulatedCondition, SimulatedDevice } from "./simulator/scene.js";
export { simulateEeg, type SimulationOptions } from "./simulator/simulate.js";
export { checkSubjectSplit, splitSubjects, type SubjectSplit } from "./splits.js";
export {
  datasetEntries,
  type LabelledWindow,
  type LabelledWindowOptions,
  labelledWindows,
} from "./windows.js";
