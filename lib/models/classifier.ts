/** Every classifier behind one interface: the plain baselines, EEGNet, and the backbones with or without pre-training. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { concatenate, moments } from "../base/arrays.js";
import { choose, InputError, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { settingsForFile } from "../base/released-names.js";
import type { Task } from "../datasets/tasks.js";
import { Weights } from "../engine/weights.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import {
  commonSettingsOf,
  resolveSettings,
  type CommonSettings,
  type SettingChanges,
} from "../training/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { backboneMethod, BACKBONES, backboneSettings } from "./backbones.js";
import { BASELINES, type Baseline } from "./baselines.js";
import { EEGNET_RATE_HZ, eegNet } from "./eegnet.js";
import { channelOf, loadExamples, preprocessingIn, type ChannelChoice, type Examples } from "./examples.js";
import { fineTune, type FineTuned } from "./fine-tune.js";
import { EEGNET_TRAINING, FINE_TUNING, FINE_TUNING_SCHEMA, type FineTuning } from "./fine-tuning-settings.js";
import { fitLogistic } from "./logistic.js";
import { mapExamples } from "./map-examples.js";
import type { Network } from "./network.js";
import type { PretrainedModel } from "./pretrained.js";

/** A pre-trained model, or the name of a classifier that starts from nothing. */
export type ModelLike = PretrainedModel | string;

export interface Classifier {
  name: string;
  /** Everyone whom it learned from, in pre-training too, or who chose its weights, as `dataset/subject`. */
  trainedOn: string[];
  /** The probability of each class, for each example. */
  predict(examples: Examples): Promise<number[][]>;
}

export interface ClassifierOptions {
  /** Default `quick`. */
  preset?: Preset;
  /** Default 0. */
  seed?: number;
  /** Changes to a network's training, such as `{ steps: 500 }`. */
  settings?: SettingChanges;
  /** Other subjects, on which a network chooses when to stop. */
  validation?: Examples;
  /** Where a network saves its progress, and resumes from. It is removed at the end. */
  checkpointFile?: string;
  /** The least time between two checkpoints. Default 30. */
  checkpointSeconds?: number;
  /** Leaves a pre-trained model as it is, and fits only a logistic regression to its features. */
  frozen?: boolean;
}

const readsTokens = (name: string): boolean => BACKBONES[name]?.tokenizer?.role === "inputs";

const NAMES = Object.fromEntries(
  [...Object.keys(BASELINES), "eegnet", ...Object.keys(BACKBONES)]
    .filter((name) => !readsTokens(name))
    .map((name) => [name, name]),
);

/** Those that can start from their name alone. */
export function listClassifiers(): string[] {
  return Object.keys(NAMES);
}

/** Whether the classifier of this name is trained step by step. */
export function isNetwork(name: string): boolean {
  return !(name in BASELINES);
}

function nameOf(start: ModelLike): string {
  return typeof start === "string" ? choose("classifier", start, NAMES) : start.name;
}

/** A pre-trained model has its own. The others share the benchmark's, 0.5 to 45 Hz at 200 Hz, unless they need another. */
export function preprocessingOf(start: ModelLike | Tokenizer): CommonSettings {
  if (typeof start !== "string") return commonSettingsOf(start.settings);
  if (readsTokens(start))
    throw new UsageError(
      `${start} reads a tokenizer's ids, so its name is not enough. Get it from pretrain or withoutPretraining.`,
    );
  const name = nameOf(start);
  const bandHz = BASELINES[name]?.bandHz ?? [0.5, 45];
  return {
    rateHz: name === "eegnet" ? EEGNET_RATE_HZ : 200,
    bandHz,
    filterOrder: 3,
    notchHz: [],
    clipMicrovolts: null,
    kinds: [...BRAIN_KINDS],
  };
}

/** The task's windows as this classifier, or tokenizer, needs them. */
export function examplesFor(
  start: ModelLike | Tokenizer,
  task: Task,
  choice: ChannelChoice = {},
): Promise<Examples> {
  return loadExamples(task, preprocessingOf(start), choice);
}

interface Features {
  of(examples: Examples): ArrayLike<number>[] | Promise<ArrayLike<number>[]>;
  /** The regression's C. */
  strength: number;
}

function plainFeatures({ features, strength }: Baseline): Features {
  return { of: (examples) => examples.items.map((item) => features(examples, item)), strength };
}

/** There are often more of them than examples, so the penalty is a strong one. */
function frozenFeatures(start: ModelLike): Features {
  if (typeof start === "string")
    throw new UsageError(`Only a pre-trained model can be frozen, and "${start}" is a name. Give the model.`);
  const backbone = start.backbone();
  return { of: (examples) => mapExamples(backbone, backbone.features, examples), strength: 0.01 };
}

async function fitRegression(features: Features, examples: Examples): Promise<Classifier["predict"]> {
  const labels = examples.items.map(({ label }) => label);
  const predict = fitLogistic(
    await features.of(examples),
    labels,
    examples.classes.length,
    features.strength,
  );
  return async (others) => (await features.of(others)).map(predict);
}

function networkOf(start: ModelLike, examples: Examples, preset: Preset, seed: number): Network {
  if (typeof start !== "string") return start.backbone(seed);
  if (start !== "eegnet")
    return backboneMethod(start).build(backboneSettings(start, preset), new Weights(seed));
  const stds = examples.channels.map(
    (_, channel) =>
      moments(concatenate(examples.items.map((item) => channelOf(examples, item, channel)))).std || 1,
  );
  return eegNet(new Weights(seed), stds, examples.samples);
}

function digestOf({ items, channels, context }: Examples): string {
  const hash = createHash("sha256").update(JSON.stringify([channels, context]));
  for (const { label, data } of items) hash.update(`${label}`).update(data);
  return hash.digest("hex");
}

/** The settings with which `trainClassifier` would train this network. */
export function fineTuningSettings(
  start: ModelLike,
  { preset = "quick", settings = {} }: ClassifierOptions,
): FineTuning {
  const name = nameOf(start);
  const presets = name === "eegnet" ? EEGNET_TRAINING : (backboneMethod(name).fineTuning ?? FINE_TUNING);
  return resolveSettings(`${name} training`, { schema: FINE_TUNING_SCHEMA, presets }, { preset, settings });
}

async function fitNetwork(
  start: ModelLike,
  examples: Examples,
  options: ClassifierOptions,
): Promise<Classifier["predict"]> {
  const { preset = "quick", seed = 0, checkpointFile: file } = options;
  const [label, pretrained] = [nameOf(start), typeof start !== "string"];

  const files = file ? [file, `${file}.retraining`] : [];

  function fit(
    phase: 0 | 1,
    training: Examples,
    settings: FineTuning,
    validation?: Examples,
  ): Promise<FineTuned> {
    const origin = typeof start === "string" ? [label, preset] : start.digest;
    const key = (): string =>
      JSON.stringify([
        origin,
        settingsForFile(settings),
        seed,
        digestOf(training),
        validation && digestOf(validation),
      ]);
    const checkpoint = file
      ? { file: files[phase], key: key(), everySeconds: options.checkpointSeconds }
      : undefined;
    const network = networkOf(start, training, preset, seed);
    return fineTune(network, training, { checkpoint, label, settings, seed, validation, pretrained });
  }

  const settings = fineTuningSettings(start, options);
  const validation = options.validation?.items.length ? options.validation : undefined;
  let tuned = await fit(0, examples, settings, validation);
  if (validation && settings.retrain) {
    const items = [...examples.items, ...validation.items];
    const steps = Math.round((tuned.steps * items.length) / examples.items.length);
    tuned = await fit(1, { ...examples, items }, { ...settings, steps });
  }
  for (const each of files) fs.rmSync(each, { force: true });
  return tuned.predict;
}

/** Trains on examples from {@link examplesFor}. */
export async function trainClassifier(
  start: ModelLike,
  examples: Examples,
  options: ClassifierOptions = {},
): Promise<Classifier> {
  const { settings: changes = {}, validation } = options;
  const name = nameOf(start);
  const layoutOf = (
    { channels, samples, classes, context }: Examples,
    preprocessing: CommonSettings,
  ): string => JSON.stringify([channels, samples, classes, preprocessing, context]);
  const expected = layoutOf(examples, preprocessingOf(start));
  function check(given: Examples): void {
    if (layoutOf(given, preprocessingIn(given)) !== expected)
      throw new InputError(
        `These examples are not what ${name} takes: their preprocessing, channels, classes or context differ. Get them from examplesFor.`,
      );
  }
  [examples, validation ?? examples].forEach(check);
  if (new Set(examples.items.map(({ label }) => label)).size < 2) {
    throw new InputError(
      `The training examples for ${name} hold fewer than two classes. Put more subjects on the training side.`,
    );
  }

  let predict: Classifier["predict"];
  if (!isNetwork(name) || options.frozen) {
    if (Object.keys(changes).length > 0)
      throw new UsageError(`A logistic regression on ${name} has no settings. Leave them out.`);
    predict = await fitRegression(
      options.frozen ? frozenFeatures(start) : plainFeatures(BASELINES[name]),
      examples,
    );
  } else predict = await fitNetwork(start, examples, options);
  const seen = [...examples.items, ...(validation?.items ?? [])].map(({ subject }) => subject);
  return {
    name,
    trainedOn: [...new Set([...(typeof start === "string" ? [] : start.provenance.subjects), ...seen])],
    async predict(others) {
      check(others);
      return predict(others);
    },
  };
}
