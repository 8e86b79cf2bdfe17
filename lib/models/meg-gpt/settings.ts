import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { CHANNEL_KINDS, type ChannelInfo } from "../../signal/recording.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../../training/schedule.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "../../training/settings.js";

/** What a user chooses. docs/meg.md explains each. A batch counts sequences, each of one channel. */
export interface MegGptSizes extends Schedule {
  /** Tokens in: the receptive field. */
  context: number;
  /** How many of the last positions get an output. */
  latent: number;
  patch: number;
  /** How many of the last positions are attended to one by one, as well as in patches. */
  tail: number;
  lossWindow: number;
  /** Whether training moves each window back at random, so that all of its samples are targets, and not only the last few. */
  shiftWindows: boolean;
  width: number;
  depth: number;
  heads: number;
  dropout: number;
  /** Whether dropout stays on after training, as it seems to in the authors' code. */
  dropoutAfterTraining: boolean;
  /** With `smooth`, the network starts out knowing the tokens' amplitudes and how to look back. A long training learns that by itself. */
  init: "random" | "smooth";
}

/** With what follows from the tokenizer and the recordings. */
export interface MegGptSettings extends MegGptSizes, CommonSettings {
  vocabulary: number;
  channels: Pick<ChannelInfo, "name" | "kind" | "unit">[];
  subjects: string[];
}

/** The patch layer mixes features in groups of this many. */
export const FEATURE_GROUP = 4;

/** A smooth start needs this many features, and one more for each head. */
export const SMOOTH_FEATURES = 11;

const SIZES = {
  ...SCHEDULE_SCHEMA,
  context: count(4096),
  latent: count(4096),
  patch: count(256),
  tail: count(4096),
  lossWindow: count(4096),
  shiftWindows: z.boolean(),
  width: count(4096).multipleOf(FEATURE_GROUP),
  depth: count(64),
  heads: count(256),
  dropout: z.number().min(0).lt(1),
  dropoutAfterTraining: z.boolean(),
  init: z.enum(["random", "smooth"]),
};

export const SIZES_SCHEMA: z.ZodType<MegGptSizes> = z
  .object(SIZES)
  .refine(({ width, heads }) => width % heads === 0, { path: ["heads"], message: "it must divide width" })
  .refine(
    ({ init, width, heads }) => init === "random" || width >= Math.max(4 * heads, SMOOTH_FEATURES + heads),
    {
      path: ["width"],
      message: `with init=smooth it must be at least 4 × heads, and ${SMOOTH_FEATURES} + heads`,
    },
  )
  .refine(({ context, latent, patch }) => context % patch === 0 && latent % patch === 0, {
    path: ["patch"],
    message: "it must divide context and latent",
  })
  .refine(
    ({ context, latent, tail, lossWindow }) => latent <= context && latent >= Math.max(tail, lossWindow),
    {
      path: ["latent"],
      message: "it must be at most context, and at least tail and lossWindow",
    },
  );

export const MEG_GPT_SCHEMA: z.ZodType<MegGptSettings> = z.object({
  ...COMMON_SCHEMA,
  ...SIZES,
  vocabulary: count(65_536),
  channels: z.array(z.object({ name: z.string(), kind: z.enum(CHANNEL_KINDS), unit: z.string() })),
  subjects: z.array(z.string()),
});

/** The paper's batch is 8 windows of 52 channels. */
const PAPER: MegGptSizes = {
  context: 80,
  latent: 40,
  patch: 4,
  tail: 16,
  lossWindow: 8,
  shiftWindows: false,
  width: 400,
  depth: 4,
  heads: 4,
  dropout: 0.2,
  dropoutAfterTraining: false,
  init: "random",
  batchSize: 52,
  accumulate: 8,
  steps: null,
  epochs: 60,
  ...ADAMW,
  learningRate: 1e-5,
  finalLearningRate: 1e-5,
  warmupFraction: 0,
  weightDecay: 0,
  beta2: 0.999,
  clipNorm: null,
};

const SMALL: MegGptSizes = {
  ...PAPER,
  tail: 36,
  lossWindow: 16,
  shiftWindows: true,
  width: 64,
  heads: 16,
  depth: 1,
  dropout: 0,
  init: "smooth",
  batchSize: 32,
  accumulate: 1,
  steps: 8000,
  learningRate: 2e-3,
  finalLearningRate: 1e-5,
  warmupFraction: 0.05,
  beta2: 0.99,
  clipNorm: 1,
};

export const MEG_GPT_PRESETS: Record<Preset, MegGptSizes> = {
  quick: { ...SMALL, width: 32, heads: 8, steps: 600 },
  small: SMALL,
  paper: PAPER,
};
