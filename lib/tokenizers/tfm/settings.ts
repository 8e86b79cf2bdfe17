import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { BRAIN_KINDS, samplesIn } from "../../signal/recording.js";
import { ADAMW, SCHEDULE_SCHEMA, type Schedule } from "../../training/schedule.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "../../training/settings.js";

/** docs/tfm.md explains each. */
export interface TfmSettings extends CommonSettings, Schedule {
  frameSamples: number;
  hopSamples: number;
  /** What is scaled and encoded as one. A frame's id depends on its whole window. */
  windowSeconds: number;
  /** `waveform` is the paper's variant R, and `spectrogram` its variant S. */
  inputs: "both" | "waveform" | "spectrogram";
  /** What the spectrogram holds, going in and coming out: the magnitude, or ln(1 + magnitude). */
  spectrum: "magnitude" | "log";
  /** Whether sinusoids tell the two encoding transformers where a band or frame lies. */
  positions: boolean;
  /** Of the codes, the temporal transformer and the decoder. */
  width: number;
  /** Of the transformer across a frame's bands. */
  frequencyWidth: number;
  heads: number;
  frequencyDepth: number;
  temporalDepth: number;
  decoderDepth: number;
  /** Whether the decoder is initialised at the data's mean spectrum. Otherwise a short run spends the encoder on learning it. */
  meanInit: boolean;
  dropout: number;
  codes: number;
  /** Without it the codebook is the authors', in which most codes die. */
  resetDeadCodes: boolean;
  commitmentWeight: number;
  masking: "random" | "bands" | "bands-frames" | "symmetric";
  bandMaskRatio: number;
  frameMaskRatio: number;
  lossCells: "all" | "hidden";
}

/** Bins in a band, and also bands under one gate. */
export const BAND_BINS = 5;
export const NORM_GROUPS = 16;

/** The features that each path gives a frame. */
export function pathWidth({ width, inputs }: TfmSettings): number {
  return inputs === "both" ? width / 2 : width;
}

/** How many gates lie along a frame's spectrum. */
export function gatesOf({ frameSamples }: TfmSettings): number {
  return frameSamples / 2 / BAND_BINS ** 2;
}

export function windowSamplesOf({ windowSeconds, rateHz }: TfmSettings): number {
  return samplesIn(windowSeconds, rateHz);
}

const fraction = z.number().min(0).lt(1);

export const TFM_SCHEMA: z.ZodType<TfmSettings> = z
  .object({
    ...COMMON_SCHEMA,
    frameSamples: count(2000).multipleOf(2 * BAND_BINS ** 2),
    hopSamples: count(2000),
    windowSeconds: z.number().positive().max(600),
    inputs: z.enum(["both", "waveform", "spectrogram"]),
    spectrum: z.enum(["magnitude", "log"]),
    positions: z.boolean(),
    width: count(1024).multipleOf(2 * NORM_GROUPS),
    frequencyWidth: count(1024).multipleOf(NORM_GROUPS),
    heads: count(64),
    frequencyDepth: count(64),
    temporalDepth: count(64),
    decoderDepth: count(64),
    meanInit: z.boolean(),
    dropout: fraction,
    codes: count(65_536).min(2),
    resetDeadCodes: z.boolean(),
    commitmentWeight: z.number().min(0),
    masking: z.enum(["random", "bands", "bands-frames", "symmetric"]),
    bandMaskRatio: fraction,
    frameMaskRatio: fraction,
    lossCells: z.enum(["all", "hidden"]),
    ...SCHEDULE_SCHEMA,
  })
  .refine(({ width, frequencyWidth, heads }) => width % heads === 0 && frequencyWidth % heads === 0, {
    path: ["heads"],
    message: "it must divide width and frequencyWidth",
  })
  .refine(({ hopSamples, frameSamples }) => hopSamples <= frameSamples, {
    path: ["hopSamples"],
    message: "it must not exceed frameSamples",
  })
  .refine((settings) => pathWidth(settings) % gatesOf(settings) === 0, {
    path: ["frameSamples"],
    message: "a fiftieth of it must divide the frequency path's part of width",
  })
  .refine((settings) => windowSamplesOf(settings) >= settings.frameSamples, {
    path: ["windowSeconds"],
    message: "it must hold a frame",
  });

/** The paper's batch of 256 windows × 16 channels accumulates from parts. */
const PAPER: TfmSettings = {
  rateHz: 200,
  bandHz: [0.1, 75],
  filterOrder: 3,
  notchHz: [50],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
  frameSamples: 200,
  hopSamples: 100,
  windowSeconds: 5,
  inputs: "both",
  spectrum: "magnitude",
  positions: false,
  width: 64,
  frequencyWidth: 64,
  heads: 8,
  frequencyDepth: 2,
  temporalDepth: 2,
  decoderDepth: 8,
  meanInit: false,
  dropout: 0.2,
  codes: 8192,
  resetDeadCodes: false,
  commitmentWeight: 1,
  masking: "symmetric",
  bandMaskRatio: 0.5,
  frameMaskRatio: 0.5,
  lossCells: "all",
  batchSize: 64,
  accumulate: 64,
  steps: null,
  epochs: 100,
  ...ADAMW,
  learningRate: 5e-3,
  finalLearningRate: 1e-3,
  warmupFraction: 0.1,
  weightDecay: 1e-5,
  beta2: 0.99,
  clipNorm: null,
};

const SMALL: TfmSettings = {
  ...PAPER,
  frequencyWidth: 16,
  heads: 2,
  frequencyDepth: 1,
  temporalDepth: 1,
  decoderDepth: 1,
  meanInit: true,
  dropout: 0,
  codes: 256,
  resetDeadCodes: true,
  batchSize: 8,
  accumulate: 1,
  steps: 5000,
  learningRate: 3e-3,
  finalLearningRate: 1e-4,
  clipNorm: 1,
};

export const TFM_PRESETS: Record<Preset, TfmSettings> = {
  quick: { ...SMALL, codes: 128, steps: 400 },
  small: SMALL,
  paper: PAPER,
};
