/** The pre-trained models of NeuroRVQ's tables, two of which are also BandVQ's rivals. */
import type { PretrainedModel } from "../../lib/models/pretrained.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { Preprocessing } from "../../lib/signal/preprocess.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { sharedBackbone, sharedTokenizer, type ModelRecipe } from "./models.js";

/** NeuroRVQ's paper feeds both tokenizers the same signal, so here neither uses its own preprocessing. */
export const SHARED_PREPROCESSING: Readonly<Preprocessing> = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
};

/** Below the paper's size, a tokenizer has codes few enough for a short pre-training to learn. */
const TEACHERS = { quick: { codes: 64, steps: 150 }, small: { codes: 256, steps: 1500 }, paper: {} };

/** The tokenizer of the backbone's name, whose ids it learns to predict. */
export function teacherFor(tools: JobTools, recipe: ModelRecipe): Promise<Tokenizer> {
  return sharedTokenizer(tools, {
    ...recipe,
    settings: { ...SHARED_PREPROCESSING, ...TEACHERS[recipe.preset] },
  });
}

/** Pre-trains the backbone, and first its teacher, unless the cache has them. BIOT needs none. */
export async function pretrainedBackbone(tools: JobTools, recipe: ModelRecipe): Promise<PretrainedModel> {
  if (recipe.name === "biot")
    return sharedBackbone(tools, { ...recipe, settings: { ...SHARED_PREPROCESSING } });
  return sharedBackbone(tools, recipe, await teacherFor(tools, recipe));
}
