/**
 * Trained tokenizers and backbones, each made once for all the jobs and experiments that ask for it. Each is kept under
 * its settings, the samples that it saw and the code that its function here can reach.
 */
import type { Preset } from "../base/preset.js";
import type { DatasetEntry } from "../datasets/dataset.js";
import type { ChannelChoice } from "../models/examples.js";
import {
  loadPretrained,
  pretrain,
  type PretrainedModel,
  pretrainingSettings,
  withoutPretraining,
} from "../models/pretrained.js";
import type { JobTools, SharedWork } from "../runner/experiment.js";
import { loadTokenizer, type Tokenizer } from "../tokenizers/tokenizer.js";
import { tokenizerSettings, trainTokenizer } from "../tokenizers/train.js";
import type { TrainingRecording, TrainOptions } from "../training/fit.js";
import type { SettingChanges } from "../training/settings.js";
import { type Corpus, digestsOfEntries, entriesOf, loadChannels } from "./corpus.js";

/** What a model is trained on, and at what size. */
export interface TrainingSetup {
  corpora: readonly Corpus[];
  channels: ChannelChoice;
  preset: Preset;
  seed: number;
}

export interface ModelRecipe extends TrainingSetup {
  name: string;
  settings?: SettingChanges;
}

/** Recipes that come to the same `work.settings` share one file. */
async function sharedModel(
  tools: JobTools,
  { corpora, channels, preset, seed, settings }: ModelRecipe,
  work: Pick<SharedWork, "name" | "stage" | "code" | "uses"> & { settings: object },
  make: (recordings: TrainingRecording[], options: TrainOptions) => Promise<{ save(file: string): void }>,
): Promise<string> {
  const side = (name: "train" | "validation"): DatasetEntry[] =>
    corpora.flatMap((corpus) => entriesOf(corpus.dataset, corpus[name] ?? []));
  const recordings = (name: "train" | "validation"): TrainingRecording[] =>
    side(name).map((entry) => () => loadChannels(entry, channels));
  const samples = JSON.stringify([
    await digestsOfEntries(side("train")),
    await digestsOfEntries(side("validation")),
  ]);
  return tools.shared(
    { ...work, data: corpora, samples, seed, settings: { ...work.settings, ...channels } },
    async (file, checkpointFile) => {
      const options = { preset, seed, settings, checkpointFile, validation: recordings("validation") };
      (await make(recordings("train"), options)).save(file);
    },
  );
}

/** Trains a tokenizer, unless the cache has it. */
export async function sharedTokenizer(tools: JobTools, recipe: ModelRecipe): Promise<Tokenizer> {
  const { name } = recipe;
  const work = {
    name,
    stage: "tokenizer" as const,
    code: `${import.meta.url}#sharedTokenizer`,
    uses: [name],
    settings: await tokenizerSettings(name, recipe),
  };
  return loadTokenizer(await sharedModel(tools, recipe, work, (...given) => trainTokenizer(name, ...given)));
}

async function sharedBackbone(
  tools: JobTools,
  recipe: ModelRecipe,
  tokenizer?: Tokenizer,
): Promise<PretrainedModel> {
  const { name } = recipe;
  const work = {
    name: `${name} backbone`,
    stage: "pre-training" as const,
    code: `${import.meta.url}#sharedBackbone`,
    uses: tokenizer ? [name, tokenizer.name] : [name],
    settings: { ...pretrainingSettings(name, { ...recipe, tokenizer }), tokenizer: tokenizer?.digest },
  };
  return loadPretrained(
    await sharedModel(tools, recipe, work, (recordings, options) =>
      pretrain(name, recordings, { ...options, tokenizer }),
    ),
  );
}

/** How a model is pre-trained. Where `corpora` is left out, it is that of the study or fold. */
export interface PretrainingPlan {
  settings?: SettingChanges;
  /** With none, a model that reads ids is only initialised. */
  corpora?: readonly Corpus[];
  /** Whose ids it reads or learns to predict. */
  tokenizer?: { name: string; settings?: SettingChanges; corpora?: readonly Corpus[] };
}

export interface Pretrained {
  model: PretrainedModel;
  tokenizer?: Tokenizer;
}

/** Pre-trains a model, and first its tokenizer, unless the cache has them. */
export async function sharedPretraining(
  tools: JobTools,
  name: string,
  plan: PretrainingPlan,
  { corpora: usual, channels, preset, seed }: TrainingSetup,
): Promise<Pretrained> {
  const recipeOf = (of: string, { settings, corpora = usual }: PretrainingPlan): ModelRecipe => {
    return { name: of, settings, corpora, channels, preset, seed };
  };
  const tokenizer =
    plan.tokenizer && (await sharedTokenizer(tools, recipeOf(plan.tokenizer.name, plan.tokenizer)));
  const recipe = recipeOf(name, plan);
  const model =
    tokenizer && recipe.corpora.length === 0
      ? withoutPretraining(name, { ...recipe, tokenizer })
      : await sharedBackbone(tools, recipe, tokenizer);
  return { model, tokenizer };
}
