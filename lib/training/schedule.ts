import { z } from "zod";
import { OPTIMIZERS, type OptimizerSettings } from "../engine/optimizer.js";
import { count, type Shape } from "./settings.js";

/** How long and how fast a network is trained. */
export interface Schedule extends Pick<
  OptimizerSettings,
  | "optimizer"
  | "muonRateScale"
  | "accumulate"
  | "learningRate"
  | "finalLearningRate"
  | "weightDecay"
  | "beta2"
  | "clipNorm"
> {
  /** The fraction of the steps over which the rate climbs linearly. */
  warmupFraction: number;
  /** Windows in a batch. A step takes `accumulate` batches. */
  batchSize: number;
  /** When `null`, `epochs` decides. */
  steps: number | null;
  epochs: number;
}

/** The papers' optimiser. A preset spreads this, so that `optimizer` and `muonRateScale` can be set. */
export const ADAMW = { optimizer: "adamw", muonRateScale: 1 } as const;

export const SCHEDULE_SCHEMA: Shape<Schedule> & Required<Pick<Shape<Schedule>, keyof typeof ADAMW>> = {
  batchSize: count(4096),
  accumulate: count(4096),
  steps: count(1e9).nullable(),
  epochs: z.number().positive(),
  optimizer: z.enum(OPTIMIZERS).optional(),
  muonRateScale: z.number().positive().optional(),
  learningRate: z.number().positive(),
  finalLearningRate: z.number().min(0),
  warmupFraction: z.number().min(0).max(1),
  weightDecay: z.number().min(0),
  beta2: z.number().min(0).lt(1),
  clipNorm: z.number().positive().nullable(),
};

export function stepsOf({ steps, epochs, batchSize, accumulate }: Schedule, windowsPerEpoch: number): number {
  return steps ?? Math.ceil((epochs * windowsPerEpoch) / (batchSize * accumulate));
}
