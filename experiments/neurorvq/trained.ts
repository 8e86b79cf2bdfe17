/** The trained tokenizers that this paper's experiments share. */
import type { Preset } from "../../lib/base/preset.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { SettingChanges } from "../../lib/training/settings.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { sharedTokenizer } from "../shared/models.js";
import { SHARED_PREPROCESSING } from "../shared/pretrained.js";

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

/** Trains the tokenizer, unless the cache has it. */
export function trainedTokenizer(tools: JobTools, recipe: Recipe): Promise<Tokenizer> {
  const { dataset, train, validation, electrodes, settings } = recipe;
  return sharedTokenizer(tools, {
    ...recipe,
    corpora: [{ dataset, train, validation }],
    channels: { electrodes },
    settings: { ...SHARED_PREPROCESSING, ...settings },
  });
}
