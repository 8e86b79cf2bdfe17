/** Every classifier behind one interface: the plain baselines, EEGNet, and the backbones with or without pre-training. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { z } from "zod";
import { concatenate, moments } from "../base/arrays.js";
import { choose, InputError, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { Task } from "../datasets/tasks.js";
import { Weights } from "../engine/weights.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import { SCHEDULE_SCHEMA } from "../tokenizers/schedule.js";
import {
  commonSettingsOf,
  resolveSettings,
  type CommonSettings,
  type SettingChanges,
} from "../tokenizers/settings.js";
import { backboneMethod, BACKBONES, backboneSettings } from "./backbones.js";
import { BASELINES, type Baseline } from "./baselines.js";
import { EEGNET_RATE_HZ, eegNet } from "./eegnet.js";
import { channelOf, loadExamples, type Examples } from "./examples.js";
import { EEGNET_TRAINING, FINE_TUNING, fineTune, mapExamples } from "./fine-tune.js";
import { fitLogistic } from "./logistic.js";
import type { Network } from "./network.js";
import type { PretrainedModel } from "./pretrained.js";

/** A pre-trained model, or the name of a classifier that starts from nothing. */
export type ClassifierStart = PretrainedModel | string;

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
  /** Where a network without `validation` saves its progress, and resumes from. It is removed at the end. */
  checkpointFile?: string;
  /** Leaves a pre-trained model as it is, and fits only a logistic regression to its features. */
  frozen?: boolean;
}

const NAMES = Object.fromEntries(
  [...Object.keys(BASELINES), "eegnet", ...Object.keys(BACKBONES)].map((name) => [name, name]),
);
const TRAINING_SCHEMA = z.object({
  ...SCHEDULE_SCHEMA,
  layerDecay: z.number().positive().max(1),
  batchChannelSeconds: z.number().min(0),
});

export function listClassifiers(): string[] {
  return Object.keys(NAMES);
}

/** Whether the classifier of this name is trained step by step. */
export function isNetwork(name: string): boolean {
  return !(name in BASELINES);
}

function nameOf(start: ClassifierStart): string {
  return typeof start === "string" ? choose("classifier", start, NAMES) : start.name;
}

/** A pre-trained model has its own. The others share the benchmark's, 0.5 to 45 Hz at 200 Hz, unless they need another. */
function preparationOf(start: ClassifierStart): CommonSettings {
  if (typeof start !== "string") return commonSettingsOf(start.settings);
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

/** The task's windows as this classifier needs them. With `electrodes`, a recording that has most of them gives only those. */
export function examplesFor(
  start: ClassifierStart,
  task: Task,
  { electrodes }: { electrodes?: readonly string[] } = {},
): Promise<Examples> {
  return loadExamples(task, preparationOf(start), electrodes);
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
function frozenFeatures(start: ClassifierStart): Features {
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

function networkOf(start: ClassifierStart, examples: Examples, preset: Preset, seed: number): Network {
  if (typeof start !== "string") return start.backbone(seed);
  if (start !== "eegnet")
    return backboneMethod(start).build(backboneSettings(start, preset), new Weights(seed));
  const deviations = examples.channels.map(
    (_, channel) =>
      moments(concatenate(examples.items.map((item) => channelOf(examples, item, channel)))).deviation || 1,
  );
  return eegNet(new Weights(seed), deviations, examples.samples);
}

function digestOf({ items }: Examples): string {
  return items
    .reduce((hash, { label, data }) => hash.update(`${label}`).update(data), createHash("sha256"))
    .digest("hex");
}

/** Trains on examples from {@link examplesFor}. */
export async function trainClassifier(
  start: ClassifierStart,
  examples: Examples,
  options: ClassifierOptions = {},
): Promise<Classifier> {
  const { preset = "quick", seed = 0, settings: changes = {}, validation } = options;
  const name = nameOf(start);
  const layoutOf = ({ channels, samples, classes, preparation }: Examples): string =>
    JSON.stringify([channels, samples, classes, preparation]);
  const expected = layoutOf({ ...examples, preparation: preparationOf(start) });
  function check(given: Examples): void {
    if (layoutOf(given) !== expected)
      throw new InputError(
        `These examples are not what ${name} takes: their preparation, channels or classes differ. Get them from examplesFor.`,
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
  } else {
    const settings = resolveSettings(
      `${name} training`,
      TRAINING_SCHEMA,
      choose("preset", preset, name === "eegnet" ? EEGNET_TRAINING : FINE_TUNING),
      changes,
    );
    const network = networkOf(start, examples, preset, seed);
    const { checkpointFile: file } = options;
    const resumable = file && !validation?.items.length;
    const checkpoint = resumable
      ? {
          file,
          key: JSON.stringify([
            typeof start === "string" ? [name, preset] : start.digest,
            settings,
            seed,
            digestOf(examples),
          ]),
        }
      : undefined;
    predict = await fineTune(network, examples, {
      checkpoint,
      label: name,
      settings,
      seed,
      validation,
      pretrained: typeof start !== "string",
    });
    if (checkpoint) fs.rmSync(checkpoint.file, { force: true });
  }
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
