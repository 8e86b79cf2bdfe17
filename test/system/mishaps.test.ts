import fs from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { readNpz, writeNpz } from "../../lib/io/numpy/npz.js";
import { filesIn } from "../datasets/download-server.js";
import { neurotok, startNeurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const stored = (name) => `test/compatibility/format-1/${name}`;
const [recording, model, tokens] = ["simulated.npz", "mu-law.safetensors", "mu-law.tokens.npz"].map(stored);
const [earlier, results] = [scratch("out", "earlier.npz"), scratch("out", "results")];

/** Makes a system call fail in the command and its children, as it would on such a disk. */
const failing = (call, code, when = "true") => ({
  NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(
    `import fs from "node:fs"; const real = fs.${call};
     fs.${call} = (...args) => { if (${when}) throw Object.assign(new Error("${code}"), { code: "${code}" }); return real(...args); };`,
  )}`,
});
const FULL = failing("writeSync", "ENOSPC", "args[0] > 2");

function flipped(file, name) {
  const bytes = fs.readFileSync(file);
  bytes[name.endsWith(".npz") ? 300 : bytes.length - 3] ^= 1;
  fs.writeFileSync(scratch(name), bytes);
  return scratch(name);
}

function ofLaterVersion() {
  const { meta, ...arrays } = readNpz(tokens);
  writeNpz(scratch("later.npz"), {
    ...arrays,
    meta: JSON.stringify({ ...JSON.parse(meta), formatVersion: 2 }),
  });
  return scratch("later.npz");
}

const contents = () =>
  filesIn(scratch("out"))
    .filter((name) => !name.includes(".cache"))
    .map((name) => [name, fs.readFileSync(scratch("out", name), "hex")]);

beforeAll(async () => {
  await neurotok("run", "neurorvq/parameters", "--out", results);
  fs.writeFileSync(earlier, "earlier work");
});

const decode = (file, withModel = model) => ["decode", file, "--model", withModel, "--out", earlier];
const train = (name, ...more) => ["train", recording, "--tokenizer", name, "--out", earlier, ...more];

test.each([
  [
    "a full disk under tokens",
    ["encode", recording, "--model", model, "--out", earlier],
    /disk is full/,
    FULL,
  ],
  ["a full disk under a model", train("mu-law"), /disk is full/, FULL],
  ["a full disk under results", ["run", "neurorvq/parameters", "--out", results], /disk is full/, FULL],
  [
    "an unwritable folder",
    train("mu-law"),
    /permission was denied/,
    failing("accessSync", "EACCES", "args[1] === fs.constants.W_OK"),
  ],
  ["a damaged model", decode(tokens, flipped(model, "model")), /model is damaged/],
  ["damaged tokens", decode(flipped(tokens, "tokens.npz")), /tokens\.npz.*damaged/],
  [
    "tokens of another model",
    decode(tokens, stored("quantile.safetensors")),
    /made by the mu-law model.*this is the quantile/,
  ],
  ["tokens of a later version", decode(ofLaterVersion()), /version 2.*Update/],
  [
    "a loss that turns NaN",
    train("gru-causal", "--set", "learningRate=1e30", "--set", "steps=20"),
    /stopped at step \d+: the (loss|gradient) became/,
  ],
])("%s gets one message, and leaves earlier results as they were", async (_, args, pattern, env) => {
  const before = contents();
  const { status, stderr } = await startNeurotok(args, env).ended;
  expect([status, stderr.split("\n").filter((line) => line && !/[█░]/.test(line))]).toEqual([
    1,
    [expect.stringMatching(pattern)],
  ]);
  expect(contents()).toEqual(before);
});
