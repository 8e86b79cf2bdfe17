import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { BAND_EDGES_HZ } from "../../signal/band-split.js";
import { BRAIN_KINDS } from "../../signal/recording.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../../training/schedule.js";
import { COMMON_SCHEMA, count, listOf, type CommonSettings } from "../../training/settings.js";

/** docs/bandvq.md explains each. */
export interface BandVqSettings extends CommonSettings, Schedule {
  patchSamples: number;
  edgesHz: number[];
  /** The size of each band's codebook. */
  codes: number[];
  /** Residual codebooks in each band. The paper has one. */
  stages: number;
  codeWidth: number;
  /** After the first convolution, and after each that halves the length. */
  filters: number[];
  /** Under the root of a token's RMS, on µV / 100. The paper's text has 0.01, with which weak tokens are not normalised. */
  rmsEpsilon: number;
  /** What the log-power range refers to. The paper's text has `scaled`, µV / 100, which puts all EEG into the lowest bin. */
  powerUnit: "microvolts" | "scaled";
  /** Consecutive tokens of one channel that training joins. A batch holds `batchSize` such runs. */
  runTokens: number;
  stftSizes: number[];
  /** What the STFT loss is taken of. The paper's text has each `token`, which can only be padded with zeros to those sizes. */
  stftOver: "run" | "token";
}

/** The settings of BandVQ's tokenizer. */
export const BANDVQ_SCHEMA: z.ZodType<BandVqSettings> = z
  .object({
    ...COMMON_SCHEMA,
    patchSamples: count(2048),
    edgesHz: z.array(z.number().positive()).min(2),
    codes: listOf(count(65_536).min(2)),
    stages: count(64),
    codeWidth: count(1024),
    filters: z.array(count(1024).multipleOf(4)).min(2),
    rmsEpsilon: z.number().min(0),
    powerUnit: z.enum(["microvolts", "scaled"]),
    runTokens: count(256),
    stftSizes: listOf(count(4096).multipleOf(4)),
    stftOver: z.enum(["run", "token"]),
    ...SCHEDULE_SCHEMA,
  })
  .refine(
    ({ edgesHz, rateHz }) => edgesHz.every((edge, i) => edge > (edgesHz[i - 1] ?? 0) && edge < rateHz / 2),
    {
      path: ["edgesHz"],
      message: "they must rise, and stay below half of rateHz",
    },
  )
  .refine(({ codes, edgesHz }) => codes.length === edgesHz.length - 1, {
    path: ["codes"],
    message: "it needs one size for each band of edgesHz",
  })
  .refine(({ patchSamples, filters }) => patchSamples % 2 ** (filters.length - 1) === 0, {
    path: ["patchSamples"],
    message: "it must halve once for each of the filters after the first",
  });

/** The paper's batch of 512 is read as 32 runs of 16 tokens. It does not say how long it trains. */
const PAPER: BandVqSettings = {
  rateHz: 128,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [50, 60],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
  patchSamples: 128,
  edgesHz: [...BAND_EDGES_HZ],
  codes: [512, 512, 512, 768, 1024],
  stages: 1,
  codeWidth: 32,
  filters: [16, 32, 64, 64, 64],
  rmsEpsilon: 1e-6,
  powerUnit: "microvolts",
  runTokens: 16,
  stftSizes: [256, 512, 1024],
  stftOver: "run",
  batchSize: 32,
  accumulate: 1,
  steps: null,
  epochs: 100,
  ...ADAMW,
  learningRate: 3e-4,
  finalLearningRate: 3e-4,
  warmupFraction: 0,
  weightDecay: 1e-5,
  beta2: 0.999,
  clipNorm: 1,
};

const SMALL: BandVqSettings = {
  ...PAPER,
  filters: [4, 8, 16],
  runTokens: 2,
  batchSize: 32,
  steps: 1200,
  learningRate: 2e-3,
  finalLearningRate: 1e-5,
  warmupFraction: 0.05,
};

export const BANDVQ_PRESETS: Record<Preset, BandVqSettings> = {
  quick: { ...SMALL, steps: 200 },
  small: SMALL,
  paper: PAPER,
};
