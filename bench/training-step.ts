/** Whole training steps: drawing the batch, forward, backward, clipping, the optimiser and the codebooks' update. */
import type { Preset } from "../lib/base/preset.js";
import { Random } from "../lib/base/random.js";
import { discard } from "../lib/engine/discard.js";
import { optimizerInputs } from "../lib/engine/optimizer.js";
import { type Arrays, engineUse, mapValues, specificationOf } from "../lib/engine/session.js";
import { trainingStep } from "../lib/engine/step.js";
import { Stepper } from "../lib/engine/stepper.js";
import { trace } from "../lib/engine/trace.js";
import { matrixOperations, matrixRate } from "./matrix-rate.js";
import { type Benchmark, type Contender, milliseconds, repeatsIn } from "./measure.js";
import { capture, type Training, TRAININGS } from "./trainings.js";
import { twinPeers } from "./twin.js";

/** The engine copies its results out inside its own call, so that time is measured on a copy of the same arrays. */
async function copyingMs(state: Arrays, bytes: number): Promise<number> {
  const arrays = Object.values(state).map(({ data }) => data);
  const size = arrays.reduce((total, { byteLength }) => total + byteLength, 0);
  const times = [];
  for (let i = 0; i < 3; i++)
    times.push(await milliseconds(() => discard(arrays.map((data) => ({ shape: [], data: data.slice() })))));
  return (Math.min(...times) * bytes) / size;
}

async function contenders(training: Training, preset: Preset, scratchFolder: string): Promise<Contender[]> {
  const { task, options: given, settings, teacher } = await capture(training, preset);
  // The paper's batches are summed from parts. Here every part is followed by an update, on both sides.
  const options = { ...given, accumulate: 1, steps: 1e6 };
  const [weights, batch] = [task.weights.arrays(), task.batch(new Random(0), 0)];
  const stepper = new Stepper(task, options);
  let done = 0;
  async function take(steps: number): Promise<void> {
    for (const stop = done + steps; done < stop;) done += (await stepper.advance(done, stop)).length;
  }
  const readyMs = await milliseconds(() => take(1));
  // Memory has settled after a few calls.
  await take(1);
  const repeats = repeatsIn(await milliseconds(() => take(1)));
  let spent = { all: 0, inside: 0, bytes: 0 };

  const ours: Contender = {
    name: "neurotok",
    async run() {
      const before = { ...engineUse };
      const all = await milliseconds(() => take(repeats));
      spent = {
        all,
        inside: engineUse.milliseconds - before.milliseconds,
        bytes: engineUse.bytesCopied - before.bytesCopied,
      };
      return all / repeats;
    },
    async facts(stepMs) {
      const inputs = { ...stepper.state, ...batch, ...optimizerInputs(0, options) };
      const operations = matrixOperations(
        trace(trainingStep(task, options), mapValues(inputs, specificationOf)),
      );
      return {
        matrixShare: operations / stepMs / (await matrixRate()),
        outsideShare: (spent.all - spent.inside + (await copyingMs(stepper.state, spent.bytes))) / spent.all,
        readyMs,
      };
    },
    close: () => stepper.release(),
  };
  const work = {
    model: training.twin,
    work: "train",
    weights,
    batch,
    teacher: teacher?.codec.teacher!.weights.arrays(),
    repeats,
  } as const;
  const { clipNorm, weightDecay, beta2, learningRate, finalLearningRate, warmupFraction, steps } = options;
  const { optimizer, muonRateScale } = options;
  const schedule = {
    optimizer,
    muonRateScale,
    clipNorm,
    weightDecay,
    beta2,
    learningRate,
    finalLearningRate,
    warmupFraction,
    steps,
  };
  const told = { ...settings, ...schedule, loss: training.loss, teacher: teacher?.settings };
  return [ours, ...(await twinPeers(scratchFolder, { ...work, settings: told }))];
}

export const TRAINING_STEPS: Benchmark[] = (["small", "paper"] as const).flatMap((preset) =>
  Object.entries(TRAININGS).map(([name, training]) => ({
    name: `train/${preset}/${name}`,
    open: (scratchFolder: string) => contenders(training, preset, scratchFolder),
  })),
);

/** What tracing gains over running the same code as TensorFlow.js would. */
export const AGAINST_EAGER: Benchmark = {
  name: "neurorvq-step",
  async open(scratchFolder) {
    const training = TRAININGS["neurorvq-tokenizer"];
    const { task, options } = await capture(training, "small");
    const run = (): Promise<number> =>
      milliseconds(() => new Stepper(task, { ...options, engine: "eager" }).advance(0, 1));
    return [
      ...(await contenders(training, "small", scratchFolder)),
      { name: "TensorFlow.js's CPU backend", once: true, run },
    ];
  },
};
