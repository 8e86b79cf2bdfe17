/** Takes training steps: draws their batches, and hands them to the engine several at a time. */
import { range } from "../base/arrays.js";
import { Random } from "../base/random.js";
import { discard } from "./discard.js";
import {
  emptyGradients,
  emptyMoments,
  optimizerInputs,
  optimizerStep,
  type OptimizerSettings,
} from "./optimizer.js";
import { compile, type Program } from "./program.js";
import type { Engine } from "./runtime.js";
import { compileScan, type Scan } from "./scan.js";
import { type Arrays, isEngineCopy, mapValues } from "./session.js";
import { gradientStep, type Trainable, trainingStep } from "./step.js";

export interface Batches extends Trainable {
  /** Draws one batch, dropout and masks included. All chance must come from `random`, or a resumed run will differ. */
  batch(random: Random, step: number): Arrays;
}

export interface StepperOptions extends OptimizerSettings {
  seed: number;
  engine?: Engine;
}

/** One call into the engine should last about this long: enough to hide its overhead, and still stop promptly. */
const CALL_MS = 1000;
const MAX_BATCHES_PER_CALL = 64;

export class Stepper {
  private readonly scan: Scan;
  /** For a step of several batches, whose gradients `scan` only sums. A step of one has its update in the same graph. */
  private readonly update?: Program;
  private current: Arrays;
  private sums: Arrays = {};
  /** The arrays that came from the engine and that nobody else has seen. */
  private readonly unseen = new Set<Arrays[string]>();
  private batchesPerCall = 1;

  /** `state` is that of an earlier stepper, to go on from. */
  constructor(
    private readonly task: Batches,
    private readonly options: StepperOptions,
    state?: Arrays,
  ) {
    const { accumulate, engine } = options;
    const { weights } = task;
    this.current = state ?? { ...weights.arrays(), ...emptyMoments(weights.trained, options) };
    this.scan = compileScan(
      accumulate > 1 ? gradientStep(task, options) : trainingStep(task, options),
      engine,
    );
    if (accumulate > 1)
      this.update = compile((tensors) => optimizerStep(weights.trained, tensors, options), { engine });
  }

  /** The weights, the codebooks and the optimiser's moments as they are now. Later steps leave these arrays alone. */
  get state(): Arrays {
    this.unseen.clear();
    return this.current;
  }

  /**
   * Trains on some batches from number `first` on, and stops before number `stop` at the latest. Returns what each
   * reported; the last of a step also has the `gradientNorm`. How many it takes at once changes no result.
   */
  async advance(first: number, stop: number): Promise<Arrays[]> {
    const { task, options, update } = this;
    const { accumulate, seed } = options;
    const calledAt = performance.now();
    const stepOf = (batch: number): number => Math.floor(batch / accumulate);
    const end = Math.min(
      first + this.batchesPerCall,
      stop,
      update ? (stepOf(first) + 1) * accumulate : Infinity,
    );
    const inputs = range(end - first).map((i) => ({
      ...task.batch(new Random(seed, "batch", first + i), stepOf(first + i)),
      ...(!update && optimizerInputs(first + i, options)),
    }));
    if (update && first % accumulate === 0) this.sums = emptyGradients(task.weights.trained, options);
    const { state, reports } = await this.scan.run({ ...this.current, ...this.sums }, inputs);
    this.adopt(state);
    this.batchesPerCall = Math.min(
      Math.ceil((CALL_MS * inputs.length) / (performance.now() - calledAt)),
      MAX_BATCHES_PER_CALL,
    );
    if (update && end % accumulate === 0) {
      const updated = await update.run({ ...state, ...optimizerInputs(stepOf(first), options) });
      reports.at(-1)!.gradientNorm = updated.gradientNorm;
      this.adopt(updated);
    }
    return reports;
  }

  async release(): Promise<void> {
    await this.scan.release();
    await this.update?.release();
  }

  /** Takes the engine's results in place of the arrays of their names. */
  private adopt(results: Arrays): void {
    const replaced: Arrays[string][] = [];
    const renewed = (before: Arrays[string], name: string): Arrays[string] => {
      const after = results[name] ?? before;
      if (after === before) return before;
      if (this.unseen.delete(before)) replaced.push(before);
      if (isEngineCopy(after)) this.unseen.add(after);
      return after;
    };
    [this.current, this.sums] = [this.current, this.sums].map((arrays) => mapValues(arrays, renewed));
    discard(replaced);
  }
}
