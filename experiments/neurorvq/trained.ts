/** The trained tokenizers that this paper's experiments share. */
import type { Preset } from "../../lib/base/preset.js";
// The catalogue decides what a dataset's recordings hold, so it must count among the code that a model depends on.
import "../../lib/datasets/catalogue.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import { datasetEntries } from "../../lib/datasets/windows.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import { preferElectrodes } from "../../lib/signal/montage.js";
import type { Preparation } from "../../lib/signal/prepare.js";
import type { Recording } from "../../lib/signal/recording.js";
import type { SettingChanges } from "../../lib/tokenizers/settings.js";
import { loadTokenizer, type Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";

/** The paper feeds both tokenizers the same signal, so here neither uses its own preparation. */
export const SHARED_PREPARATION: Readonly<Preparation> = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
};

export interface Recipe {
  name: string;
  dataset: Dataset;
  train: string[];
  /** Scored as training goes. */
  validation?: string[];
  /** A recording that has most of these gives only those. */
  electrodes?: readonly string[];
  preset: Preset;
  seed: number;
  settings?: SettingChanges;
}

export function loadRecordings(
  { dataset, electrodes }: Pick<Recipe, "dataset" | "electrodes">,
  subjects: string[] = [],
): Promise<Recording[]> {
  return Promise.all(
    datasetEntries(dataset, { subjects }).map(async (entry) =>
      preferElectrodes(await entry.load(), electrodes),
    ),
  );
}

/** Trains the tokenizer, unless the cache has it. */
export async function trainedTokenizer(tools: JobTools, recipe: Recipe): Promise<Tokenizer> {
  const { name, dataset, train, validation, electrodes, preset, seed } = recipe;
  const settings = { ...SHARED_PREPARATION, ...recipe.settings };
  const work = {
    name,
    code: import.meta.url,
    data: [{ dataset, train, validation }],
    seed,
    settings: { ...settings, electrodes },
  };
  const file = await tools.shared(work, async (modelFile, checkpointFile) => {
    const options = {
      preset,
      seed,
      settings,
      checkpointFile,
      validation: await loadRecordings(recipe, validation),
    };
    (await trainTokenizer(name, await loadRecordings(recipe, train), options)).save(modelFile);
  });
  return loadTokenizer(file);
}
