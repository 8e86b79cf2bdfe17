/** The one training loop. */
import { InputError, UsageError } from "../base/errors.js";
import { progressBar } from "../base/progress.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { warn } from "../base/warnings.js";
import {
  loadCheckpoint,
  saveCheckpoint,
  secondsBetweenSaves,
  type CheckpointOptions,
  type Progress,
} from "./checkpoint.js";
import { OPTIMIZERS } from "./optimizer.js";
import type { Arrays } from "./session.js";
import { type Batches, Stepper, type StepperOptions } from "./stepper.js";
import { Tally, type LogEntry } from "./training-log.js";

export interface TrainingTask extends Batches {
  /** Names the task on the progress bar. */
  label: string;
  /** The size of each codebook along the last axis of the `ids` that the loss returns. */
  vocabularies?: number[];
  /** Runs once before the first step, and not on resuming: the place to initialise codebooks from data. */
  initialize?(): Promise<void>;
  /** Scores the present weights on held-out data. The figures join the log entry. */
  validate?(): Promise<Record<string, number>>;
}

export interface TrainingOptions extends StepperOptions {
  checkpoint?: CheckpointOptions;
  /** About how many times the run is validated, at even intervals. By default it is at every log entry. */
  evaluations?: number;
  /** Whether the last entry is the best so far. The run then ends with the weights of the best, in place of the last. */
  isBest?(history: readonly LogEntry[]): boolean;
  /** Ends the run early, at a log entry. */
  stopWhen?(history: readonly LogEntry[]): boolean;
  /** Called with each new log entry. */
  onLog?(entry: LogEntry): void;
}

/** A run has about this many log entries; a long one has more, because checkpoints are taken at entries. */
const LOG_ENTRIES = 25;
const MAX_BATCHES_PER_ENTRY = 500;
/** Until unused codes have had their first reset, few being in use is no collapse. */
const SETTLING_BATCHES = 150;

type Trainer = (task: TrainingTask, options: TrainingOptions) => Promise<LogEntry[]>;

let standIn: Trainer | undefined;

/** Runs `work` with `trainer` in the place of every training in it, to measure the steps without taking them all. */
export async function withTrainer<T>(trainer: Trainer, work: () => Promise<T>): Promise<T> {
  const outer = standIn;
  standIn = trainer;
  return work().finally(() => (standIn = outer));
}

/** The steps between two log entries, and between two validations. */
export function intervalsOf({
  steps,
  accumulate,
  evaluations,
}: TrainingOptions): Record<"stepsPerEntry" | "stepsPerEvaluation", number> {
  const stepsPerEntry = Math.ceil(
    Math.min(steps / (evaluations ?? LOG_ENTRIES), MAX_BATCHES_PER_ENTRY / accumulate),
  );
  return { stepsPerEntry, stepsPerEvaluation: evaluations ? Math.ceil(steps / evaluations) : stepsPerEntry };
}

function describe({ loss, liveCodes }: LogEntry, previous?: LogEntry): string {
  // A few steps meet too few codes, so the last full entry speaks for them.
  const live = previous?.liveCodes ?? liveCodes;
  return [
    `loss ${loss.toPrecision(4)}`,
    ...(previous?.validationLoss === undefined
      ? []
      : [`validation ${previous.validationLoss.toPrecision(4)}`]),
    ...(live === undefined ? [] : [`live codes ${Math.round(100 * live)}%`]),
  ].join(" · ");
}

function checkFinite(label: string, step: number, { loss, gradientNorm }: Arrays): void {
  if (Number.isFinite(loss.data[0] + (gradientNorm?.data[0] ?? 0))) return;
  const cause = Number.isFinite(loss.data[0])
    ? `gradient became ${gradientNorm.data[0]}`
    : `loss became ${loss.data[0]}`;
  throw new InputError(
    `Training ${label} stopped at step ${step + 1}: the ${cause}. Lower learningRate, or look for extreme values in the data.`,
  );
}

/**
 * Trains `task.weights` in place, and returns the log. The same seed gives the same weights, whether or not
 * the run was stopped and resumed. At the first loss that is not finite it throws, and leaves the checkpoint as it was.
 */
export async function train(givenTask: TrainingTask, givenOptions: TrainingOptions): Promise<LogEntry[]> {
  const task = withCurrentNames(givenTask, RENAMED.trainingTask);
  const options = withCurrentNames(givenOptions, RENAMED.settings);
  if (standIn) return standIn(task, options);
  const { steps, accumulate, checkpoint, optimizer = "adamw" } = options;
  if (!OPTIMIZERS.includes(optimizer))
    throw new UsageError(
      `The optimizer cannot be ${JSON.stringify(optimizer)}. Choose ${OPTIMIZERS.join(" or ")}.`,
    );
  const { weights, label } = task;
  const saveEveryMs = checkpoint ? 1000 * secondsBetweenSaves(checkpoint) : Infinity;
  const resumed = checkpoint && loadCheckpoint(checkpoint);
  if (resumed) weights.load(resumed.state);
  else await task.initialize?.();
  const stepper = new Stepper(task, options, resumed?.state);
  const progress: Progress = resumed ?? { step: 0, state: stepper.state, history: [] };
  const { stepsPerEntry, stepsPerEvaluation } = intervalsOf(options);
  const bar = progressBar(label, steps, progress.step);
  const stepOf = (batch: number): number => Math.floor(batch / accumulate);
  let warned = false;
  let savedAt = Date.now();

  async function trainUntil(stop: number): Promise<LogEntry> {
    const tally = new Tally(task.vocabularies ?? []);
    for (let done = progress.step * accumulate; done < stop * accumulate;) {
      for (const report of await stepper.advance(done, stop * accumulate)) {
        checkFinite(label, stepOf(done++), report);
        tally.add(report);
      }
      bar.update(stepOf(done), describe(tally.entry(stop), progress.history.at(-1)));
    }
    const settled = 4 * stop > steps && (stop * accumulate >= SETTLING_BATCHES || stop === steps);
    const collapse = !warned && settled && tally.collapse();
    if (collapse) {
      warned = true;
      warn(
        `The codebook of ${label} is collapsing at step ${stop}: ${collapse}. Try resetDeadCodes=true, a lower learningRate or fewer codes.`,
      );
    }
    Object.assign(progress, { step: stop, state: stepper.state });
    weights.load(progress.state);
    return tally.entry(stop);
  }

  try {
    while (progress.step < steps && !options.stopWhen?.(progress.history)) {
      const nextEvaluation = Math.min(
        (Math.floor(progress.step / stepsPerEvaluation) + 1) * stepsPerEvaluation,
        steps,
      );
      const entry = await trainUntil(Math.min(progress.step + stepsPerEntry, nextEvaluation));
      if (entry.step === nextEvaluation) Object.assign(entry, await task.validate?.());
      progress.history.push(entry);
      if (options.isBest?.(progress.history)) progress.best = weights.arrays();
      if (checkpoint && Date.now() - savedAt >= saveEveryMs) {
        saveCheckpoint(checkpoint, progress);
        savedAt = Date.now();
      }
      bar.update(progress.step, describe(entry, entry));
      options.onLog?.(entry);
    }
  } finally {
    bar.finish();
    await stepper.release();
  }
  if (progress.best) weights.load(progress.best);
  return progress.history;
}
