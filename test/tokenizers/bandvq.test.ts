import { describe, expect, test } from "vitest";
import { concatenate, mean, range, sizeOf, sum } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { onWarning } from "../../lib/base/warnings.js";
import { openTask } from "../../lib/datasets/tasks.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { crossEntropy } from "../../lib/engine/ops.js";
import { compile } from "../../lib/engine/program.js";
import { tf } from "../../lib/engine/tf.js";
import { Weights } from "../../lib/engine/weights.js";
import { maskedLossScorer } from "../../lib/analysis/masked-loss.js";
import { bandVqBackbone } from "../../lib/models/bandvq/encoder.js";
import { regionGroups, regionMask } from "../../lib/models/bandvq/regions.js";
import { examplesFor } from "../../lib/models/model.js";
import { trainClassifier } from "../../lib/models/classifier.js";
import { embed } from "../../lib/models/embed.js";
import { windowsOf } from "../../lib/models/examples.js";
import { tokenizeExamples } from "../../lib/models/map-examples.js";
import { pretrain, withoutPretraining } from "../../lib/models/pretrained.js";
import { splitSamples } from "../../lib/signal/band-split.js";
import { TEN_TWENTY } from "../../lib/signal/electrodes.js";
import { gaussianDistortion } from "../../lib/stats/rate-distortion.js";
import { binPower, powerBin, tokenScale } from "../../lib/tokenizers/bandvq/amplitude.js";
import { clippedPower, globalIds } from "../../lib/tokenizers/bandvq/ids.js";
import { bandVqModel, stftLoss } from "../../lib/tokenizers/bandvq/model.js";
import { BANDVQ_PRESETS } from "../../lib/tokenizers/bandvq/settings.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { floats, ids, perturb } from "../support/engines.js";
import { testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin, runTwin } from "../support/twin.js";

const bandVqEncoder = bandVqBackbone().backbone;
const scratch = scratchFolder();
const PAPER = BANDVQ_PRESETS.paper;
const sine = (hz, seconds = 40) =>
  Float32Array.from(range(128 * seconds), (i) => Math.sin((2 * Math.PI * hz * i) / 128 + 1));
const middle = (samples) => samples.subarray(128 * 15, 128 * 25);

describe("the band split", () => {
  test("adds up to the input from 0.75 to 44.5 Hz, and removes what lies outside", () => {
    const total = (samples) => splitSamples(samples, 128).reduce((a, b) => a.map((value, i) => value + b[i]));
    for (const hz of [0.75, 3.7, 4, 8.2, 13, 29.8, 44.5])
      expect(middle(total(sine(hz))), `${hz} Hz`).toBeAllClose(middle(sine(hz)), 2e-3);
    for (const hz of [0, 45.5, 60])
      expect(Math.max(...middle(total(sine(hz))).map(Math.abs))).toBeLessThan(2e-3);
  });

  test.each([
    [2, [1, 0, 0, 0, 0]],
    [8, [0, 0.5, 0.5, 0, 0]],
    [13.25, [0, 0, 0.5 - Math.SQRT1_2 / 2, 0.5 + Math.SQRT1_2 / 2, 0]],
    [40, [0, 0, 0, 0, 1]],
  ])("gives each band its tapered share of %d Hz", (hz, shares) => {
    splitSamples(sine(hz), 128).forEach((band, i) =>
      expect(middle(band)).toBeAllClose(
        middle(sine(hz)).map((value) => shares[i] * value),
        0,
        2e-3,
      ),
    );
  });
});

test("power bins and the RMS are those of the notes, and the literal readings fail as they say", () => {
  const bins = (settings) => [1, 10, 100].map((rms) => powerBin(rms ** 2, settings));
  expect(bins(PAPER)).toEqual([3, 65, 127]);
  expect(bins({ powerUnit: "scaled" })).toEqual([0, 0, 3]);
  expect(range(128).map((bin) => powerBin(binPower(bin, PAPER), PAPER))).toEqual(range(128));
  const after = (settings) => [1, 2, 5, 10, 30].map((rms) => rms / tokenScale(rms ** 2, settings));
  expect(after(PAPER)).toBeAllClose([1, 1, 1, 1, 1], 0.01);
  expect(after({ rmsEpsilon: 0.01 })).toBeAllClose([0.1, 0.2, 0.45, 0.71, 0.95], 0.01);
});

test("the literal STFT loss cannot see in which order the tokens come, and ours can", async () => {
  const losses = async (stftOver) => {
    // Eight cycles a token: turning every second token over keeps each one's magnitudes, and breaks the run.
    const target = { shape: [1, 4, 128], data: sine(8, 4) };
    const rebuilt = { ...target, data: target.data.map((value, i) => (i & 128 ? -value : value)) };
    return (
      await compile((x) => ({ y: stftLoss(x.rebuilt, x.target, { ...PAPER, stftOver }) })).run({
        rebuilt,
        target,
      })
    ).y.data[0];
  };
  expect(await losses("token")).toBeCloseTo(0, 5);
  expect(await losses("run")).toBeGreaterThan(0.02);
});

test("the least error of flat noise is that of the notes, and a weak component gets no bits", () => {
  const flat = ([hz, codes]) => gaussianDistortion(new Array(2 * hz).fill(3), Math.log2(codes));
  expect(
    [
      [3.5, 512],
      [4, 512],
      [5, 512],
      [17, 768],
      [15, 1024],
    ].map(flat),
  ).toBeAllClose([0.17, 0.21, 0.29, 0.68, 0.63], 0.01);
  expect(gaussianDistortion([16, 1], 1)).toBeCloseTo((4 + 1) / 17);
});

test("the paper preset has the sizes of the notes", () => {
  const model = bandVqModel(PAPER);
  expect([model.weights.scope("bands.0").trainedCount, model.vocabularies]).toEqual([
    110_017,
    [512, 512, 512, 768, 1024],
  ]);
  const encoder = bandVqEncoder.build(bandVqEncoder.presets.paper, new Weights());
  encoder.addPretraining();
  encoder.addHead(2, { channels: 27, samples: 5 * 10, small: false });
  const shapeOf = (name) =>
    encoder.weights.parameters.find((parameter) => parameter.name === `${name}.weight`).shape;
  expect(["blocks", "code_heads"].map((name) => encoder.weights.scope(name).trainedCount)).toEqual([
    9_477_120, 855_296,
  ]);
  expect(["code_embed", "power_embed", "time_embed"].map(shapeOf)).toEqual([
    [3329, 256],
    [129, 256],
    [32, 256],
  ]);
  expect(sizeOf(shapeOf("head.0"))).toBe(5 * 27 * 5 * 256 * 256);
});

testWithPython("a band's VQ-VAE has the losses, ids and gradients of its PyTorch twin", async () => {
  const settings = { ...PAPER, codes: [16], edgesHz: [8, 13], steps: 1 };
  const model = bandVqModel(settings);
  perturb(model.weights, 0.03);
  const batch = { tokens: floats(2, 8, 1, 128) };
  await expectLikeTwin(
    runTwin(scratch, "bandvq", settings, model.weights, batch),
    model,
    batch,
    undefined,
    2e-6,
  );
});

testWithPython(
  "the encoder has the losses and gradients of its PyTorch twin, masked and classifying",
  async () => {
    const sizes = { codes: [6, 9, 7], width: 16, hiddenWidth: 24, heads: 2, depth: 2, headWidth: 8 };
    const settings = { ...bandVqEncoder.presets.paper, ...sizes, steps: 1, classes: 3, tokens: 4 * 3 };
    const encoder = bandVqEncoder.build(settings, new Weights());
    const [pretraining, head] = [
      encoder.addPretraining(),
      encoder.addHead(3, { channels: 4, samples: 3 * 6, small: false }),
    ];
    perturb(encoder.weights);
    const windows = ids(6, 2, 4, 3, 2, 3);
    const given = {
      signal: { shape: [2, 4, 3 * 6], data: Float32Array.from(windows.data) },
      channels: new Array(2).fill(["Fz", "T3", "O1", "depth 7"]),
      contexts: [{ reference: "average", phase: "task" }, { taskFamily: "sleep" }],
    };
    const batch = { ...pretraining.inputs(given, new Random(1), false), labels: ids(3, 2) };
    function loss(tensors) {
      const [masked, logits] = [
        pretraining.loss(tensors).loss,
        head(encoder.states({ ...tensors, hidden: undefined })),
      ];
      return { loss: tf.add(masked, tf.mean(crossEntropy(logits, tensors.labels))), masked, logits };
    }
    const twin = runTwin(scratch, "bandvq-encoder", settings, encoder.weights, { ...batch, windows });
    await expectLikeTwin(twin, { ...encoder, loss }, batch);
  },
);

describe("region masking", () => {
  const hiddenShares = (names, times = 20_000) => {
    const mask = regionMask(regionGroups(names), times, 0.5, new Random(1));
    return names.map((_, channel) => mean(mask.map((row) => Number(row[channel]))));
  };

  test("hides 52.6% of the 10-20 system, and 78% of a lateral channel with two regions", () => {
    expect(mean(hiddenShares(TEN_TWENTY))).toBeCloseTo(10 / 19, 2);
    expect(hiddenShares([...TEN_TWENTY, "FC3"]).at(-1)).toBeCloseTo(7 / 9, 1.5);
  });

  test("knows old names, pairs and strangers", () => {
    expect(regionGroups(["EEG T5-REF", "FCz", "F8-T4", "MEG 0113"])).toEqual([
      ["left parietal"],
      ["midline central", "midline frontal"],
      ["right frontal", "right temporal"],
      ["channel 4"],
    ]);
  });

  test("never hides everything", () => {
    expect(hiddenShares(["FC3"], 10)).toEqual([0.5]);
    expect(sum(hiddenShares(["Fz", "C3"], 100))).toBeCloseTo(1);
  });
});

describe("a tiny trained BandVQ", async () => {
  const eeg = (subject, electrodes = ["P3", "Pz", "P4", "O1"], seconds = 60) => ({
    ...simulateEeg({ subject, seconds, electrodes, device: "eegmat" }),
    subject: `sim/${subject}`,
  });
  const training = [eeg(1), eeg(2)];
  const settings = { codes: [8, 8, 8, 12, 16], codeWidth: 8, filters: [4, 4], batchSize: 8, steps: 40 };
  const tokenizer = await trainTokenizer("bandvq", training, { settings });
  const encoder = { width: 16, hiddenWidth: 16, windowPatches: 8 };
  const quietly = async (action) => {
    const warnings = [];
    const previous = onWarning((message) => warnings.push(message));
    return [await action().finally(() => onWarning(previous)), warnings];
  };

  test("numbers its codes by offset, and its bands sum to its decoding", async () => {
    const [tokens] = await quietly(() => tokenizer.encode(eeg(3, ["O1"], 2)));
    expect([...globalIds(tokens).data].map((id, i) => id - tokens.streams.ids.data[i])).toEqual([
      0, 8, 16, 24, 36, 0, 8, 16, 24, 36,
    ]);
    const bands = await tokenizer.decodeBands(tokens);
    expect(Object.keys(bands)).toEqual(["delta", "theta", "alpha", "beta", "gamma"]);
    const summed = range(256).map((i) =>
      sum(Object.values(bands).map(({ channels }) => channels[0].data[i])),
    );
    expect((await tokenizer.decode(tokens)).channels[0].data).toBeAllClose(summed);
  });

  test("reports the share of clipped power tokens, which gives away data left in volts", async () => {
    const recording = eeg(3, ["O1"], 4);
    recording.channels[0].data = recording.channels[0].data.map((value) => value * 1e-6);
    const [tokens, warnings] = await quietly(() => tokenizer.encode(recording));
    expect(clippedPower(tokens)).toEqual(new Array(5).fill({ low: 1, high: 0 }));
    expect(warnings).toEqual([expect.stringMatching(/100.0% are clipped at the bottom.*check the unit/)]);
  });

  test("gives the same tokens on both sides of a block's edge as a piece cut around it", async () => {
    const recording = eeg(3, ["O1"], 130);
    const powerOf = async (signal) => (await quietly(() => tokenizer.encode(signal)))[0].streams.power.data;
    const [{ rateHz, data }] = recording.channels;
    const piece = {
      ...recording,
      channels: [{ ...recording.channels[0], samples: 20 * rateHz, data: data.subarray(110 * rateHz) }],
    };
    expect((await powerOf(recording)).subarray(118 * 5, 122 * 5)).toBeAllClose(
      (await powerOf(piece)).subarray(8 * 5, 12 * 5),
      0,
      1,
    );
  });

  test("learns hidden codes better than their frequencies tell them", async () => {
    const model = await pretrain("bandvq", training, {
      tokenizer,
      settings: { ...encoder, batchSize: 8, steps: 300 },
    });
    const [delta, , alpha] = await (await maskedLossScorer(model, tokenizer, training))([eeg(3)]);
    for (const { model, frequencies } of [delta, alpha]) expect(model).toBeLessThan(frequencies - 0.1);
  });

  test.each([[["Cz"]], [["a", "b", "c"]]])("pre-trains on the channels %j", async (names) => {
    const recording = eeg(1, TEN_TWENTY.slice(0, names.length), 8);
    recording.channels.forEach((channel, i) => (channel.name = names[i]));
    const { provenance } = await pretrain("bandvq", [recording], {
      tokenizer,
      settings: { ...encoder, steps: 50 },
    });
    expect(provenance.history.at(-1).loss).toBeLessThan(provenance.history[0].loss);
  });

  test("gives the same features to one signal, whatever task its recording states", async () => {
    const model = withoutPretraining("bandvq", { tokenizer, settings: encoder });
    const features = async (context, options) =>
      (await embed(model, { ...eeg(1, undefined, 4), context }, options)).features.data;
    const [rest, busy] = [{ taskFamily: "rest" }, { taskFamily: "cognitive", phase: "task" }];
    expect(await features(busy)).toEqual(await features(rest));
    expect(await features(rest, { context: busy })).not.toEqual(await features(rest));
  });

  test("pre-training names a wrong unit, and a recording that is shorter than a token", async () => {
    const options = { tokenizer, settings: { ...encoder, steps: 1 } };
    const loud = eeg(1, undefined, 8);
    for (const channel of loud.channels) channel.data = channel.data.map((value) => 1e4 * value);
    const [, warnings] = await quietly(() => pretrain("bandvq", [loud], options));
    expect(warnings).toEqual([expect.stringMatching(/100.0% at the top.*amplitude is lost/)]);
    await expect(pretrain("bandvq", [eeg(1, undefined, 0.6)], options)).rejects.toThrow(/1 s without a gap/);
  });

  test("gives every trial of a task the same prefix, although its recordings state their class", async () => {
    const real = await openTask("fists", { dataFolder: undefined, context: { reference: "average" } });
    const task = {
      ...real,
      classes: ["baseline", "task"],
      async *windows({ preprocess }) {
        for (const [i, phase] of ["baseline", "task", "baseline", "task"].entries())
          yield {
            subject: `s${i >> 1}`,
            group: `s${i >> 1}`,
            label: phase,
            recording: preprocess({ ...eeg(i, undefined, 4), context: { phase } }),
          };
      },
    };
    const model = withoutPretraining("bandvq", { tokenizer, settings: encoder });
    const examples = await examplesFor(model, task);
    const tokenized = await tokenizeExamples(tokenizer, examples);
    const { prefix } = model.backbone().inputs(windowsOf(tokenized, tokenized.items), new Random(1));
    // Common average, the band, sensorimotor, task: what the task says of all its trials.
    expect([...prefix.data]).toEqual([
      ...concatenate(range(5).map((band) => range(4).flatMap(() => [1, band, 4, 3]))),
    ]);

    const [train, validation] = [0, 2].map((from) => ({
      ...examples,
      items: examples.items.slice(from, from + 2),
    }));
    const options = {
      validation,
      settings: { steps: 40, evaluations: 1, learningRate: 0.01, batchChannelSeconds: 0 },
    };
    // Only retraining shows it the validation subjects.
    const fitted = await (await trainClassifier(model, train, options)).predict(examples);
    expect(fitted.map(([first]) => Math.round(first))).toEqual([1, 0, 1, 0]);
  });
});
