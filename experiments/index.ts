/** The experiments. Import them from `neurotok/experiments`. */
import type { Experiment } from "../lib/runner/experiment.js";
import { bandError } from "./neurorvq/band-error.js";

export { bandError };
export { BAND_ERRORS as NEURORVQ_BAND_ERRORS } from "./neurorvq/paper.js";
export { SHARED_PREPARATION as NEURORVQ_PREPARATION } from "./neurorvq/trained.js";

export const EXPERIMENTS: Experiment[] = [bandError];
