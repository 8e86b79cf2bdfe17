import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { CONTEXT_VALUES, type RecordingContext } from "../../signal/context.js";
import { TEN_TEN } from "../../signal/electrodes.js";
import { DOUBLE_BANANA } from "../../signal/montage.js";
import { BANDVQ_PRESETS } from "../../tokenizers/bandvq/settings.js";
import { ADAMW, SCHEDULE_SCHEMA } from "../../training/schedule.js";
import { COMMON_SCHEMA, commonSettingsOf, count } from "../../training/settings.js";
import { FINE_TUNING, type FineTuning } from "../fine-tuning-settings.js";
import type { BackboneSettings } from "../network.js";

/** Rows in the time table. A longer window has the table stretched over it. */
export const TIME_ROWS = 32;

/** docs/bandvq.md explains each. The context is that of pre-training recordings which state none of their own. */
export interface BandVqEncoderSettings extends BackboneSettings, Required<RecordingContext> {
  /** The tokenizer's. */
  codes: number[];
  /** Each has a learned embedding. All other channels share one. */
  channelNames: string[];
  width: number;
  hiddenWidth: number;
  dropout: number;
  /** The hidden layer of the classifier's head. */
  headWidth: number;
  /** Whether the code table and the heads are initialised from the codebooks, so that a short run need not learn which codes are alike. */
  codeInit: "random" | "codebook";
  /** With that initialisation, the amplitude of the waves that stand for a power. At 0.85 they have the energy of a code. */
  powerInit: number;
  /** Whether it is given the four prefix tokens, and the power tokens. */
  metadata: boolean;
  power: boolean;
  metadataDropout: number;
  /** What a dropped field becomes. The paper offers both. */
  droppedMetadata: "unknown" | "zero";
  masking: "region" | "random";
  maskRatio: number;
  /** The most tokens that each channel has in a pre-training window. */
  windowTokens: number;
  shifts: number;
}

const fraction = z.number().min(0).lt(1);

export const ENCODER_SCHEMA: z.ZodType<BandVqEncoderSettings> = z
  .object({
    ...COMMON_SCHEMA,
    ...SCHEDULE_SCHEMA,
    codes: z.array(count(65_536)).min(1),
    channelNames: z.array(z.string()),
    width: count(4096),
    hiddenWidth: count(16_384),
    depth: count(64),
    heads: count(256),
    dropout: fraction,
    headWidth: count(4096),
    codeInit: z.enum(["random", "codebook"]),
    powerInit: z.number().min(0),
    metadata: z.boolean(),
    power: z.boolean(),
    metadataDropout: fraction,
    droppedMetadata: z.enum(["unknown", "zero"]),
    reference: z.enum(CONTEXT_VALUES.reference),
    taskFamily: z.enum(CONTEXT_VALUES.taskFamily),
    phase: z.enum(CONTEXT_VALUES.phase),
    masking: z.enum(["region", "random"]),
    maskRatio: fraction.gt(0),
    windowTokens: count(TIME_ROWS),
    windowPatches: count(8192),
    shifts: count(100),
  })
  .refine(({ width, heads }) => width % heads === 0, { path: ["heads"], message: "it must divide width" });

/** Every window gives a sequence for each band, so three windows stand for the paper's batch of 16. */
const PAPER: BandVqEncoderSettings = {
  ...commonSettingsOf(BANDVQ_PRESETS.paper),
  codes: BANDVQ_PRESETS.paper.codes,
  channelNames: [...TEN_TEN, ...DOUBLE_BANANA],
  width: 256,
  hiddenWidth: 1024,
  depth: 12,
  heads: 8,
  dropout: 0.1,
  headWidth: 256,
  codeInit: "random",
  powerInit: 12,
  metadata: true,
  power: true,
  metadataDropout: 0.1,
  droppedMetadata: "unknown",
  reference: "unknown",
  taskFamily: "unknown",
  phase: "unknown",
  masking: "region",
  maskRatio: 0.5,
  windowTokens: 10,
  windowPatches: 640,
  shifts: 1,
  batchSize: 1,
  accumulate: 3,
  steps: null,
  epochs: 100,
  ...ADAMW,
  learningRate: 3e-4,
  finalLearningRate: 3e-5,
  warmupFraction: 0.1,
  weightDecay: 0.01,
  beta2: 0.999,
  clipNorm: 1,
};

const SMALL: BandVqEncoderSettings = {
  ...PAPER,
  width: 48,
  hiddenWidth: 96,
  depth: 2,
  heads: 2,
  dropout: 0,
  headWidth: 32,
  codeInit: "codebook",
  powerInit: 0.85,
  windowTokens: 2,
  windowPatches: 38,
  batchSize: 4,
  accumulate: 1,
  steps: 1000,
  learningRate: 3e-3,
};

export const ENCODER_PRESETS: Record<Preset, BandVqEncoderSettings> = {
  quick: { ...SMALL, depth: 1, steps: 600 },
  small: { ...SMALL, optimizer: "muon", steps: 3000 },
  paper: PAPER,
};

/** Section 3.4 and 3.5. The paper names no schedule, so the rates are constant. */
const PAPER_TUNING: FineTuning = {
  ...FINE_TUNING.paper,
  batchSize: 1,
  accumulate: 16,
  epochs: 30,
  learningRate: 1e-3,
  finalLearningRate: 1e-3,
  warmupFraction: 0,
  clipNorm: 1,
  layerDecay: 1,
  backboneRate: 0.03,
  loss: "cross-entropy",
  evaluations: 30,
  minEvaluations: 6,
  patience: 8,
  retrain: true,
};

const QUICK_TUNING: FineTuning = {
  ...PAPER_TUNING,
  batchSize: 4,
  accumulate: 1,
  batchChannelSeconds: 608,
  steps: 30,
  evaluations: 2,
  minEvaluations: 1,
  patience: 2,
};

export const ENCODER_TUNING: Record<Preset, Partial<FineTuning>> = {
  quick: QUICK_TUNING,
  small: { stepRange: [200, 300] },
  paper: PAPER_TUNING,
};
