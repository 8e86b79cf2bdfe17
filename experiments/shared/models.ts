/** Trained tokenizers and backbones, each made once for all the jobs and experiments that ask for it. */
import type { Preset } from "../../lib/base/preset.js";
// The catalogue decides what a dataset's recordings hold, so it must count among the code that a model depends on.
import "../../lib/datasets/catalogue.js";
import type { Dataset, DatasetEntry } from "../../lib/datasets/dataset.js";
import { chooseChannels, type ChannelChoice } from "../../lib/models/examples.js";
import {
  loadPretrained,
  pretrain,
  pretrainingSettings,
  type PretrainedModel,
} from "../../lib/models/pretrained.js";
import type { JobTools } from "../../lib/runner/experiment.js";
import type { Recording } from "../../lib/signal/recording.js";
import type { TrainOptions } from "../../lib/tokenizers/fit.js";
import type { SettingChanges } from "../../lib/tokenizers/settings.js";
import { loadTokenizer, type Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { tokenizerSettings, trainTokenizer } from "../../lib/tokenizers/train.js";

/** The subjects, or other groups, of a dataset that a model learns from. */
export interface Corpus {
  dataset: Dataset;
  train: readonly string[];
  /** Scored as training goes. */
  validation?: readonly string[];
}

/** Two manifests may list the same people under other dataset names, so equal subject names count as the same person. */
export function sharePeople(a: Dataset, b: Dataset): boolean {
  return a.simulated || b.simulated
    ? a.name === b.name
    : a.subjects.some((subject) => b.subjects.includes(subject));
}

export interface ModelRecipe {
  name: string;
  corpora: readonly Corpus[];
  channels: ChannelChoice;
  preset: Preset;
  seed: number;
  settings?: SettingChanges;
}

/** A process trains many small models on the same recordings, and reading them again for each would take as long. */
const loaded = new WeakMap<DatasetEntry, Promise<Recording>>();

/** The recordings of some subjects, or other groups. */
export function recordingsOf(
  dataset: Dataset,
  groups: readonly string[],
  channels: ChannelChoice,
): Promise<Recording[]> {
  return Promise.all(
    dataset.entries
      .filter(({ group, subject }) => groups.includes(group) || groups.includes(subject))
      .map(async (entry) => {
        if (!loaded.has(entry)) loaded.set(entry, entry.load());
        return chooseChannels(await loaded.get(entry)!, channels);
      }),
  );
}

/** `identity` is all else that decides the model. Recipes that come to the same settings share one file. */
function sharedModel(
  tools: JobTools,
  { corpora, channels, preset, seed, settings }: ModelRecipe,
  identity: { name: string; settings: object },
  make: (recordings: Recording[], options: TrainOptions) => Promise<{ save(file: string): void }>,
): Promise<string> {
  async function side(name: "train" | "validation"): Promise<Recording[]> {
    return (
      await Promise.all(corpora.map((corpus) => recordingsOf(corpus.dataset, corpus[name] ?? [], channels)))
    ).flat();
  }
  const work = {
    name: identity.name,
    code: import.meta.url,
    data: corpora,
    seed,
    settings: { ...identity.settings, ...channels },
  };
  return tools.shared(work, async (file, checkpointFile) => {
    const options = { preset, seed, settings, checkpointFile, validation: await side("validation") };
    (await make(await side("train"), options)).save(file);
  });
}

export async function sharedTokenizer(tools: JobTools, recipe: ModelRecipe): Promise<Tokenizer> {
  const { name } = recipe;
  const identity = { name, settings: await tokenizerSettings(name, recipe) };
  return loadTokenizer(
    await sharedModel(tools, recipe, identity, (...given) => trainTokenizer(name, ...given)),
  );
}

export async function sharedBackbone(
  tools: JobTools,
  recipe: ModelRecipe,
  tokenizer?: Tokenizer,
): Promise<PretrainedModel> {
  const { name } = recipe;
  const settings = { ...pretrainingSettings(name, { ...recipe, tokenizer }), tokenizer: tokenizer?.digest };
  return loadPretrained(
    await sharedModel(tools, recipe, { name: `${name} backbone`, settings }, (recordings, options) =>
      pretrain(name, recordings, { ...options, tokenizer }),
    ),
  );
}
