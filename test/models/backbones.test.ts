import { expect, test } from "vitest";
import { Random } from "../../lib/base/random.js";
import { crossEntropy } from "../../lib/engine/ops.js";
import { compile } from "../../lib/engine/program.js";
import { tf } from "../../lib/engine/tf.js";
import { Weights } from "../../lib/engine/weights.js";
import { backboneMethod } from "../../lib/models/backbones.js";
import { eegNet } from "../../lib/models/eegnet.js";
import { layerRates } from "../../lib/models/fine-tune.js";
import { labram, labramModel } from "../../lib/tokenizers/labram.js";
import { neurorvq, neurorvqModel } from "../../lib/tokenizers/neurorvq.js";
import { expectTracedLikeEager, floats, ids, perturb } from "../support/engines.js";
import { testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin, runTwin } from "../support/twin.js";

const scratch = scratchFolder();
const build = (name, changes = {}) =>
  backboneMethod(name).build({ ...backboneMethod(name).presets.paper, ...changes }, new Weights());
const windows = (count, channels, samples) => ({
  signal: floats(count, channels.length, samples),
  channels: new Array(count).fill(channels),
});

test.each([
  ["neurorvq", 5_870_688, 3204],
  ["labram", 5_819_936, 804],
  ["biot", 3_186_176, 1028],
])("at the paper preset %s has %i parameters, and %i in a head for four classes", (name, backbone, head) => {
  const { weights, addHead } = build(name);
  addHead(4);
  expect([weights.trainedCount, weights.scope("head").trainedCount]).toEqual([backbone + head, head]);
});

test("NeuroRVQ with its 32 heads, and EEGNet, have their published sizes", () => {
  const backbone = build("neurorvq");
  backbone.addPretraining(neurorvqModel(neurorvq.presets.paper));
  expect(backbone.weights.trainedCount).toBe(58_560_632);
  const network = eegNet(new Weights(), 64, 128);
  network.addHead(4);
  expect(network.weights.trainedCount).toBe(2388);
});

test("layer decay gives the rates that the authors' code does", () => {
  const rates = layerRates(build("neurorvq").weights.trained, 0.975);
  const inBlock = (block) => rates.get(`blocks.${block}.attn.proj.weight`);
  expect(inBlock(10) / inBlock(11)).toBeCloseTo(0.62, 2);
  expect(inBlock(11)).toBeGreaterThan(0.5);
  expect(inBlock(11)).toBeLessThan(0.6);
  expect([inBlock(0), rates.get("pos_embed")]).toBeAllClose([0.003, 0.001], 0, 5e-4);
});

const TINY = { encoderDepth: 1, decoderDepth: 1, hiddenWidth: 32, codes: 16, codeWidth: 8, stages: 2 };

for (const [name, method, buildTokenizer] of [
  ["neurorvq", neurorvq, neurorvqModel],
  ["labram", labram, labramModel],
]) {
  testWithPython(
    `${name}'s backbone has the outputs and gradients of its PyTorch twin, masked and classifying`,
    async () => {
      const settings = {
        ...backboneMethod(name).presets.paper,
        ...TINY,
        depth: 2,
        layerScale: 0.5,
        classes: 3,
        steps: 1,
      };
      const tokenizer = buildTokenizer({ ...method.presets.paper, ...TINY });
      const backbone = build(name, settings);
      const [pretraining, head] = [backbone.addPretraining(tokenizer), backbone.addHead(3)];
      perturb(backbone.weights, 0.03);
      // Nine patches, so that the two passes hide different numbers.
      const signal = windows(2, ["Fz", "T3", "O1"], 600);
      signal.signal.data = signal.signal.data.map((x) => 30 * x);
      const batch = { ...pretraining.inputs(signal, new Random(1)), labels: ids(3, 2) };
      const { targets } = await compile((tensors) => ({ targets: tokenizer.encode(tensors).ids })).run(batch);

      function loss(tensors) {
        const [masked, features] = [pretraining.loss(tensors).loss, backbone.features(tensors)];
        const logits = head(features);
        return {
          loss: tf.add(masked, tf.mean(crossEntropy(logits, tensors.labels))),
          masked,
          features,
          logits,
        };
      }
      await expectLikeTwin(
        runTwin(scratch, `${name}-backbone`, settings, backbone.weights, { ...batch, targets }),
        { ...backbone, loss },
        batch,
      );
    },
  );
}

test("BIOT's contrastive loss, traced, equals the eager one", () => {
  const backbone = build("biot", { patchSamples: 8, width: 8, heads: 2, depth: 1 });
  const { inputs, loss } = backbone.addPretraining();
  const batch = inputs(windows(3, ["Fp1-F7", "other"], 24), new Random(1));
  const fixed = () =>
    Object.fromEntries(Object.entries(batch).map(([key, { data, shape }]) => [key, tf.tensor(data, shape)]));
  return expectTracedLikeEager(() => loss(fixed()).loss, {}, { weights: backbone.weights, tolerance: 1e-3 });
});

test("BIOT is blind to each channel's gain, and to the order of the channels", async () => {
  const backbone = build("biot", { width: 8, heads: 2, depth: 1 });
  const featuresOf = async (given) =>
    (await compile((batch) => ({ y: backbone.features(batch) })).run(backbone.inputs(given))).y.data;
  const given = windows(1, ["Fp1-F7", "other"], 400);
  const { data } = given.signal;
  const swapped = Float32Array.from([...data.subarray(400).map((x) => 50 * x), ...data.subarray(0, 400)]);
  expect(
    await featuresOf({ signal: { ...given.signal, data: swapped }, channels: [["other", "Fp1-F7"]] }),
  ).toBeAllClose(await featuresOf(given), 1e-4);
});

testWithPython(
  "EEGNet, with its filters leading and two convolutions joined, equals the plain one in PyTorch",
  async () => {
    const network = eegNet(new Weights(), 3, 70);
    const head = network.addHead(2);
    perturb(network.weights);
    const batch = { ...network.inputs(windows(4, ["a", "b", "c"], 70)), labels: ids(2, 4) };
    const settings = {
      ...backboneMethod("biot").presets.paper,
      steps: 1,
      channels: 3,
      samples: 70,
      classes: 2,
    };
    function loss(tensors) {
      const logits = head(network.features(tensors, true));
      return { loss: tf.mean(crossEntropy(logits, tensors.labels)), logits };
    }
    await expectLikeTwin(
      runTwin(scratch, "eegnet", settings, network.weights, batch),
      { ...network, loss },
      batch,
      undefined,
      2e-5,
    );
  },
);
