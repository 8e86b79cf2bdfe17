/** From a network and its batches to its trained weights: what every tokenizer and backbone that has one does alike. */
import { range } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { meanOutputs } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import type { Tensors } from "../engine/tf.js";
import { train, type TrainingOptions, type TrainingTask } from "../engine/train.js";
import type { FitContext, Fitted } from "./fit.js";
import { type Schedule, stepsOf } from "./schedule.js";

export interface NetworkTask extends Omit<TrainingTask, "label" | "validate"> {
  windowsPerEpoch: number;
  /** Batches that it does not learn from, and the scalars of one that go into the log. */
  heldOut: Arrays[];
  score(batch: Tensors): Tensors;
}

/** The same `count` batches of the `unseen` subjects in every training, or none without such subjects. */
export function heldOutBatches<Sampler>(
  count: number,
  unseen: Sampler | false,
  draw: (from: Sampler, random: Random) => Arrays,
): Arrays[] {
  return unseen === false ? [] : range(count).map((i) => draw(unseen, new Random("validation", i)));
}

export async function fitNetwork(
  { windowsPerEpoch, heldOut, score, ...task }: NetworkTask,
  settings: Schedule & Partial<Omit<TrainingOptions, keyof Schedule>>,
  { label, seed, checkpoint, onLog }: FitContext,
): Promise<Fitted> {
  const validation = meanOutputs(score, task.weights, heldOut);
  const history = await train(
    { ...task, label, validate: validation.run },
    { ...settings, steps: stepsOf(settings, windowsPerEpoch), seed, checkpoint, onLog },
  ).finally(validation.release);
  return { history, tensors: task.weights.arrays() };
}
