// Stores what today's code writes, for every later release to open: npx tsx test/compatibility/make-fixtures.ts NEW_FOLDER
import fs from "node:fs";
import path from "node:path";
import * as nt from "../../lib/index.js";
import { toy } from "../runner/fixtures/toy.js";
import { CASES } from "../tokenizers/cases.js";
import { BACKBONES, decoded, INTERRUPTED } from "./stored.js";

const folder = process.argv[2];
// It fails if the folder is there: files of a released version are never made again.
fs.mkdirSync(folder);
const at = (name) => path.join(folder, name);
const eeg = (subject, seconds) =>
  nt.simulateEeg({ subject, seconds, rateHz: 200, electrodes: ["C3", "O1"], device: "eegmat" });
await nt.writeRecording(at("simulated.npz"), eeg("unseen", 3));
const [recording, training] = [await nt.readRecording(at("simulated.npz")), [eeg(1, 60)]];

const SMALLER = {
  kmeans: { stages: 3 },
  tfm: { frequencyWidth: 16, heads: 2 },
  "gru-causal": { steps: 20 },
  "gru-noncausal": { steps: 20 },
};
for (const [name, { settings }] of Object.entries(CASES)) {
  const tokenizer = await nt.trainTokenizer(name, training, {
    settings: { ...settings, ...(settings.steps && { steps: 20 }), ...SMALLER[name] },
  });
  tokenizer.save(at(`${name}.safetensors`));
  const tokens = await tokenizer.encode(recording);
  await nt.writeTokens(at(`${name}.tokens.npz`), tokens);
  nt.writeNpz(at(`${name}.decoded.npz`), { values: await decoded(tokenizer, tokens) });
}

for (const [name, { tokenizer, settings, train, output }] of Object.entries(BACKBONES)) {
  const model = await train(training, {
    tokenizer: await nt.loadTokenizer(at(`${tokenizer}.safetensors`)),
    settings: { steps: 2, ...settings },
  });
  model.save(at(`${name}.safetensors`));
  nt.writeNpz(at(`${name}.output.npz`), { values: await output(at(`${name}.safetensors`), recording) });
}

function stopHalfWay({ step }) {
  if (step >= INTERRUPTED.settings.steps / 2) throw new Error("Stopped on purpose.");
}
const options = {
  ...INTERRUPTED,
  checkpointFile: at("gru-causal.checkpoint"),
  checkpointSeconds: 0,
  onLog: stopHalfWay,
};
await nt.trainTokenizer("gru-causal", [recording], options).catch(console.log);

await nt.runExperiment(toy, { outFolder: at("results") });
fs.rmSync(at("results/.cache"), { recursive: true });
