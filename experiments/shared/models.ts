/** Trained tokenizers and backbones, each made once for all the jobs and experiments that ask for it. */
import { sum } from "../../lib/base/arrays.js";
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
import type { JobTools, Stage } from "../../lib/runner/experiment.js";
import type { Recording } from "../../lib/signal/recording.js";
import type { TrainingRecording, TrainOptions } from "../../lib/training/fit.js";
import type { SettingChanges } from "../../lib/training/settings.js";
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
const loaded = new WeakMap<DatasetEntry, Recording>();
/** 400 MB. What comes after that is read each time. */
let samplesLeft = 1e8;

async function load(entry: DatasetEntry): Promise<Recording> {
  if (loaded.has(entry)) return loaded.get(entry)!;
  const recording = await entry.load();
  samplesLeft -= sum(recording.channels.map(({ samples }) => samples));
  if (samplesLeft >= 0) loaded.set(entry, recording);
  return recording;
}

/** What opens each recording of some subjects, or other groups. */
function openersOf(
  dataset: Dataset,
  groups: readonly string[],
  channels: ChannelChoice,
): (() => Promise<Recording>)[] {
  return dataset.entries
    .filter(({ group, subject }) => groups.includes(group) || groups.includes(subject))
    .map((entry) => async () => chooseChannels(await load(entry), channels));
}

/** The recordings of some subjects, or other groups. */
export function recordingsOf(
  dataset: Dataset,
  groups: readonly string[],
  channels: ChannelChoice,
): Promise<Recording[]> {
  return Promise.all(openersOf(dataset, groups, channels).map((open) => open()));
}

/** `identity` is all else that decides the model. Recipes that come to the same settings share one file. */
function sharedModel(
  tools: JobTools,
  { corpora, channels, preset, seed, settings }: ModelRecipe,
  identity: { name: string; stage: Stage; settings: object },
  make: (recordings: TrainingRecording[], options: TrainOptions) => Promise<{ save(file: string): void }>,
): Promise<string> {
  const side = (name: "train" | "validation"): TrainingRecording[] =>
    corpora.flatMap((corpus) => openersOf(corpus.dataset, corpus[name] ?? [], channels));
  const work = {
    name: identity.name,
    stage: identity.stage,
    code: import.meta.url,
    data: corpora,
    seed,
    settings: { ...identity.settings, ...channels },
  };
  return tools.shared(work, async (file, checkpointFile) => {
    const options = { preset, seed, settings, checkpointFile, validation: side("validation") };
    (await make(side("train"), options)).save(file);
  });
}

export async function sharedTokenizer(tools: JobTools, recipe: ModelRecipe): Promise<Tokenizer> {
  const { name } = recipe;
  const identity = { name, stage: "tokenizer" as const, settings: await tokenizerSettings(name, recipe) };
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
    await sharedModel(
      tools,
      recipe,
      { name: `${name} backbone`, stage: "pre-training", settings },
      (recordings, options) => pretrain(name, recordings, { ...options, tokenizer }),
    ),
  );
}
