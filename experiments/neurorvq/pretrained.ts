/** The pre-trained models that this paper's experiments share. */
import { loadPretrained, pretrain, type PretrainedModel } from "../../lib/models/pretrained.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { loadRecordings, SHARED_PREPARATION, trainedTokenizer, type Recipe } from "./trained.js";

/** Below the paper's size, a tokenizer has codes few enough for a short pre-training to learn. */
const TEACHERS = { quick: { codes: 64, steps: 150 }, small: { codes: 256, steps: 1500 }, paper: {} };

/** Pre-trains the backbone, and first the tokenizer of the same name, unless the cache has them. BIOT needs none. */
export async function pretrainedModel(
  tools: JobTools,
  recipe: Recipe,
): Promise<{ model: PretrainedModel; tokenizer?: Tokenizer }> {
  const { name, dataset, train, electrodes, preset, seed } = recipe;
  const tokenizer =
    name === "biot" ? undefined : await trainedTokenizer(tools, { ...recipe, settings: TEACHERS[preset] });
  const settings = tokenizer ? {} : { ...SHARED_PREPARATION };
  const work = {
    name: `${name} backbone`,
    code: import.meta.url,
    data: [{ dataset, train }],
    seed,
    settings: { electrodes },
  };
  const file = await tools.shared(work, async (modelFile, checkpointFile) => {
    (
      await pretrain(name, await loadRecordings(recipe, train), {
        preset,
        seed,
        settings,
        tokenizer,
        checkpointFile,
      })
    ).save(modelFile);
  });
  return { model: loadPretrained(file), tokenizer };
}
