import { z } from "zod";
import type { Preset } from "../../base/preset.js";
import { COMMON_SCHEMA, count, type CommonSettings } from "../../training/settings.js";
import { REFERENCE_PREPROCESSING } from "../transform/patches.js";

/** A patch has this many samples, and fades into each neighbour over twice the margin. */
export const [PATCH, MARGIN] = [200, 100];
/** How many of a patch's coefficients are kept: at 200 Hz, those below 64 Hz. */
export const COEFFICIENTS = 128;
/** Neighbouring coefficients that share a variance in a profile. */
export const PROFILE_BAND = 4;

/** Tokens that are searched together. A later rung never changes an earlier one's. */
export interface RungSettings {
  /** Of each stage's id. */
  bits: number[];
  /** Each stage covers this many of the first coefficients. With `null`, the rung starts with a profile and its stages follow that. */
  width: number | null;
  /** Of the beam search. */
  paths: number;
}

/** docs/ladder.md explains each. */
export interface LadderSettings extends CommonSettings {
  rungs: RungSettings[];
  profileBits: number;
  windows: number;
  rounds: number;
  jointRounds: number;
}

export const LADDER_SCHEMA: z.ZodType<LadderSettings> = z
  .object({
    ...COMMON_SCHEMA,
    rungs: z
      .array(
        z.object({
          bits: z.array(count(14).min(2)).min(1),
          width: count(COEFFICIENTS).nullable(),
          paths: count(256),
        }),
      )
      .min(1),
    profileBits: count(12),
    windows: count(2e6).min(1000),
    rounds: count(1000),
    jointRounds: z.number().int().min(0).max(1000),
  })
  .refine(({ rungs: [first] }) => !first || (first.width !== null && first.bits[0] >= 8), {
    path: ["rungs"],
    message: "the first needs a width, and at least 8 bits for its first id, which holds the gain",
  });

const repeated = (bits: number, times: number): number[] => new Array<number>(times).fill(bits);

/** The rungs end at 26, 52, 104, 208 and 416 bits. */
const SMALL: LadderSettings = {
  ...REFERENCE_PREPROCESSING,
  rungs: [
    { bits: [11, 8, 7], width: 48, paths: 8 },
    { bits: [9, 9, 8], width: 64, paths: 32 },
    { bits: [9, 9, 9, 9, 8, 8], width: 80, paths: 16 },
    { bits: [...repeated(10, 5), ...repeated(9, 4), 10], width: null, paths: 16 },
    { bits: repeated(8, 25), width: null, paths: 4 },
  ],
  profileBits: 8,
  windows: 300_000,
  rounds: 4,
  jointRounds: 4,
};

export const LADDER_PRESETS: Record<Preset, LadderSettings> = {
  quick: {
    ...SMALL,
    windows: 8000,
    rounds: 3,
    jointRounds: 0,
    rungs: SMALL.rungs.map((rung) => ({ ...rung, paths: 2 })),
  },
  small: SMALL,
  paper: { ...SMALL, windows: 1e6, rounds: 8, jointRounds: 10 },
};
