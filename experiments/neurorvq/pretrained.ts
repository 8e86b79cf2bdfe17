/** The pre-trained models that this paper's experiments share. */
import type { PretrainedModel } from "../../lib/models/pretrained.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { sharedBackbone } from "../shared/models.js";
import { modelRecipe, SHARED_PREPARATION, trainedTokenizer, type Recipe } from "./trained.js";

/** Below the paper's size, a tokenizer has codes few enough for a short pre-training to learn. */
const TEACHERS = { quick: { codes: 64, steps: 150 }, small: { codes: 256, steps: 1500 }, paper: {} };

/** Pre-trains the backbone, and first the tokenizer of the same name, unless the cache has them. BIOT needs none. */
export async function pretrainedModel(
  tools: JobTools,
  recipe: Recipe,
): Promise<{ model: PretrainedModel; tokenizer?: Tokenizer }> {
  const { name, preset } = recipe;
  const tokenizer =
    name === "biot" ? undefined : await trainedTokenizer(tools, { ...recipe, settings: TEACHERS[preset] });
  const settings = tokenizer ? {} : { ...SHARED_PREPARATION };
  const backbone = { ...modelRecipe({ ...recipe, validation: undefined }), settings };
  return { model: await sharedBackbone(tools, backbone, tokenizer), tokenizer };
}
