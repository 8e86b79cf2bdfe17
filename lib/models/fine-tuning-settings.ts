/** How a network is trained on labelled windows. */
import { z } from "zod";
import type { Preset } from "../base/preset.js";
import { settingsFromFile } from "../base/released-names.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../training/schedule.js";
import { checkSettings, count, resolveSettings } from "../training/settings.js";
import type { ClassifierOptions, ModelDefinition } from "./definition.js";

export interface FineTuning extends Schedule {
  /** Each tensor of the backbone learns at this share of the rate of the one after it. */
  layerDecay: number;
  /** Below the paper's size, batches grow until they hold this many channel-seconds, so that small windows get large batches. */
  batchChannelSeconds: number;
  /** A pre-trained backbone learns at this share of the head's rate, before `layerDecay`. */
  backboneRate: number;
  /** BandVQ's head takes every state of a window, or with `small` their means over time. Other networks have one head. */
  head: "paper" | "small";
  schedule: "linear" | "cosine";
  /** `balanced` is the cross-entropy with the classes counting equally. `focal` is for two classes, the second rare. */
  loss: "balanced" | "cross-entropy" | "focal";
  /** For more than two classes. */
  labelSmoothing: number;
  /** How often the validation subjects are scored, if there are any. */
  evaluations: number;
  /** Which check's weights are kept: that with the lowest `loss`, or the best `score`, which is AUROC for two classes and kappa for more. */
  keep: "loss" | "score";
  /** The first check that may be kept, counted from 1. */
  minEvaluations: number;
  /** Training stops after this many checks without a better one. */
  patience: number | null;
  /** Whether it then starts again on the training and validation subjects together, for as many epochs as were best. */
  retrain: boolean;
  /** Whether each window of signal is divided by a robust estimate of its own size, and its artefacts are clipped. */
  robustScaling: boolean;
}

export const FINE_TUNING_SCHEMA: z.ZodType<FineTuning> = z.object({
  ...SCHEDULE_SCHEMA,
  layerDecay: z.number().positive().max(1),
  batchChannelSeconds: z.number().min(0),
  backboneRate: z.number().min(0).max(1),
  head: z.enum(["paper", "small"]),
  schedule: z.enum(["linear", "cosine"]),
  loss: z.enum(["balanced", "cross-entropy", "focal"]),
  labelSmoothing: z.number().min(0).lt(1),
  evaluations: count(10_000),
  keep: z.enum(["loss", "score"]),
  minEvaluations: count(10_000),
  patience: count(10_000).nullable(),
  retrain: z.boolean(),
  robustScaling: z.boolean(),
});

const PAPER: FineTuning = {
  batchSize: 1,
  accumulate: 32,
  batchChannelSeconds: 0,
  steps: null,
  epochs: 20,
  ...ADAMW,
  learningRate: 5e-4,
  finalLearningRate: 5e-5,
  warmupFraction: 0.2,
  weightDecay: 0.01,
  beta2: 0.999,
  clipNorm: null,
  layerDecay: 0.975,
  backboneRate: 1,
  head: "paper",
  schedule: "linear",
  loss: "balanced",
  labelSmoothing: 0,
  evaluations: 25,
  keep: "loss",
  minEvaluations: 1,
  patience: null,
  retrain: false,
  robustScaling: false,
};
const SMALL: FineTuning = {
  ...PAPER,
  batchSize: 4,
  accumulate: 1,
  batchChannelSeconds: 128,
  steps: 200,
  learningRate: 1e-3,
  finalLearningRate: 1e-4,
  clipNorm: 3,
};

/** NeuroRVQ's procedure, which its paper applies to every foundation model. */
export const FINE_TUNING: Record<Preset, FineTuning> = {
  quick: { ...SMALL, steps: 40 },
  small: SMALL,
  paper: PAPER,
};

const EEGNET: FineTuning = {
  ...PAPER,
  batchSize: 64,
  accumulate: 1,
  epochs: 100,
  learningRate: 1e-3,
  finalLearningRate: 1e-3,
  weightDecay: 0,
  layerDecay: 1,
};
const SMALL_EEGNET: FineTuning = {
  ...EEGNET,
  batchSize: 8,
  batchChannelSeconds: 256,
  steps: 300,
  learningRate: 5e-3,
  finalLearningRate: 5e-4,
};

export const EEGNET_TRAINING: Record<Preset, FineTuning> = {
  quick: { ...SMALL_EEGNET, steps: 60 },
  small: SMALL_EEGNET,
  paper: EEGNET,
};

/** The settings with which `trainClassifier` would train this network. */
export function fineTuningSettings(
  { name, fineTuning = {} }: ModelDefinition,
  { preset = "quick", settings = {} }: Pick<ClassifierOptions, "preset" | "settings"> = {},
): FineTuning {
  const usual = { schema: FINE_TUNING_SCHEMA, presets: FINE_TUNING };
  const own = resolveSettings(`${name} fineTuning`, usual, { preset, settings: { ...fineTuning[preset] } });
  return resolveSettings(
    `${name} training`,
    { ...usual, presets: { ...FINE_TUNING, [preset]: own } },
    { preset, settings },
  );
}

export function fineTuningFromFile(stored: object): FineTuning {
  return checkSettings("training", FINE_TUNING_SCHEMA, settingsFromFile(stored, PAPER));
}
