/** Learns how long work would take by doing a little of it. Its results are worthless. */
import { sizeOf, sum } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { withSessionRunner } from "./program.js";
import { type Arrays, mapValues, type Session, signatureOf } from "./session.js";
import { Stepper } from "./stepper.js";
import { intervalsOf, type TrainingOptions, type TrainingTask, withTrainer } from "./train.js";
import { type LogEntry, Tally } from "./training-log.js";

/** The first calls of a session are slow, while it takes its memory. */
const WARM_UP_CALLS = 2;
const MEASURED_SECONDS = 0.4;

export interface StepCost {
  /** Tracing, loading and the first batches. */
  startSeconds: number;
  batchSeconds: number;
  entry: LogEntry;
}

const realSeconds = (): number => performance.now() / 1000;

/** Takes a few batches of a training, which leaves its weights as they were. */
export async function measureSteps(
  task: TrainingTask,
  options: TrainingOptions,
  onCall = (): void => {},
): Promise<StepCost> {
  const startedAt = realSeconds();
  const [stepper, tally] = [new Stepper(task, options), new Tally(task.vocabularies ?? [])];
  let done = 0;
  async function take(batches: number): Promise<number> {
    const calledAt = realSeconds();
    for (const stop = done + batches; done < stop;)
      for (const report of await stepper.advance(done, stop)) {
        tally.add(report);
        done++;
      }
    const seconds = realSeconds() - calledAt;
    onCall();
    return seconds / batches;
  }
  try {
    let once = 0;
    for (let call = 0; call < WARM_UP_CALLS; call++) once = await take(1);
    const startSeconds = realSeconds() - startedAt;
    return {
      startSeconds,
      batchSeconds: await take(Math.ceil(MEASURED_SECONDS / once)),
      entry: tally.entry(options.steps),
    };
  } finally {
    await stepper.release();
  }
}

/** Trainings take a few steps, and a program that has run a few times repeats its last answer. The clock counts what they skip. */
export class DryRun {
  private skippedSeconds = 0;
  private readonly steps = new Map<string, StepCost>();
  private readonly calls = new WeakMap<Session, { count: number; seconds: number; outputs: Arrays }>();

  /** In seconds, as it would stand if all had been done. */
  now(): number {
    return realSeconds() + this.skippedSeconds;
  }

  /** `onMeasured` is called after each part of a training. */
  run<T>(work: () => Promise<T>, onMeasured: () => void): Promise<T> {
    return withTrainer(
      (task, options) => this.train(task, options, onMeasured),
      () => withSessionRunner((session, run) => this.call(session, run), work),
    );
  }

  private async train(
    task: TrainingTask,
    options: TrainingOptions,
    onMeasured: () => void,
  ): Promise<LogEntry[]> {
    const { steps, accumulate, optimizer } = options;
    // Initialising codebooks from data is left out: at full size it takes minutes, which would be most of a dry run.
    onMeasured();
    const size = sum(task.weights.trained.map(({ shape }) => sizeOf(shape)));
    const key = JSON.stringify([size, accumulate, optimizer, signatureOf(task.batch(new Random(0), 0))]);
    const measuredAt = this.now();
    const cost = this.steps.get(key) ?? (await measureSteps(task, options, onMeasured));
    this.steps.set(key, cost);
    this.skippedSeconds +=
      measuredAt - this.now() + cost.startSeconds + steps * accumulate * cost.batchSeconds;
    onMeasured();
    await task.validate?.();
    const validatedAt = this.now();
    const scores = await task.validate?.();
    this.skippedSeconds +=
      (this.now() - validatedAt) *
      Math.max(0, Math.ceil(steps / intervalsOf(options).stepsPerEvaluation) - 2);
    onMeasured();
    return [{ ...cost.entry, ...scores, step: steps }];
  }

  private async call(session: Session, run: () => Promise<Arrays>): Promise<Arrays> {
    let last = this.calls.get(session);
    if (last && last.count > WARM_UP_CALLS) this.skippedSeconds += last.seconds;
    else {
      const calledAt = realSeconds();
      const outputs = await run();
      this.calls.set(
        session,
        (last = { count: (last?.count ?? 0) + 1, seconds: realSeconds() - calledAt, outputs }),
      );
    }
    return mapValues(last.outputs, ({ shape, data }) => ({ shape, data: data.slice() }));
  }
}
