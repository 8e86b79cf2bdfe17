import { beforeAll, describe, expect, test } from "vitest";
import { maskedLossScorer } from "../../lib/analysis/masked-loss.js";
import { roundTrip } from "../../lib/analysis/round-trip.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { writeRecording } from "../../lib/io/write.js";
import { embed } from "../../lib/models/embed.js";
import { loadPretrained, pretrain } from "../../lib/models/pretrained.js";
import { crop } from "../../lib/signal/windows.js";
import { loadTokenizer } from "../../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const eeg = (subject, seconds = 60) => ({
  ...simulateEeg({ subject, seconds, electrodes: ["P3", "Pz", "P4", "Cz"], device: "eegmat" }),
  subject: `sim/${subject}`,
});
const SIZES = {
  windowPatches: 4,
  heads: 2,
  hiddenWidth: 40,
  batchSize: 16,
  learningRate: 3e-3,
  kernels: [
    [9, 5],
    [5, 3],
  ],
};
const training = [eeg(1), eeg(2)];
let tokenizer, model;

beforeAll(async () => {
  tokenizer = await trainTokenizer("neurorvq", training, {
    settings: { ...SIZES, patchSamples: 40, codes: 16, codeWidth: 8, stages: 2, steps: 200 },
  });
  model = await pretrain("neurorvq", training.slice(1), { tokenizer, settings: { ...SIZES, steps: 400 } });
  tokenizer.save(scratch("tokenizer"));
  model.save(scratch("model"));
});

test("pre-training predicts an unseen subject's hidden ids better than their frequencies do", async () => {
  const score = await maskedLossScorer(model, tokenizer, training);
  const [first] = await score([eeg(3)]);
  expect(first.frequencies).toBeCloseTo(Math.log(16), 0);
  expect(first.model).toBeLessThan(first.frequencies - 0.2);
  await expect(score([eeg(1)])).rejects.toThrow(/trained on sim\/1/);
});

test("a tokenizer is not scored on its training subjects unless that is meant", async () => {
  await expect(roundTrip(tokenizer, eeg(1, 2))).rejects.toThrow(/trained on sim\/1/);
  expect((await roundTrip(tokenizer, eeg(1, 2), { allowSeen: true })).nmse).toBeLessThan(1);
});

test("BIOT learns to tell its windows apart", async () => {
  const { provenance } = await pretrain("biot", training, {
    validation: [eeg(3)],
    settings: { windowPatches: 8 },
  });
  expect(provenance.history.at(-1).validationLoss).toBeLessThan(Math.log(16) - 0.5);
});

test("the wrong teacher, setting or file is refused", async () => {
  await expect(pretrain("neurorvq", training)).rejects.toThrow(/Give one/);
  await expect(pretrain("biot", training, { tokenizer })).rejects.toThrow(/without a tokenizer/);
  await expect(pretrain("neurorvq", training, { tokenizer, settings: { rateHz: 100 } })).rejects.toThrow(
    /takes rateHz from its tokenizer/,
  );
  await expect(loadTokenizer(scratch("model"))).rejects.toThrow(/makes no tokens/);
  expect(() => loadPretrained(scratch("tokenizer"))).toThrow(/not a pre-trained model/);
});

describe("embed", () => {
  const broken = { ...eeg(3, 11), gaps: [{ onsetSeconds: 4.5, durationSeconds: 100 }] };

  test("gives a vector for each whole window, with its time, from a saved model as from the trained one", async () => {
    const { features, onsetSeconds } = await embed(loadPretrained(scratch("model")), broken, {
      windowSeconds: 2,
    });
    expect([...onsetSeconds]).toEqual([0, 2, 104.5, 106.5, 108.5]);
    expect(features).toEqual((await embed(model, broken, { windowSeconds: 2 })).features);
    expect(features.shape).toEqual([5, 80]);
  });

  test("summarises the tokens of each window, also after a gap", async () => {
    const whole = await embed(tokenizer, broken, { windowSeconds: 2 });
    const after = await embed(tokenizer, crop(broken, { startSeconds: 104.5 }), { windowSeconds: 2 });
    expect(whole.features.shape).toEqual([5, 32]);
    expect(whole.features.data.subarray(2 * 32)).toEqual(after.features.data);
  });

  test("gives the share of each token for a sample-level tokenizer", async () => {
    const bins = await trainTokenizer("quantile", training, { settings: { vocabulary: 6 } });
    const { features } = await embed(bins, training[0], { windowSeconds: 60 });
    expect(features.data).toBeAllClose([0, 0.25, 0.25, 0.25, 0.25, 0], 0, 0.03);
  });

  test("works from the command line, on a model pre-trained there", async () => {
    await writeRecording(scratch("a.edf"), eeg(3, 9));
    await neurotok(
      "pretrain",
      scratch("a.edf"),
      "--backbone",
      "labram",
      "--model",
      scratch("tokenizer"),
      "--set",
      "steps=2",
      "--out",
      scratch("labram"),
    );
    await neurotok("embed", scratch("a.edf"), "--model", scratch("labram"), "--out", scratch("features.npz"));
    const { features, onset_seconds } = readNpz(scratch("features.npz"));
    expect([features.shape, [...onset_seconds.data]]).toEqual([
      [2, 40],
      [0, 4],
    ]);
    await expectRefusal(
      [
        "embed",
        scratch("a.edf"),
        "--model",
        scratch("tokenizer"),
        "--window",
        "60",
        "--out",
        scratch("none.npz"),
      ],
      1,
      /no 60 s without a gap/,
    );
  });
});
