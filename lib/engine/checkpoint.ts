import fs from "node:fs";
import { InputError, UsageError } from "../base/errors.js";
import { readSafetensors, writeSafetensors } from "../base/safetensors.js";
import type { Arrays } from "./session.js";
import type { LogEntry } from "./training-log.js";

const FORMAT_VERSION = 1;

export interface CheckpointOptions {
  file: string;
  /** Stands for the data, settings and seed. A checkpoint that was made under another key is refused. */
  key: string;
  /** The least time between two saves. By default NEUROTOK_CHECKPOINT_SECONDS, else 30. */
  everySeconds?: number;
}

/** All that a training needs to go on as if it had never stopped. */
export interface Progress {
  /** Steps taken. */
  step: number;
  /** Weights, codebooks and the optimiser's moments. */
  state: Arrays;
  history: LogEntry[];
  /** The weights at the best entry so far, if the training keeps those. */
  best?: Arrays;
}

export function secondsBetweenSaves({ everySeconds }: CheckpointOptions): number {
  const setting = process.env.NEUROTOK_CHECKPOINT_SECONDS || "30";
  if (Number(setting) >= 0) return everySeconds ?? Number(setting);
  throw new UsageError(`NEUROTOK_CHECKPOINT_SECONDS is "${setting}", but it must be a number of 0 or more.`);
}

const BEST = "best:";

export function saveCheckpoint(
  { file, key }: CheckpointOptions,
  { state, best = {}, ...rest }: Progress,
): void {
  const kept = Object.fromEntries(Object.entries(best).map(([name, array]) => [BEST + name, array]));
  writeSafetensors(
    file,
    { ...state, ...kept },
    {
      formatVersion: String(FORMAT_VERSION),
      content: "checkpoint",
      key,
      progress: JSON.stringify(rest),
    },
  );
}

/** The saved progress, or `undefined` if there is none yet. */
export function loadCheckpoint({ file, key }: CheckpointOptions): Progress | undefined {
  if (!fs.existsSync(file)) return undefined;
  const { tensors, metadata } = readSafetensors(
    file,
    "checkpoint",
    FORMAT_VERSION,
    "Delete it to train from the start.",
  );
  if (metadata.key !== key) {
    throw new InputError(
      `The checkpoint ${file} belongs to a training with other data, settings or seed. Repeat that one to resume it, or delete the checkpoint.`,
    );
  }
  const progress: Progress = { ...JSON.parse(metadata.progress), state: {} };
  for (const [name, array] of Object.entries(tensors as Arrays)) {
    if (name.startsWith(BEST)) (progress.best ??= {})[name.slice(BEST.length)] = array;
    else progress.state[name] = array;
  }
  return progress;
}
