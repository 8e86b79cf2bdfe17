/** The pre-trained models of NeuroRVQ's tables, two of which are also BandVQ's rivals. */
import type { Preprocessing, Preset } from "neurotok";
import type { PretrainingPlan } from "neurotok/evaluation";

/** NeuroRVQ's paper feeds both tokenizers the same signal, so here neither uses its own preprocessing. */
export const SHARED_PREPROCESSING: Readonly<Preprocessing> = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
};

/** Below the paper's size, a tokenizer has codes few enough for a short pre-training to learn. */
const TEACHERS = { quick: { codes: 64, steps: 150 }, small: { codes: 256 }, paper: {} };

/** A backbone learns to predict the ids of the tokenizer of its name. BIOT needs none. */
export function pretrainingOf(name: string, preset: Preset): PretrainingPlan {
  if (name === "biot") return { settings: { ...SHARED_PREPROCESSING } };
  return { tokenizer: { name, settings: { ...SHARED_PREPROCESSING, ...TEACHERS[preset] } } };
}
