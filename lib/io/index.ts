export { amplitudeDoubts } from "./amplitude.js";
export { readNpz, writeNpz, type NpyValue, type StreamedArray } from "./numpy/npz.js";
export {
  describeRecording,
  isRecordingFile,
  openRecording,
  readRecording,
  type ReadOptions,
} from "./read.js";
export { writeRecording } from "./write.js";
export type { NumericArrayType } from "./numpy/npy.js";
