import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { SAMPLE_PREPROCESSING } from "../sample-codec.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../../training/schedule.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "../../training/settings.js";

/** docs/meg.md explains each. */
export interface GruSettings extends CommonSettings, Schedule {
  windowSamples: number;
  /** The length of the windows in training. */
  trainingSamples: number;
  hidden: number;
  /** Before the tokens that never occur are taken out. */
  vocabulary: number;
  /** With `data`, each token is initialised as the one nearest to a state that the GRU takes on the data, so that all are in use. */
  tokenInit: "random" | "data";
  /** The kernels' initial standard deviation, and their learning rate as a multiple of the encoder's. */
  kernelInit: number;
  kernelRate: number;
  /** The assignment hardens in this many equal stages. */
  annealingStages: number;
  /** The most windows on which tokens are counted for relabelling; `null` for all. */
  countedWindows: number | null;
}

export const GRU_SCHEMA: z.ZodType<GruSettings> = z.object({
  ...COMMON_SCHEMA,
  ...SCHEDULE_SCHEMA,
  windowSamples: count(10_000).min(2),
  trainingSamples: count(10_000).min(2),
  hidden: count(1024),
  vocabulary: count(4096).min(2),
  tokenInit: z.enum(["random", "data"]),
  kernelInit: z.number().min(0),
  kernelRate: z.number().positive(),
  annealingStages: count(10_000).min(2),
  countedWindows: count(1e9).nullable(),
});

/** The kernels' initialisation and rate make our one sum of kernels learn exactly as the authors' 128 summed outputs do. */
const PAPER: GruSettings = {
  ...SAMPLE_PREPROCESSING,
  windowSamples: 200,
  trainingSamples: 200,
  hidden: 128,
  vocabulary: 128,
  tokenInit: "random",
  kernelInit: 0.316,
  kernelRate: 128,
  annealingStages: 40,
  countedWindows: null,
  batchSize: 208,
  accumulate: 8,
  steps: null,
  epochs: 40,
  ...ADAMW,
  learningRate: 1e-5,
  finalLearningRate: 1e-5,
  warmupFraction: 0,
  weightDecay: 0,
  beta2: 0.999,
  clipNorm: null,
};

/** An encoder that learns faster than this mixes a few tokens softly, and is left with those few once they harden. */
const SMALL: GruSettings = {
  ...PAPER,
  trainingSamples: 50,
  hidden: 16,
  tokenInit: "data",
  kernelInit: 0.01,
  kernelRate: 1000,
  countedWindows: 5000,
  batchSize: 48,
  accumulate: 1,
  steps: 1500,
  learningRate: 2e-5,
  finalLearningRate: 2e-6,
  warmupFraction: 0.05,
  beta2: 0.99,
  clipNorm: 1,
};

export const GRU_PRESETS: Record<Preset, GruSettings> = {
  quick: { ...SMALL, steps: 400, countedWindows: 1000 },
  small: SMALL,
  paper: PAPER,
};
