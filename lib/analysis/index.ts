export {
  reconstructionError,
  type ReconstructionError,
  standardizedError,
  type StandardizedError,
} from "./reconstruction.js";
export { codebookUsage, roundTrip, type RoundTrip } from "./round-trip.js";
