import { describe, expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { FOLD, task } from "./planted-task.js";

const scratch = scratchFolder();

/** The log power of four mixtures of the channels. */
const tiny = {
  name: "tiny",
  network(weights, { channels }) {
    const mix = nt.linear(weights.scope("mix"), channels.length, 4);
    const expand = nt.linear(weights.scope("expand"), 4, 8);
    return (signal, { dropout }) =>
      dropout(
        expand(
          nt.tf.log(nt.tf.add(nt.tf.mean(nt.tf.square(mix(nt.tf.transpose(signal, [0, 2, 1]))), 1), 1e-3)),
        ),
        0.1,
      );
  },
  fineTuning: { quick: { steps: 150, learningRate: 0.03 } },
};
const spread = { name: "spread", features: (channels) => channels.map((samples) => nt.moments(samples).std) };
const loudness = ({ data }) => nt.moments(data).std;
const threshold = {
  name: "threshold",
  estimator: {
    fit: ({ items }) => ({ level: { shape: [], data: Float64Array.of(nt.mean(items.map(loudness))) } }),
    open:
      ({ level }) =>
      ({ items }) =>
        items.map((item) => (loudness(item) > level.data[0] ? [0, 1] : [1, 0])),
  },
};

describe.each([tiny, spread, threshold])("$name", (definition) => {
  test("is accepted as it is, and by its name once registered", async () => {
    const examples = await nt.examplesFor(definition, task);
    const rows = await nt.crossValidate(definition, examples, [FOLD]);
    expect(rows[0].balancedAccuracy).toBeGreaterThan(0.9);
    await expect(nt.crossValidate(definition.name, examples, [FOLD])).rejects.toThrow(/no classifier/);
    nt.registerModel(definition);
    expect(nt.listClassifiers()).toContain(definition.name);
    expect(await nt.crossValidate(definition.name, examples, [FOLD])).toEqual(rows);
  });
});

test("a network of one's own is pre-trained, saved, probed and fine-tuned", async () => {
  // They differ in the balance of their channels, which is what this network can see.
  const recordings = nt.range(6).map((subject) => {
    const { channels, ...rest } = nt.simulateEeg({ subject, seconds: 20, electrodes: ["C3", "O1"] });
    return {
      ...rest,
      channels: channels.with(0, {
        ...channels[0],
        data: channels[0].data.map((x) => x * 2 ** (subject - 3)),
      }),
    };
  });
  const model = await nt.pretrain(tiny, recordings, {
    settings: { viewSeconds: 1, steps: 200, learningRate: 0.01 },
  });
  const losses = model.provenance.history.map(({ loss }) => loss);
  // Guessing among 16 crops costs ln 16.
  expect(losses.at(-1)).toBeLessThan(Math.log(16) - 0.5);
  model.save(scratch("tiny"));
  nt.registerModel(tiny);
  const loaded = nt.loadPretrained(scratch("tiny"));
  expect((await nt.embed(loaded, recordings[0])).features.shape).toEqual([5, 8]);
  const examples = await nt.examplesFor(loaded, task);
  for (const frozen of [false, true])
    expect((await nt.trainClassifier(loaded, examples, { frozen })).diagnosis.training).toBeGreaterThan(0.6);

  const warnings = collectWarnings();
  loaded.backbone(0, { channels: ["Cz"], samples: 200, rateHz: 200, classes: [] });
  expect(warnings).toEqual([expect.stringMatching(/initialised anew: mix.weight\.$/)]);
  await expect(nt.pretrain(spread, recordings)).rejects.toThrow(/spread has no "network"/);
});

test.each([
  [{ network: tiny.network }, /wrong field "name"/],
  [{ name: "a" }, /nothing to classify with. Give it one of: features, network/],
  [{ ...tiny, features: spread.features }, /"features" and "network"/],
  [{ name: "a", network: 3 }, /wrong field "network": expected a function/],
  [{ name: "a", netwrk: tiny.network }, /unknown field "netwrk"/],
  [{ ...spread, preprocessing: { rateHz: -1 } }, /wrong field "preprocessing.rateHz"/],
  [{ name: "a", estimator: { fit() {} } }, /wrong field "estimator.open"/],
  [{ name: "a", backbone: { build() {} } }, /wrong field "backbone.schema"/],
  [{ ...tiny, fineTuning: { quick: { step: 1 } } }, /no tiny fineTuning setting "step"/],
  [{ name: "a", network: () => ({}) }, /"network" of a .* has no "weights"/],
  [{ name: "a", network: () => (x) => nt.tf.mean(x, 0) }, /returns a tensor of shape \[2,200\]/],
  [{ name: "a", network: () => (x) => nt.tf.reshape(x, [3]) }, /"network" of a fails on a signal of shape/],
  [{ name: "a", features: () => [NaN] }, /"features" of a must give equally many finite numbers/],
  [null, /A model is a name, a pre-trained model or a definition/],
])("a malformed definition is refused with its field (%#)", async (definition, message) => {
  const examples = await nt.examplesFor("band-power", task);
  await expect(nt.crossValidate(definition, examples, [FOLD])).rejects.toThrow(message);
});

test("our names cannot be taken", () => {
  expect(() => nt.registerModel({ ...tiny, name: "eegnet" })).toThrow(/called eegnet already/);
});

describe("a saved classifier", () => {
  const ids = async () => nt.withoutPretraining("tfm", { tokenizer: await nt.loadTokenizer("tfm") });
  const biot = () => nt.pretrain("biot", [nt.simulateEeg({ seconds: 4 })], { settings: { steps: 1 } });
  const brief = { settings: { steps: 3 } };

  test.each([
    ["a regression", () => "band-power", {}],
    ["a network", () => "eegnet", brief],
    ["a backbone", () => "labram", brief],
    ["a model that reads ids", ids, brief],
    ["a frozen model", biot, { frozen: true }],
  ])("that is %s predicts as it did, also from a recording", async (_, make, options) => {
    const model = await make();
    const examples = await nt.examplesFor(model, task);
    const trained = await nt.trainClassifier(model, nt.examplesOf(examples, ["a"]), options);
    trained.save(scratch("classifier"));
    const loaded = nt.loadClassifier(scratch("classifier"));
    expect([loaded.trainedOn, loaded.learned]).toEqual([trained.trainedOn, trained.learned]);

    // Subject c's first recording, as the task makes it, with its channels in another order and one more.
    const first = { ...examples, items: nt.examplesOf(examples, ["c"]).items.slice(0, 24) };
    const expected = await trained.predict(first);
    expect(await loaded.predict(first)).toEqual(expected);
    const plain = nt.simulateEeg({
      subject: "c",
      seed: 0,
      seconds: 24,
      electrodes: ["C3", "O1"],
      device: "eegmat",
    });
    const channels = [{ ...plain.channels[0], name: "Fz" }, ...plain.channels.toReversed()];
    const { probabilities, onsetSeconds } = await nt.predictRecording(loaded, { ...plain, channels });
    expect(probabilities.data).toBeAllClose(expected.flat(), 1e-4);
    expect([...onsetSeconds]).toEqual(nt.range(24));
    await expect(nt.predictRecording(loaded, nt.pickChannels(plain, ["C3"]))).rejects.toThrow(/O1/);
  });

  test("is told from other model files", () => {
    expect(() => nt.loadClassifier("weights/tfm.safetensors")).toThrow(/holds a tfm model, not a classifier/);
  });
});

describe("a network says that it has not learned", () => {
  const options = { settings: { batchChannelSeconds: 16 } };
  const sides = async (change = (examples) => examples) => {
    const examples = change(await nt.examplesFor("eegnet", task));
    return [nt.examplesOf(examples, ["a", "b"]), nt.examplesOf(examples, ["c"])];
  };

  test("not where it has", async () => {
    const [training, validation] = await sides();
    const warnings = collectWarnings();
    expect((await nt.trainClassifier("eegnet", training, { ...options, validation })).learned).toBe(true);
    expect(warnings).toEqual([]);
  });

  test.each([
    ["names one class", (items) => items.map(() => [1, 0])],
    ["does not fit its training windows", (items) => items.map((_, i) => [i % 2, 1 - (i % 2)])],
    [
      "is not above chance on the validation",
      (items) => items.map(({ label, group }) => (group === "c" ? [1, 0] : [1 - label, label])),
    ],
  ])("when it %s", async (message, answer) => {
    const [training, validation] = await sides();
    const estimator = {
      iterative: true,
      fit: () => ({}),
      open:
        () =>
        ({ items }) =>
          answer(items),
    };
    const warnings = collectWarnings();
    const definition = { name: "stuck", preprocessing: { rateHz: 128 }, estimator };
    expect((await nt.trainClassifier(definition, training, { validation })).learned).toBe(false);
    expect(warnings).toEqual([
      expect.stringMatching(new RegExp(`^stuck has not learned: .*${message}.*[Tt]ry`)),
    ]);
  });

  test("on shuffled labels", async () => {
    const [training, validation] = await sides((examples) =>
      nt.withShuffledLabels(examples, new nt.Random(0)),
    );
    expect((await nt.trainClassifier("eegnet", training, { ...options, validation })).learned).toBe(false);
  });
});
