/** One corpus with one split, and the models that are trained on it. Experiments that open equal studies share those. */
import type { Dataset } from "../datasets/dataset.js";
import { splitDataset, type SubjectSplit } from "../datasets/splits.js";
import type { ChannelChoice } from "../models/examples.js";
import type { DataUse, JobTools, PlanContext } from "../runner/experiment.js";
import type { Recording } from "../signal/recording.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { SettingChanges } from "../training/settings.js";
import { isAmong, recordingsOf } from "./corpus.js";
import { openCorpus } from "./names.js";
import {
  type Pretrained,
  type PretrainingPlan,
  sharedPretraining,
  sharedTokenizer,
  type TrainingSetup,
} from "./training.js";

export interface StudyOptions {
  /** A dataset, or the path of a BIDS folder, a manifest or a module. */
  corpus: string;
  /** By default all. */
  channels?: ChannelChoice;
  /** By default that of `splitDataset`, with nobody to validate on. */
  split?(dataset: Dataset): SubjectSplit;
  /** The names of other datasets that will be scored. A pooled corpus leaves their people out. */
  scored?: readonly string[];
  /** Changes to the preset of each tokenizer that `study.tokenizer` trains. */
  tokenizerSettings?: SettingChanges;
}

/** A corpus, who in it is used for what, and the way to its cached models. */
export interface Study extends SubjectSplit, TrainingSetup {
  dataset: Dataset;
  /** For the `data` of its jobs. */
  data: DataUse[];
  recordings(subjects: readonly string[]): Promise<Recording[]>;
  /** These two train on the training side, unless the cache has the model. */
  tokenizer(tools: JobTools, name: string, settings?: SettingChanges, seed?: number): Promise<Tokenizer>;
  pretrained(tools: JobTools, name: string, plan?: PretrainingPlan): Promise<Pretrained>;
}

/** Opens the corpus and splits it. Nothing is read or trained until a job asks. */
export async function openStudy(
  { preset, seed, dataFolder }: Omit<PlanContext, "settings">,
  options: StudyOptions,
): Promise<Study> {
  const { channels = {}, scored = [], tokenizerSettings } = options;
  const dataset = await openCorpus(options.corpus, { dataFolder });
  const whole = options.split?.(dataset) ?? { ...splitDataset(dataset), validation: [] };
  const others: Dataset[] = [];
  for (const name of dataset.members ? scored : []) others.push(await openCorpus(name, { dataFolder }));
  const unscored = (subjects: string[]): string[] =>
    subjects.filter((subject) => !others.some((other) => isAmong(other, dataset, subject)));
  const split = {
    train: unscored(whole.train),
    validation: unscored(whole.validation),
    test: unscored(whole.test),
  };
  const corpora = [{ dataset, train: split.train, validation: split.validation }];
  const setup = { corpora, channels, preset, seed };
  return {
    ...split,
    ...setup,
    dataset,
    data: [{ dataset, ...split }],
    recordings: (subjects) => recordingsOf(dataset, subjects, channels),
    tokenizer: (tools, name, settings, ownSeed = seed) =>
      sharedTokenizer(tools, {
        ...setup,
        name,
        seed: ownSeed,
        settings: { ...tokenizerSettings, ...settings },
      }),
    pretrained: (tools, name, plan = {}) => sharedPretraining(tools, name, plan, setup),
  };
}
