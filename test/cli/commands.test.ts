import fs from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { writeRecording } from "../../lib/io/write.js";
import { expectRefusal, neurotok, neurotokJson } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const [recording, model, tokens] = ["in/a b.edf", "model", "tokens.npz"].map((name) => scratch(name));
const eeg = (subject) => simulateEeg({ subject, seconds: 8, rateHz: 256, electrodes: ["Fz", "Cz", "O1"] });

beforeAll(async () => {
  await writeRecording(recording, {
    ...eeg(1),
    annotations: [{ onsetSeconds: 2, durationSeconds: 1, text: "cue" }],
  });
  await writeRecording(scratch("in/deeper/c.npz"), eeg(2));
  fs.writeFileSync(scratch("in/broken.edf"), "not a recording");
  await neurotok(
    "train",
    recording,
    "--tokenizer",
    "mu-law",
    "--out",
    model,
    "--set",
    "vocabulary=64",
    "--set",
    "bandHz=1,40",
  );
  await neurotok("encode", recording, "--model", model, "--out", tokens);
});

test("list", async () => {
  const { tokenizers, experiments } = await neurotokJson("list");
  expect(tokenizers.map(({ name }) => name)).toContain("neurorvq");
  expect(experiments[0]).toMatchObject({
    id: "neurorvq/band-error",
    covers: ["Table 1", "Table 2", "Table 3"],
  });
});

test("info describes recordings, models and tokens", async () => {
  const { channels, annotations } = await neurotokJson("info", recording);
  expect(channels[1]).toEqual({ name: "Cz", kind: "eeg", rateHz: 256, samples: 2048, unit: "µV" });
  expect(annotations).toEqual([{ onsetSeconds: 2, durationSeconds: 1, text: "cue" }]);
  const { digest, settings } = await neurotokJson("info", model);
  expect(settings).toMatchObject({ vocabulary: 64, bandHz: [1, 40] });
  expect(await neurotokJson("info", tokens)).toMatchObject({
    modelDigest: digest,
    bitsPerSecond: 6 * 250 + 8,
    annotations,
  });
});

test("score agrees with what decode and convert --for write", async () => {
  await neurotok("decode", tokens, "--model", model, "--out", scratch("back.npz"));
  await neurotok("convert", recording, "--for", model, "--out", scratch("preprocessed.npz"));
  const [x, rebuilt] = ["preprocessed.npz", "back.npz"].map((name) => readNpz(scratch(name)).signal);
  expect([x.shape, rebuilt.shape]).toEqual([
    [3, 2000],
    [3, 2000],
  ]);
  const nmse =
    x.data.reduce((sum, value, i) => sum + (value - rebuilt.data[i]) ** 2, 0) /
    x.data.reduce((sum, value) => sum + value ** 2, 0);
  const score = await neurotokJson("score", recording, "--model", model);
  expect(score.nmse).toBeCloseTo(nmse, 6);
  expect(score.bitsPerSecond).toBe(1508);
  expect(Object.keys(score.bands)).toEqual(["delta", "theta", "alpha", "beta", "gamma"]);
});

test.each([0, 35])(
  "a recording that stays at %d µV has no score, and leaves the mean alone",
  async (level) => {
    const flat = eeg(3);
    for (const { data } of flat.channels) data.fill(level);
    await writeRecording(scratch(`flat-${level}.npz`), flat);
    const score = await neurotokJson("score", recording, scratch(`flat-${level}.npz`), "--model", model);
    const [live, silent] = score.recordings;
    expect([silent.nmse, silent.bands.alpha]).toEqual([null, null]);
    expect([score.nmse, score.bands]).toEqual([live.nmse, live.bands]);
  },
);

test("train searches folders, says what it left out, and repeats itself exactly", async () => {
  const args = [
    "train",
    scratch("in"),
    "--tokenizer",
    "neurorvq",
    "--set",
    "steps=2",
    "--set",
    "patchSamples=40",
    "--set",
    "stages=1",
  ];
  const { stdout, stderr } = await neurotok(...args, "--out", scratch("first"));
  expect(stdout).toBe(`${scratch("first")}\n`);
  expect(stderr).toMatch(/Left out: .*broken\.edf/);
  expect((await neurotokJson("info", scratch("first"))).provenance.origins).toEqual(["a b.edf", "c.npz"]);
  await neurotok(...args, "--out", scratch("second"));
  expect(fs.readFileSync(scratch("second")).equals(fs.readFileSync(scratch("first")))).toBe(true);
});

describe("bad input gets one line and leaves no output", () => {
  const out = ["--out", scratch("refused/out.npz")];
  const training = (name, ...rest) => ["train", recording, "--tokenizer", name, ...out, ...rest];
  test.each([
    ["a missing file", ["convert", scratch("none.edf"), ...out], 1, /none\.edf.*does not exist/],
    [
      "a file that is no recording",
      ["encode", scratch("in/broken.edf"), "--model", model, ...out],
      1,
      /broken\.edf/,
    ],
    [
      "a recording as the model",
      ["encode", recording, "--model", recording, ...out],
      1,
      /not a neurotok model/,
    ],
    [
      "a recording as tokens",
      ["decode", scratch("in/deeper/c.npz"), "--model", model, ...out],
      1,
      /holds no tokens/,
    ],
    ["an unknown command", ["trian"], 2, /unknown command 'trian'/],
    ["an unknown tokenizer", training("vqvae"), 2, /no tokenizer "vqvae".*neurorvq/],
    ["an unknown preset", training("mu-law", "--preset", "huge"), 2, /quick, small, paper/],
    [
      "an unknown setting",
      training("mu-law", "--set", "colour=red"),
      2,
      /no mu-law setting "colour".*vocabulary/,
    ],
    ["an impossible setting", training("neurorvq", "--set", "heads=7"), 2, /heads cannot be 7.*divide/],
    ["a setting of the wrong type", training("labram", "--set", "steps=many"), 2, /steps cannot be "many"/],
    ["an unknown experiment", ["run", "neurorvq/none"], 2, /neurorvq\/band-error/],
    ["an unknown output type", ["convert", recording, "--out", scratch("refused/out.xyz")], 2, /\.npz/],
    ["an output that is the input", ["convert", recording, "--out", recording], 2, /also an input/],
    [
      "a missing dataset",
      ["run", "neurorvq", "--data", scratch("in"), "--out", scratch("refused")],
      1,
      /eegmat/,
    ],
    ["a report of nothing", ["report", "--out", scratch("refused")], 1, /neurotok run/],
  ])("%s", async (_, args, status, pattern) => {
    await expectRefusal(args, status, pattern);
    expect(fs.existsSync(scratch("refused"))).toBe(false);
  });

  test("a model that is cut short, or of a later format", async () => {
    const bytes = fs.readFileSync(model);
    fs.writeFileSync(scratch("cut"), bytes.subarray(0, -9));
    fs.writeFileSync(
      scratch("later"),
      bytes.toString("latin1").replace('"formatVersion":"1"', '"formatVersion":"7"'),
      "latin1",
    );
    await expectRefusal(["info", scratch("cut")], 1, /damaged or cut short/);
    await expectRefusal(["info", scratch("later")], 1, /format version 7.*Update/);
  });
});
