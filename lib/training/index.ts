export type { FitContext, Fitted, TrainingRecording, TrainOptions } from "./fit.js";
export type { Schedule } from "./schedule.js";
export { type CommonSettings, type SettingChanges, TOKENIZER_SCHEMA } from "./settings.js";
export type { TrainedModel } from "./trained-model.js";
export { tokenizerInput } from "./input.js";
export { fillMirrored, type Windows } from "./windows.js";
export type { StoredModel } from "../io/model-file.js";
export type { Augmentation } from "./augmentation.js";
