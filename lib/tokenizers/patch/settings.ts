import { z } from "zod";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../../training/schedule.js";
import { COMMON_SCHEMA, count, type CommonSettings, type Shape } from "../../training/settings.js";

/** What LaBraM and NeuroRVQ share. docs/tokenizers.md explains each. */
export interface PatchSettings extends CommonSettings, Schedule {
  /** Samples in a patch, which is also the transformer's width. */
  patchSamples: number;
  /** The most patches that a window holds, over all its channels. */
  windowPatches: number;
  /** Whether T3, T4, T5 and T6 take the embeddings of T7, T8, P7 and P8. The released models keep them apart. */
  modernNames: boolean;
  /** Whether pairs and names outside the 10-05 system are found under decoration too, as T1 in `EEG T1-REF`. Importing sets it. */
  stripLabels: boolean;
  heads: number;
  hiddenWidth: number;
  encoderDepth: number;
  decoderDepth: number;
  codes: number;
  codeWidth: number;
  codebookInit: "k-means" | "random";
  resetDeadCodes: boolean;
}

const PATCH_SCHEMA: Shape<PatchSettings> = {
  ...COMMON_SCHEMA,
  patchSamples: count(2048).multipleOf(8),
  windowPatches: count(1024),
  modernNames: z.boolean(),
  stripLabels: z.boolean(),
  heads: count(256),
  hiddenWidth: count(16_384),
  encoderDepth: count(64),
  decoderDepth: count(64),
  codes: count(65_536).min(2),
  codeWidth: count(1024),
  codebookInit: z.enum(["k-means", "random"]),
  resetDeadCodes: z.boolean(),
  ...SCHEDULE_SCHEMA,
};

/** The arguments of a refinement: each head takes an equal part of the width. */
export const HEADS_FIT: [
  (settings: { patchSamples: number; heads: number }) => boolean,
  { path: string[]; message: string },
] = [
  ({ patchSamples, heads }) => patchSamples % heads === 0,
  { path: ["heads"], message: "it must divide patchSamples" },
];

/** The shared settings and a method's `own`. */
export function patchSchema<Own>(own: Shape<Own>): z.ZodType<PatchSettings & Own> {
  const schema = z.object({ ...PATCH_SCHEMA, ...own }) as z.ZodType<PatchSettings & Own>;
  return schema.refine(...HEADS_FIT);
}

/** What the presets of all patch methods have in common. */
export type PatchSizes = Omit<PatchSettings, keyof CommonSettings | "codeWidth" | "beta2" | "clipNorm">;

/** Both papers' sizes and schedule. Batches of 256 windows this large fit no laptop, so they accumulate from pairs. */
const PAPER: PatchSizes = {
  patchSamples: 200,
  windowPatches: 256,
  modernNames: false,
  stripLabels: false,
  heads: 10,
  hiddenWidth: 800,
  encoderDepth: 12,
  decoderDepth: 3,
  codes: 8192,
  codebookInit: "k-means",
  resetDeadCodes: false,
  batchSize: 2,
  accumulate: 128,
  steps: null,
  epochs: 100,
  ...ADAMW,
  learningRate: 5e-5,
  finalLearningRate: 1e-5,
  warmupFraction: 0.1,
  weightDecay: 1e-4,
};

const SMALL: PatchSizes = {
  ...PAPER,
  windowPatches: 19,
  modernNames: true,
  heads: 4,
  hiddenWidth: 200,
  encoderDepth: 1,
  decoderDepth: 1,
  codes: 512,
  codebookInit: "random",
  resetDeadCodes: true,
  batchSize: 8,
  accumulate: 1,
  steps: 12_000,
  learningRate: 1e-3,
  warmupFraction: 0.05,
};

/** The sizes and schedules that LaBraM and NeuroRVQ share. Preprocessing, `codeWidth`, `beta2` and `clipNorm` are each method's own. */
export const PATCH_PRESETS = { quick: { ...SMALL, steps: 450 }, small: SMALL, paper: PAPER };
