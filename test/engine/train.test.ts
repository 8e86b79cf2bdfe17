import fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { showProgressOn } from "../../lib/base/progress.js";
import { meanSquaredError } from "../../lib/engine/ops.js";
import { learningRateAt } from "../../lib/engine/optimizer.js";
import { tf } from "../../lib/engine/tf.js";
import { train } from "../../lib/engine/train.js";
import { codeUsage } from "../../lib/engine/training-log.js";
import { Weights } from "../../lib/engine/weights.js";
import { linear } from "../../lib/layers/basic.js";
import { ResidualQuantizer } from "../../lib/layers/quantizer.js";
import { floats } from "../support/engines.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const OPTIONS = {
  seed: 1,
  steps: 200,
  learningRate: 0.1,
  finalLearningRate: 0,
  warmupFraction: 0.1,
  weightDecay: 0,
  beta2: 0.99,
  clipNorm: 3,
  accumulate: 1,
};

/** Fits y = 2·x₀ − 3·x₁ + 1, and lets a codebook follow the inputs. */
function regression(batch = (random) => ({ x: { shape: [16, 2], data: random.normals(32) } })) {
  const weights = new Weights();
  const layer = linear(weights, 2, 1);
  const quantizer = new ResidualQuantizer(weights, {
    kind: "ordinary",
    stages: 1,
    codes: 4,
    width: 2,
    resetDeadCodes: true,
  });
  const loss = ({ x }) => ({
    loss: meanSquaredError(layer(x), tf.add(tf.matMul(x, [[2], [-3]]), 1)),
    ids: quantizer.quantize(x, true).ids,
  });
  return { label: "line", weights, loss, batch, vocabularies: [4] };
}

async function trained(options = {}, task = regression()) {
  const history = await train(task, { ...OPTIONS, ...options });
  return { history, arrays: task.weights.arrays() };
}

test.each(["native", "wasm", "eager"])("the %s engine finds the line", async (engine) => {
  const { arrays, history } = await trained({ engine });
  expect([...arrays.weight.data, ...arrays.bias.data]).toBeAllClose([2, -3, 1], 1e-3);
  expect(history.at(-1)).toMatchObject({ step: 200, liveCodes: 1 });
});

test("traced steps equal eager ones, codebooks included, and leak no tensors", async () => {
  const before = tf.memory().numTensors;
  const [traced, eager] = [await trained({ steps: 10 }), await trained({ steps: 10, engine: "eager" })];
  for (const name in eager.arrays)
    expect(traced.arrays[name].data, name).toBeAllClose(eager.arrays[name].data);
  expect(tf.memory().numTensors).toBe(before);
});

test("the seed decides the result", async () => {
  expect(await trained()).toEqual(await trained());
  expect(await trained({ seed: 2 })).not.toEqual(await trained());
});

test("accumulating two halves equals one whole batch", async () => {
  const whole = floats(8, 2);
  let drawn = 0;
  const half = () => ({
    x: { shape: [4, 2], data: whole.data.slice(8 * (drawn % 2), 8 * (drawn++ % 2) + 8) },
  });
  const halves = await trained({ steps: 12, accumulate: 2, weightDecay: 0.1 }, regression(half));
  const expected = await trained(
    { steps: 12, weightDecay: 0.1 },
    regression(() => ({ x: whole })),
  );
  expect(halves.arrays.weight.data).toBeAllClose(expected.arrays.weight.data);
});

test("batches may change shape", async () => {
  const batch = (random) => {
    const rows = 8 + random.integer(2);
    return { x: { shape: [rows, 2], data: random.normals(2 * rows) } };
  };
  expect((await trained({}, regression(batch))).arrays.weight.data).toBeAllClose([2, -3], 1e-3);
});

test("the rate climbs linearly and falls along half a cosine", () => {
  const rates = [0, 9, 19, 20, 110, 200].map((step) =>
    learningRateAt(step, { ...OPTIONS, finalLearningRate: 0.02 }),
  );
  expect(rates).toBeAllClose([0.005, 0.05, 0.1, 0.1, 0.06, 0.02]);
});

test("the linear schedule starts and ends at the final rate", () => {
  const rates = [0, 10, 20, 110, 200].map((step) =>
    learningRateAt(step, { ...OPTIONS, finalLearningRate: 0.01, schedule: "linear" }),
  );
  expect(rates).toBeAllClose([0.01, 0.055, 0.1, 0.055, 0.01]);
});

test("Adam's first step is the rate times a parameter's scale, and a constraint has the last word", async () => {
  const task = regression();
  const [weight, bias] = task.weights.trained;
  const start = weight.data.slice();
  bias.constraint = (x) => tf.clipByValue(x, -0.01, 0.01);
  await trained(
    { steps: 1, warmupFraction: 0, rateScale: ({ name }) => (name === "weight" ? 0.25 : 1) },
    task,
  );
  expect(weight.data.map((value, i) => Math.abs(value - start[i]))).toBeAllClose([0.025, 0.025]);
  expect(Math.abs(bias.data[0])).toBeCloseTo(0.01, 6);
});

test("coupled decay ends where the ridge regression does", async () => {
  const x = { shape: [4, 2], data: Float32Array.of(1, 1, 1, -1, -1, 1, -1, -1) };
  const { arrays } = await trained(
    { weightDecay: 2, coupledDecay: true },
    regression(() => ({ x })),
  );
  // The gradient 2·(w − target) + 2·w is zero at half the target.
  expect(arrays.weight.data).toBeAllClose([1, -1.5], 1e-3);
});

test("code usage, worked by hand", () => {
  expect(codeUsage([5, 0, 5, 0])).toEqual({ liveCodes: 0.5, perplexity: 2 });
});

test("the progress bar shows loss, validation, live codes and time", async () => {
  const lines = [];
  showProgressOn(() => (text) => lines.push(text));
  onTestFinished(() => showProgressOn(() => () => {}));
  await trained({}, { ...regression(), validate: async () => ({ validationLoss: 0.25 }) });
  expect(lines[0]).toMatch(/left · loss [\d.]+ · live codes \d+%/);
  expect(lines.at(-1)).toMatch(/200\/200 · took .* · validation 0.2500 · live codes 100%/);
});

describe("checkpoints", () => {
  const stopAt = (step) => (entry) => {
    if (entry.step >= step) throw new Error("stopped");
  };

  test("a resumed run ends exactly as an unbroken one, and starts its codebooks only once", async () => {
    const checkpoint = { file: scratch("resume"), key: "a", everySeconds: 0 };
    let starts = 0;
    const task = () => ({ ...regression(), initialize: async () => void starts++ });
    await expect(trained({ checkpoint, onLog: stopAt(60) }, task())).rejects.toThrow("stopped");
    const logged = [];
    expect(await trained({ checkpoint, onLog: ({ step }) => logged.push(step) }, task())).toEqual(
      await trained(),
    );
    expect(logged[0]).toBeGreaterThan(60);
    expect(starts).toBe(1);
  });

  test("one of another training, or a damaged one, is refused", async () => {
    const checkpoint = { file: scratch("foreign"), key: "a", everySeconds: 0 };
    await trained({ checkpoint, steps: 2 });
    await expect(trained({ checkpoint: { ...checkpoint, key: "b" } })).rejects.toThrow(
      /other data, settings or seed/,
    );
    const bytes = fs.readFileSync(checkpoint.file);
    bytes[bytes.length - 1] ^= 1;
    fs.writeFileSync(checkpoint.file, bytes);
    await expect(trained({ checkpoint })).rejects.toThrow(/damaged.*Delete it/);
  });

  test("training stops at the first loss that is not finite, and the checkpoint stays sound", async () => {
    const checkpoint = { file: scratch("nan"), key: "a", everySeconds: 0 };
    const task = regression();
    let drawn = 0;
    const poisoned = {
      ...task,
      batch: (random) =>
        ++drawn === 43 ? { x: { shape: [16, 2], data: new Float32Array(32).fill(NaN) } } : task.batch(random),
    };
    await expect(trained({ checkpoint }, poisoned)).rejects.toThrow(
      /stopped at step 43: the loss became NaN/,
    );
    expect(await trained({ checkpoint })).toEqual(await trained());
  });
});

test("checks keep their interval however many batches a step takes", async () => {
  const task = { ...regression(), validate: async () => ({ checked: 1 }) };
  const { history } = await trained({ steps: 12, accumulate: 250, evaluations: 2 }, task);
  expect(history).toHaveLength(6);
  expect(history.filter(({ checked }) => checked).map(({ step }) => step)).toEqual([6, 12]);
});

test("a run that is stopped after its best entry still ends with the weights of that entry", async () => {
  const task = regression();
  let atBest;
  const options = {
    checkpoint: { file: scratch("best"), key: "best", everySeconds: 0 },
    isBest: (history) => history.length === 2,
  };
  function onLog({ step }) {
    if (step === 16) atBest = task.weights.arrays();
    if (step === 40) throw new Error("stopped");
  }
  await expect(trained({ ...options, onLog }, task)).rejects.toThrow("stopped");
  const { history, arrays } = await trained(options);
  expect(history.at(-1).step).toBe(200);
  expect(arrays).toEqual(atBest);
});
