import { expect, test } from "vitest";
import { meanSquaredError } from "../../lib/engine/ops.js";
import { tf } from "../../lib/engine/tf.js";
import { train } from "../../lib/engine/train.js";
import { filled, Weights } from "../../lib/engine/weights.js";
import { mlp } from "../../lib/layers/basic.js";
import { tokenizerSettings } from "../../lib/tokenizers/train.js";
import { floats } from "../support/engines.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const OPTIONS = {
  seed: 1,
  steps: 12,
  optimizer: "muon",
  muonRateScale: 2,
  learningRate: 0.01,
  finalLearningRate: 0,
  weightDecay: 0.1,
  beta2: 0.99,
  clipNorm: 3,
  accumulate: 1,
};

/** Two square matrices, which are updated as one batch, and their biases. */
function network(batch = (random) => ({ x: { shape: [16, 4], data: random.normals(64) } })) {
  const weights = new Weights();
  const layers = mlp(weights, [4, 4, 4], tf.tanh);
  return { label: "mlp", weights, batch, loss: ({ x }) => ({ loss: meanSquaredError(layers(x), x) }) };
}

async function trained(options = {}, task = network()) {
  await train(task, { ...OPTIONS, ...options });
  return task.weights.arrays();
}

function expectSameWeights(ours, expected) {
  for (const name in expected) expect(ours[name].data, name).toBeAllClose(expected[name].data, 1e-3);
}

test("a first step, worked by hand: Muon evens out the singular values of matrices, and the rest is Adam's", async () => {
  const weights = new Weights();
  const add = (name, shape, role = "decayed") => weights.add(name, shape, filled(0), role);
  const [, , scaled, limited, frozen, table] = [
    add("wide", [2, 1, 3]),
    add("tall", [3, 2]),
    ...["scaled", "limited", "frozen", "table"].map((name) => add(name, [2, 3])),
  ];
  add("row", [1, 6]);
  add("gains", [2, 3], "trained");
  limited.constraint = (x) => tf.maximum(x, -0.001);
  frozen.frozen = true;
  table.embedding = true;
  // As 2 × 3 and as 3 × 2, this gradient has the singular values 4 and 3.
  const gradient = [4, 0, 0, 0, 0, 3];
  const loss = () => ({
    loss: tf.addN(weights.parameters.map((each) => tf.sum(tf.mul(tf.reshape(each.read(), [6]), gradient)))),
  });
  const rateScale = (parameter) => (parameter === scaled ? 0.25 : 1);
  const moved = await trained({ steps: 1, rateScale }, { label: "step", weights, loss, batch: () => ({}) });

  const round = (s) => 3.4445 * s - 4.775 * s ** 3 + 2.0315 * s ** 5;
  const byMuon = gradient.map((g) => -0.02 * 0.2 * Math.sqrt(3) * round(round(round(round(round(g / 5))))));
  const byAdam = gradient.map((g) => -0.01 * Math.sign(g));
  const expected = {
    wide: byMuon,
    tall: byMuon,
    scaled: byMuon.map((value) => value / 4),
    limited: [-0.001, 0, 0, 0, 0, -0.001],
    frozen: [0, 0, 0, 0, 0, 0],
    table: byAdam,
    row: byAdam,
    gains: byAdam,
  };
  for (const name in expected) expect(moved[name].data, name).toBeAllClose(expected[name], 1e-4);
});

test.each(["native", "wasm"])("steps on the %s engine equal eager ones", async (engine) => {
  expectSameWeights(await trained({ engine }), await trained({ engine: "eager" }));
});

test("accumulating two halves equals one whole batch", async () => {
  const whole = floats(16, 4);
  let drawn = 0;
  const half = () => ({ x: { shape: [8, 4], data: whole.data.slice(32 * (drawn++ % 2)).slice(0, 32) } });
  expectSameWeights(
    await trained({ accumulate: 2 }, network(half)),
    await trained(
      {},
      network(() => ({ x: whole })),
    ),
  );
});

test("a resumed run ends exactly as an unbroken one", async () => {
  const checkpoint = { file: scratch("resume"), key: "a", everySeconds: 0 };
  const onLog = ({ step }) => {
    if (step === 5) throw new Error("stopped");
  };
  await expect(trained({ checkpoint, onLog })).rejects.toThrow("stopped");
  expect(await trained({ checkpoint })).toEqual(await trained());
});

test("an unknown optimiser is refused", async () => {
  await expect(trained({ optimizer: "Muon" })).rejects.toThrow('cannot be "Muon". Choose adamw or muon.');
  await expect(tokenizerSettings("tfm", { settings: { optimizer: "sgd" } })).rejects.toThrow(
    /optimizer cannot be "sgd"/,
  );
});

test.each(["neurorvq", "labram", "tfm", "bandvq", "gru-causal"])(
  "%s keeps its paper's optimiser at paper",
  async (name) => {
    expect(await tokenizerSettings(name, { preset: "paper" })).toMatchObject({ optimizer: "adamw" });
  },
);
