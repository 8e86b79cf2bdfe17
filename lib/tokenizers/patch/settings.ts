import { z } from "zod";
import { COMMON_SCHEMA, count, type CommonSettings } from "../settings.js";

/** What LaBraM and NeuroRVQ share. docs/tokenizers.md explains each. */
export interface PatchSettings extends CommonSettings {
  /** Samples in a patch, which is also the transformer's width. */
  patchSamples: number;
  /** The most patches that a window holds, over all its channels. */
  windowPatches: number;
  /** Whether T3, T4, T5 and T6 take the embeddings of T7, T8, P7 and P8. The released models keep them apart. */
  modernNames: boolean;
  heads: number;
  hiddenWidth: number;
  encoderDepth: number;
  decoderDepth: number;
  codes: number;
  codeWidth: number;
  codebookStart: "k-means" | "random";
  revive: boolean;
  /** Windows in a batch. A step takes `accumulate` batches. */
  batchSize: number;
  accumulate: number;
  /** When `null`, `epochs` decides. */
  steps: number | null;
  epochs: number;
  learningRate: number;
  finalLearningRate: number;
  warmupShare: number;
  weightDecay: number;
  beta2: number;
  clipNorm: number | null;
}

type Shape<T> = { [K in keyof T]: z.ZodType<T[K]> };

const PATCH_SCHEMA: Shape<PatchSettings> = {
  ...COMMON_SCHEMA,
  patchSamples: count(2048).multipleOf(8),
  windowPatches: count(1024),
  modernNames: z.boolean(),
  heads: count(256),
  hiddenWidth: count(16_384),
  encoderDepth: count(64),
  decoderDepth: count(64),
  codes: count(65_536).min(2),
  codeWidth: count(1024),
  codebookStart: z.enum(["k-means", "random"]),
  revive: z.boolean(),
  batchSize: count(4096),
  accumulate: count(4096),
  steps: count(1e9).nullable(),
  epochs: z.number().positive(),
  learningRate: z.number().positive(),
  finalLearningRate: z.number().min(0),
  warmupShare: z.number().min(0).max(1),
  weightDecay: z.number().min(0),
  beta2: z.number().min(0).lt(1),
  clipNorm: z.number().positive().nullable(),
};

/** The shared settings and a method's `own`. */
export function patchSchema<Own>(own: Shape<Own>): z.ZodType<PatchSettings & Own> {
  const schema = z.object({ ...PATCH_SCHEMA, ...own }) as z.ZodType<PatchSettings & Own>;
  return schema.refine(({ patchSamples, heads }) => patchSamples % heads === 0, {
    path: ["heads"],
    message: "it must divide patchSamples",
  });
}

type Sizes = Omit<PatchSettings, keyof CommonSettings | "codeWidth" | "beta2" | "clipNorm">;

/** Both papers' sizes and schedule. Batches of 256 windows this large fit no laptop, so they accumulate from pairs. */
const PAPER: Sizes = {
  patchSamples: 200,
  windowPatches: 256,
  modernNames: false,
  heads: 10,
  hiddenWidth: 800,
  encoderDepth: 12,
  decoderDepth: 3,
  codes: 8192,
  codebookStart: "k-means",
  revive: false,
  batchSize: 2,
  accumulate: 128,
  steps: null,
  epochs: 100,
  learningRate: 5e-5,
  finalLearningRate: 1e-5,
  warmupShare: 0.1,
  weightDecay: 1e-4,
};

const SMALL: Sizes = {
  ...PAPER,
  windowPatches: 19,
  modernNames: true,
  heads: 4,
  hiddenWidth: 200,
  encoderDepth: 1,
  decoderDepth: 1,
  codes: 512,
  codebookStart: "random",
  revive: true,
  batchSize: 8,
  accumulate: 1,
  steps: 12_000,
  learningRate: 1e-3,
  warmupShare: 0.05,
};

export const PATCH_PRESETS = { quick: { ...SMALL, steps: 450 }, small: SMALL, paper: PAPER };
