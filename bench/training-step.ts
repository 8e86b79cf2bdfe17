/** A whole NeuroRVQ training step at the `small` shape: forward, backward, clipping, AdamW and codebook updates. */
import path from "node:path";
import { Random } from "../lib/base/random.js";
import { writeSafetensors } from "../lib/base/safetensors.js";
import { simulateEeg } from "../lib/datasets/simulator/simulate.js";
import { initialMoments, optimizerInputs } from "../lib/engine/optimizer.js";
import { threadCount, type Engine } from "../lib/engine/runtime.js";
import { compileScan } from "../lib/engine/scan.js";
import { trainingStep } from "../lib/engine/step.js";
import { neurorvq, neurorvqModel } from "../lib/tokenizers/neurorvq.js";
import { windowSampler } from "../lib/tokenizers/patch/sampler.js";
import { patchBatch } from "../lib/tokenizers/patch/windows.js";
import { milliseconds, type Benchmark, type Contender } from "./measure.js";
import { pythonWith, withBestBlas } from "./python.js";

/** Steps in one measurement: about as many as the training loop hands to the engine at once. */
const STEPS = 15;

export const neurorvqStep: Benchmark = {
  name: "neurorvq-step",
  async open(scratchFolder) {
    const threads = threadCount();
    const settings = { ...neurorvq.presets.small, steps: 1000, threads };
    const model = neurorvqModel(settings);
    const windows = windowSampler([simulateEeg()], settings, model.places).draw(
      settings.batchSize,
      new Random(0),
    );

    const batch = patchBatch(windows, settings.patchSamples, model.places);

    function stepping(name: string, steps: number, engine?: Engine): Contender {
      const scan = compileScan(trainingStep(model, settings), engine);
      const inputs = Array.from({ length: steps }, () => ({
        ...batch,
        ...optimizerInputs(0, true, settings),
      }));
      let state = { ...model.weights.arrays(), ...initialMoments(model.weights.trained, settings) };
      const run = async (): Promise<number> =>
        (await milliseconds(async () => ({ state } = await scan.run(state, inputs)))) / steps;
      return { name, run, close: scan.release };
    }

    const contenders = [
      stepping("neurotok", STEPS),
      { ...stepping("TensorFlow.js CPU backend", 1, "eager"), once: true },
    ];
    const python = pythonWith("torch");
    if (!python) return contenders;
    const file = path.join(scratchFolder, "twin.safetensors");
    const inputs = Object.fromEntries(Object.entries(batch).map(([name, array]) => [`batch:${name}`, array]));
    writeSafetensors(
      file,
      { ...model.weights.arrays(), ...inputs },
      { model: "neurorvq", settings: JSON.stringify(settings) },
    );
    return [
      ...contenders,
      await withBestBlas(
        { name: "PyTorch", python, script: "twin.py", args: ["bench", file], request: String(STEPS) },
        threads,
      ),
    ];
  },
};
