/** How a network is trained on labelled windows. */
import { z } from "zod";
import type { Preset } from "../base/preset.js";
import { settingsFromFile } from "../base/released-names.js";
import type { Augmentation } from "../training/augmentation.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../training/schedule.js";
import { checkSettings, count, resolveSettings, type SettingChanges } from "../training/settings.js";
import { hasEvokedResponse } from "./evoked.js";
import type { Examples } from "./examples.js";

export interface FineTuning extends Schedule, Augmentation {
  /** Each tensor of the backbone learns at this fraction of the rate of the one after it. */
  layerDecay: number;
  /** Below the paper's size, batches grow until they hold this many channel-seconds, so that small windows get large batches. */
  batchChannelSeconds: number;
  /** A pre-trained backbone learns at this fraction of the head's rate, before `layerDecay`. */
  backboneRate: number;
  /**
   * `paper` is each network's own; `small` is that too, but BandVQ's averages over time first. On a transformer, `channels`
   * weighs each channel's mean state, and `positions` every state.
   */
  head: "paper" | "small" | "channels" | "positions";
  schedule: "linear" | "cosine";
  /** `balanced` is the cross-entropy with the classes counting equally. `focal` is for two classes, the second rare. */
  loss: "balanced" | "cross-entropy" | "focal";
  /** For more than two classes. */
  labelSmoothing: number;
  /** How often the validation subjects are scored, if there are any. */
  evaluations: number;
  /** Which evaluation's weights are kept: that with the lowest `loss`, or the best `score`, which is AUROC for two classes and kappa for more. */
  keep: "loss" | "score";
  /** The first evaluation that may be kept, counted from 1. */
  minEvaluations: number;
  /** Training stops after this many evaluations without a better one. */
  patience: number | null;
  /** Whether it then starts again on the training and validation subjects together, for as many epochs as were best. */
  retrain: boolean;
  /** Whether each window of signal is divided by a robust estimate of its own size, and its artefacts are clipped. */
  robustScaling: boolean;
  /** Where `epochs` decides the length, it is kept within these steps. Fewer are taken where `batchSize` exceeds `batchChannelSeconds`. */
  stepRange: [number, number] | null;
  /** Without validation examples, this fraction of the training subjects is held out. */
  validationFraction: number;
  /** A pre-trained model's head is first trained alone, for this fraction of the steps more. */
  headFraction: number;
  /** A pre-trained backbone's first tensor learns at this fraction of the rate of its last, whatever its depth. */
  totalLayerDecay: number;
  /** Whether crops and flips are dropped, and the head keeps time, where the classes differ in their mean waveform. */
  detectEvoked: boolean;
}

export const FINE_TUNING_SCHEMA: z.ZodType<FineTuning> = z.object({
  ...SCHEDULE_SCHEMA,
  layerDecay: z.number().positive().max(1),
  batchChannelSeconds: z.number().min(0),
  backboneRate: z.number().min(0).max(1),
  head: z.enum(["paper", "small", "channels", "positions"]),
  schedule: z.enum(["linear", "cosine"]),
  loss: z.enum(["balanced", "cross-entropy", "focal"]),
  labelSmoothing: z.number().min(0).lt(1),
  evaluations: count(10_000),
  keep: z.enum(["loss", "score"]),
  minEvaluations: count(10_000),
  patience: count(10_000).nullable(),
  retrain: z.boolean(),
  robustScaling: z.boolean(),
  cropSeconds: z.number().positive().nullable(),
  flips: z.boolean(),
  stepRange: z.tuple([count(1e9), count(1e9)]).nullable(),
  validationFraction: z.number().min(0).max(0.5),
  headFraction: z.number().min(0).max(1),
  detectEvoked: z.boolean(),
  totalLayerDecay: z.number().positive().max(1),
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
  cropSeconds: null,
  flips: false,
  stepRange: null,
  validationFraction: 0,
  headFraction: 0,
  totalLayerDecay: 1,
  detectEvoked: false,
};

/** NeuroRVQ's procedure, cut short. */
const QUICK: FineTuning = {
  ...PAPER,
  batchSize: 4,
  accumulate: 1,
  batchChannelSeconds: 128,
  steps: 40,
  learningRate: 1e-3,
  finalLearningRate: 1e-4,
  clipNorm: 3,
};

/** Our recipe, for any task. Each model changes only its rate and its cost. Chosen on development subjects. */
const SMALL: FineTuning = {
  ...PAPER,
  robustScaling: true,
  cropSeconds: 3,
  flips: true,
  detectEvoked: true,
  head: "channels",
  batchSize: 8,
  accumulate: 1,
  batchChannelSeconds: 768,
  epochs: 30,
  stepRange: [200, 500],
  schedule: "cosine",
  learningRate: 2e-3,
  finalLearningRate: 1e-5,
  warmupFraction: 0.1,
  weightDecay: 0.05,
  clipNorm: 3,
  layerDecay: 1,
  totalLayerDecay: 0.5,
  headFraction: 0.1,
  validationFraction: 0.15,
  evaluations: 4,
  minEvaluations: 2,
};

/** `paper` is NeuroRVQ's procedure, which its paper applies to every foundation model. */
export const FINE_TUNING: Record<Preset, FineTuning> = { quick: QUICK, small: SMALL, paper: PAPER };

const CONVNET = { weightDecay: 0, layerDecay: 1, clipNorm: null };

/** For the convolutional networks. `paper` is EEGNet's procedure. */
export const CONVNET_TRAINING: Record<Preset, Partial<FineTuning>> = {
  quick: {
    ...CONVNET,
    batchSize: 8,
    batchChannelSeconds: 256,
    steps: 60,
    learningRate: 5e-3,
    finalLearningRate: 5e-4,
  },
  small: { batchChannelSeconds: 1400, epochs: 60, stepRange: [200, 800], learningRate: 7e-3 },
  paper: {
    ...CONVNET,
    batchSize: 64,
    accumulate: 1,
    steps: null,
    epochs: 100,
    learningRate: 1e-3,
    finalLearningRate: 1e-3,
  },
};

/** The settings with which `trainClassifier` would train this network, on these `examples` if they are given. */
export function fineTuningSettings(
  { name, fineTuning = {} }: { name: string; fineTuning?: Partial<Record<Preset, Partial<FineTuning>>> },
  { preset = "quick", settings = {} }: { preset?: Preset; settings?: SettingChanges } = {},
  examples?: Examples,
): FineTuning {
  const changed = (what: string, base: FineTuning, changes: SettingChanges): FineTuning =>
    resolveSettings(
      `${name} ${what}`,
      { schema: FINE_TUNING_SCHEMA, presets: { ...FINE_TUNING, [preset]: base } },
      { preset, settings: changes },
    );
  const own = changed("fineTuning", FINE_TUNING[preset], { ...fineTuning[preset] });
  // Epochs that are asked for are taken, however many steps they come to.
  const changes = { ...("epochs" in settings && { stepRange: null }), ...settings };
  const wanted = changed("training", own, changes);
  if (!wanted.detectEvoked || !examples || !hasEvokedResponse(examples)) return wanted;
  const head = own.head === "channels" ? "positions" : own.head;
  return changed("training", { ...own, cropSeconds: null, flips: false, head }, changes);
}

export function fineTuningFromFile(stored: object): FineTuning {
  return checkSettings("training", FINE_TUNING_SCHEMA, settingsFromFile(stored, PAPER));
}
