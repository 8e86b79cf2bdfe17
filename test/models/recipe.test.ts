import fs from "node:fs";
import { describe, expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import { evokedScore } from "../../lib/models/evoked.js";
import { layerRates, trainingLength } from "../../lib/models/fine-tune.js";
import { innerSplit } from "../../lib/models/inner-validation.js";
import * as nn from "../../lib/nn.js";
import { coveringStarts, randomCrop } from "../../lib/training/augmentation.js";
import { robustlyScaled } from "../../lib/training/scaling.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

/** Two channels of noise and of `wave(label, seconds, phase)`, from six people. */
function examplesWith(wave, model = "band-power", seconds = 4) {
  const random = new nt.Random(0);
  const preprocessing = nt.preprocessingOf(model);
  const samples = seconds * preprocessing.rateHz;
  const items = nt.range(96).map((i) => {
    const phase = random.uniform(0, 2 * Math.PI);
    const data = random
      .normals(2 * samples)
      .map((noise, j) => noise + wave(i % 2, (j % samples) / preprocessing.rateHz, phase));
    return { subject: `s${i >> 4}`, group: `s${i >> 4}`, label: i % 2, data };
  });
  return { classes: ["a", "b"], channels: ["O1", "O2"], samples, preprocessing, items };
}
const rhythm = (label, t, phase) => Math.sin(2 * Math.PI * (label ? 17 : 13) * t + phase);
const response = (label, t) => (label ? 1 : -1) * Math.exp(-(((t - 0.3) / 0.1) ** 2));

test("scaling is blind to gain, and an artefact moves the rest of its window by a few percent", () => {
  const clean = new nt.Random(0).normals(800);
  expect(robustlyScaled(clean.map((x) => 1e-6 * x))).toBeAllClose(robustlyScaled(clean), 1e-5);
  expect(nt.moments(robustlyScaled(clean)).std).toBeCloseTo(1, 0);
  const hit = robustlyScaled(clean.slice().fill(5000, 0, 20));
  expect(hit.subarray(20)).toBeAllClose(robustlyScaled(clean).subarray(20), 0.05);
  expect(Math.max(...hit)).toBeLessThanOrEqual(6);
  expect([...robustlyScaled(new Float32Array(4))]).toEqual([0, 0, 0, 0]);
});

test("crops cover a window, and flips keep channels together", () => {
  expect([coveringStarts(4, 3), coveringStarts(3, 3), coveringStarts(10, 3)]).toEqual([
    [0, 1],
    [0],
    [0, 2, 5, 7],
  ]);
  const random = new nt.Random(0);
  const crops = nt
    .range(100)
    .map(() => String(randomCrop(Float32Array.of(1, 2, 3, 4, 5, 6), 3, 2, true, random)));
  expect(new Set(crops)).toEqual(
    new Set([
      "1,2,4,5",
      "2,3,5,6",
      "2,1,5,4",
      "3,2,6,5",
      "-1,-2,-4,-5",
      "-2,-3,-5,-6",
      "-2,-1,-5,-4",
      "-3,-2,-6,-5",
    ]),
  );
});

test("the length follows the data, within a cost that does not grow with the montage", () => {
  const settings = {
    steps: null,
    epochs: 10,
    accumulate: 1,
    batchSize: 8,
    batchChannelSeconds: 480,
    stepRange: [50, 400],
  };
  expect([10, 400, 1e6].map((windows) => trainingLength(settings, windows, 24))).toEqual(
    [50, 200, 400].map((steps) => ({ batchSize: 20, steps })),
  );
  expect(trainingLength(settings, 1e6, 240)).toEqual({ batchSize: 8, steps: 100 });
  expect(trainingLength({ ...settings, steps: 7 }, 1e6, 24).steps).toBe(7);
});

test("totalLayerDecay means the same at any depth", () => {
  for (const count of [3, 30]) {
    const rates = [
      ...layerRates(
        nt.range(count).map((i) => ({ name: `blocks.${i}` })),
        1,
        0.25,
      ).values(),
    ];
    expect([rates[0], rates.at(-1)]).toEqual([0.25, 1]);
  }
});

test("inner validation holds out whole subjects, of both classes where each has one", () => {
  const plain = examplesWith(rhythm);
  const examples = { ...plain, items: plain.items.map((item, i) => ({ ...item, label: Number(i >= 48) })) };
  for (const seed of nt.range(5)) {
    const { training, validation } = innerSplit(examples, 0.3, seed);
    const groupsOf = ({ items }) => [...new Set(items.map(({ group }) => group))];
    expect([...groupsOf(training), ...groupsOf(validation)].sort()).toEqual(groupsOf(examples));
    expect(validation.items.map(({ label }) => label).sort()).toEqual(nt.range(32).map((i) => i >> 4));
  }
  expect(innerSplit(nt.examplesOf(plain, ["s0", "s1"]), 0.3, 0).validation).toBeUndefined();
});

test("an evoked response is told from a rhythm, and turns crops and flips off unless they are asked for", () => {
  expect(Math.abs(evokedScore(examplesWith(rhythm)))).toBeLessThan(3);
  const settingsFor = (wave, settings) =>
    nt.fineTuningSettings(nt.modelDefinition("biot"), { preset: "small", settings }, examplesWith(wave));
  expect(settingsFor(rhythm)).toMatchObject({ cropSeconds: 3, flips: true, head: "channels" });
  expect(settingsFor(response)).toMatchObject({ cropSeconds: null, flips: false, head: "positions" });
  expect(settingsFor(response, { cropSeconds: 2 })).toMatchObject({ cropSeconds: 2, flips: false });
});

test.each(["labram", "neurorvq"])(
  "before any training, the small %s tells 13 Hz from 17 Hz",
  async (name) => {
    const tokenizer = await nt.loadTokenizer("neurorvq");
    const examples = examplesWith(rhythm, nt.withoutPretraining(name, { tokenizer }), 1);
    const model = nt.withoutPretraining(name, { tokenizer, preset: "small", settings: { depth: 1 } });
    const { features } = await nn.backboneActivations(model, examples, { windows: 96, names: ["features"] });
    const rows = nt.rowsOf(features);
    const predict = nt.fitLogistic(
      rows.slice(0, 16),
      nt.range(16).map((i) => i % 2),
      2,
      0.01,
    );
    expect(nt.mean(rows.slice(16).map((row, i) => Number(predict(row)[i % 2] > 0.5)))).toBeGreaterThan(0.95);
  },
);

describe("the small recipe", () => {
  const brief = { preset: "small", settings: { steps: 40, batchChannelSeconds: 96 } };
  const fold = { train: ["s0", "s1", "s2", "s3", "s4"], validation: [], test: ["s5"] };

  test.each([
    ["eegnet", response],
    ["shallow-convnet", rhythm],
    ["biot", rhythm],
  ])("lets %s learn, and knows it from subjects that it held out (%#)", async (name, wave) => {
    const examples = examplesWith(wave, name);
    const classifier = await nt.trainClassifier(name, nt.examplesOf(examples, fold.train), brief);
    expect(classifier.diagnosis.validation).toBeGreaterThan(0.8);
    classifier.save(scratch("classifier"));
    const { accuracy } = await nt.scoreClassifier(
      nt.loadClassifier(scratch("classifier")),
      nt.examplesOf(examples, fold.test),
    );
    expect(accuracy).toBeGreaterThan(0.9);
  });

  test("resumes to the same weights, also after a phase for the head alone", async () => {
    let batches = 0;
    let failAt = Infinity;
    const { backbone } = nn.biotBackbone();
    const build = (...given) => {
      const network = backbone.build(...given);
      const inputs = (windows, random) => {
        if (random && ++batches > failAt) throw new Error("stopped");
        return network.inputs(windows, random);
      };
      return { ...network, inputs };
    };
    const model = await nt.pretrain(
      { name: "frail", backbone: { ...backbone, build } },
      [nt.simulateEeg({ seconds: 4 })],
      { settings: { steps: 1 } },
    );
    const examples = examplesWith(rhythm, model);
    const options = {
      preset: "small",
      settings: { steps: 12, batchChannelSeconds: 0, headFraction: 0.25, patience: null },
      checkpointSeconds: 0,
    };
    const whole = await nt.trainClassifier(model, examples, options);
    const needed = batches;
    const checkpointFile = scratch("checkpoint");
    failAt = batches + 12;
    await expect(nt.trainClassifier(model, examples, { ...options, checkpointFile })).rejects.toThrow(
      "stopped",
    );
    failAt = Infinity;
    batches = 0;
    expect((await nt.trainClassifier(model, examples, { ...options, checkpointFile })).digest).toBe(
      whole.digest,
    );
    expect(batches).toBeLessThan(needed - 3);
    expect(fs.existsSync(checkpointFile)).toBe(false);
  });
});
