import { beforeAll, describe, expect, test } from "vitest";
import { crossValidate } from "../../lib/analysis/cross-validation.js";
import { fingerprintScores, tdeFingerprint } from "../../lib/analysis/fingerprints.js";
import { spectralDistances, staticSpectra } from "../../lib/analysis/static-spectra.js";
import { moments, range, sum, concatenate } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { compile } from "../../lib/engine/program.js";
import { readRecording } from "../../lib/io/read.js";
import { writeRecording } from "../../lib/io/write.js";
import { megGptClassifier } from "../../lib/models/meg-gpt/classifier.js";
import { decodeTask, DECODING_REGIMES } from "../../lib/models/meg-gpt/decoding.js";
import { drawFromNucleus, generate } from "../../lib/models/meg-gpt/generate.js";
import { loadMegGpt, trainMegGpt } from "../../lib/models/meg-gpt/model.js";
import { megGptNetwork, visibleKeys } from "../../lib/models/meg-gpt/network.js";
import { tokenPrediction } from "../../lib/models/meg-gpt/prediction.js";
import { tokenize } from "../../lib/models/meg-gpt/sequences.js";
import { MEG_GPT_PRESETS } from "../../lib/models/meg-gpt/settings.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { ids, perturb } from "../support/engines.js";
import { testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin, runTwin } from "../support/twin.js";

const scratch = scratchFolder();
const PAPER = { ...MEG_GPT_PRESETS.paper, vocabulary: 97, channels: range(52), subjects: range(612) };
const NARROW = { ...PAPER, width: 16, depth: 3, dropout: 0, steps: 1 };
const batchOf = (count) => ({
  tokens: ids(97, count, 80),
  channels: ids(52, count),
  subjects: ids(612, count),
});

test("the paper preset has the notes' parameter count and visible pairs", () => {
  expect(megGptNetwork(PAPER).weights.trainedCount).toBe(6_156_369);
  expect([80, 40].map((length) => sum(visibleKeys(length, 40, PAPER).flat()))).toEqual([726, 326]);
});

testWithPython("it has the logits, loss and gradients of its PyTorch twin", async () => {
  const network = megGptNetwork(NARROW);
  perturb(network.weights);
  const batch = { ...batchOf(3), targets: ids(97, 3, 8) };
  const twin = runTwin(scratch, "meg-gpt", NARROW, network.weights, batch);
  await expectLikeTwin(twin, network, batch, (tensors) => ({ logits: network.logits(tensors, 40) }), 1e-6);
});

test("changing token t alters no earlier logit, and alters that of t", async () => {
  const network = megGptNetwork(NARROW);
  perturb(network.weights);
  const program = compile((batch) => ({ logits: network.logits(batch, 40) }), network);
  const batch = batchOf(1);
  const before = (await program.run(batch)).logits.data;
  for (const time of range(40).map((i) => 40 + i)) {
    const data = batch.tokens.data.with(time, (batch.tokens.data[time] + 1) % 97);
    const after = (await program.run({ ...batch, tokens: { ...batch.tokens, data } })).logits.data;
    expect(40 + Math.floor(after.findIndex((value, i) => value !== before[i]) / 97)).toBe(time);
  }
});

test("the nucleus includes the token that crosses topP, and is renormalised", () => {
  const [random, counts] = [new Random(1), [0, 0, 0, 0]];
  for (let i = 0; i < 20_000; i++) counts[drawFromNucleus([0.05, 0.5, 0.15, 0.3], 0.85, random)]++;
  expect(counts[0]).toBe(0);
  expect(counts.map((count) => count / 20_000)).toBeAllClose(
    [0, 0.5 / 0.95, 0.15 / 0.95, 0.3 / 0.95],
    0,
    0.01,
  );
});

/** A damped oscillator driven by noise. */
function resonance(hz, seed, seconds = 40) {
  const [random, radius] = [new Random(seed), 0.96];
  const data = random.normals(250 * seconds, 2);
  for (let i = 2; i < data.length; i++)
    data[i] += 2 * radius * Math.cos((2 * Math.PI * hz) / 250) * data[i - 1] - radius ** 2 * data[i - 2];
  const channel = { name: "O1", kind: "eeg", unit: "µV", rateHz: 250, samples: data.length, data };
  return { channels: [channel], gaps: [], annotations: [], notes: [], subject: `made up/${hz} Hz` };
}

describe("trained on subjects whose rhythms are known", () => {
  const RHYTHMS = [8, 12, 18];
  const real = RHYTHMS.map((hz) => resonance(hz, hz));
  let model, generated;
  beforeAll(async () => {
    const tokenizer = await trainTokenizer("mu-law", real, { settings: { vocabulary: 108 } });
    model = await trainMegGpt(real, { tokenizer, settings: { steps: 1000 } });
    generated = await generate(model, { seconds: 40 });
  });

  test("it generates each one's peak, in their microvolts", () => {
    generated.forEach((recording, i) => {
      const { power, frequenciesHz } = staticSpectra(recording);
      expect(
        Math.abs(frequenciesHz[power[0].indexOf(Math.max(...power[0]))] - RHYTHMS[i]),
      ).toBeLessThanOrEqual(2);
      const [ours, theirs] = [recording, real[i]].map(({ channels }) => moments(channels[0].data).std);
      // So short a training makes the slowest rhythm 1.5 to 1.7 times too strong, depending on the seed.
      expect(Math.abs(Math.log(ours / theirs))).toBeLessThan(Math.log(1.8));
    });
  });

  test("its spectra are far nearer than those of shuffled tokens", () => {
    const distance = (recording) =>
      spectralDistances(staticSpectra(real[1]), staticSpectra(recording))[0].distance;
    const [channel] = generated[1].channels;
    const data = Float32Array.from(new Random(0).shuffled([...channel.data]));
    expect(distance(generated[1])).toBeLessThan(
      0.5 * distance({ ...generated[1], channels: [{ ...channel, data }] }),
    );
  });

  test("fingerprints find every subject, and none under other labels", () => {
    const [truth, prints] = [real, generated].map((set) => set.map((each) => tdeFingerprint(each)));
    expect(fingerprintScores(truth, prints).topK[0]).toBe(1);
    expect(fingerprintScores(truth, [...prints.slice(1), prints[0]]).topK[0]).toBe(0);
  });

  test("a subject's data depends on the seed, and not on who else is generated or on saving", async () => {
    model.save(scratch("model"));
    const loaded = await loadMegGpt(scratch("model"));
    const alone = async (seed) =>
      (await generate(loaded, { seconds: 1, subjects: ["12 Hz"], seed }))[0].channels[0].data;
    expect(await alone(0)).toEqual(generated[1].channels[0].data.slice(0, 250));
    expect(await alone(1)).not.toEqual(await alone(0));
  });

  test("it predicts the next sample nearly as well as the oscillator's own equation", async () => {
    const [{ paper, pastOnly }] = await tokenPrediction(model, real);
    const best = 100 * (1 - sum(real.map(({ channels }) => 4 / moments(channels[0].data).std ** 2)) / 3);
    for (const explained of [paper, pastOnly]) expect(explained).toBeGreaterThan(best - 2);
  });

  test.each(DECODING_REGIMES)("%s decodes a planted response in a new subject", async (regime) => {
    const runs = [];
    for (const seed of range(3)) {
      const recording = resonance(12, seed);
      const epochs = range(100).map((i) => ({ start: 100 * i, label: (i + (i >> 2)) % 2 }));
      for (const { start, label } of epochs)
        for (const i of range(30))
          recording.channels[0].data[start + 45 + i] += (label ? 50 : -50) * Math.sin((Math.PI * i) / 30);
      runs.push({
        id: `run ${seed}`,
        subject: `s${seed}`,
        tokenized: await tokenize(model, recording),
        epochs,
      });
    }
    const [{ accuracy }] = await decodeTask(model, { classes: ["down", "up"], runs }, regime, {
      test: ["run 2"],
    });
    expect(accuracy).toBeGreaterThan(0.85);

    const definition = megGptClassifier(model, regime);
    const items = runs.flatMap(({ subject, epochs, tokenized: { preprocessed } }) =>
      epochs.map(({ start, label }) => {
        const data = concatenate(
          preprocessed.channels.map((channel) => channel.data.subarray(start, start + 90)),
        );
        return { subject, group: subject, label, data };
      }),
    );
    const channels = model.settings.channels.map(({ name }) => name);
    const examples = {
      classes: ["down", "up"],
      channels,
      samples: 90,
      preprocessing: definition.preprocessing,
      items,
    };
    const [row] = await crossValidate(definition, examples, [
      { train: ["s0", "s1"], validation: [], test: ["s2"] },
    ]);
    expect(row.accuracy).toBeGreaterThan(0.85);
  });
});

test("the command line trains it and writes a recording that says it is generated", async () => {
  const [input, tokenizer, model, out] = ["in.edf", "tokenizer", "gpt", "out.edf"].map((name) =>
    scratch(name),
  );
  await writeRecording(input, resonance(10, 0, 8));
  await neurotok("train", input, "--tokenizer", "quantile", "--out", tokenizer);
  await neurotok(
    "pretrain",
    input,
    "--backbone",
    "meg-gpt",
    "--model",
    tokenizer,
    "--out",
    model,
    "--set",
    "steps=5",
  );
  await neurotok("generate", "--model", model, "--seconds", "2", "--out", out);
  const { channels, annotations } = await readRecording(out);
  expect(channels).toMatchObject([{ name: "O1", rateHz: 250, samples: 500 }]);
  expect(annotations[0].text).toMatch(/Generated/);
  await expectRefusal(["generate", "--model", tokenizer, "--out", scratch("x.edf")], 1, /cannot generate/);
  await expectRefusal(
    ["generate", "--model", model, "--subject", "nobody", "--out", scratch("x.edf")],
    2,
    /"nobody"/,
  );
});
