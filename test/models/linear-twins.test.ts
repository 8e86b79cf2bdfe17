import { expect, test } from "vitest";
import { rowsOf } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { writeSafetensors } from "../../lib/base/safetensors.js";
import { mapValues } from "../../lib/engine/session.js";
import { tf } from "../../lib/engine/tf.js";
import { train } from "../../lib/engine/train.js";
import { Weights } from "../../lib/engine/weights.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { backboneMethod } from "../../lib/models/backbones.js";
import { classLoss } from "../../lib/models/class-losses.js";
import { scaledFrames } from "../../lib/signal/frames.js";
import { DOUBLE_BANANA } from "../../lib/signal/montage.js";
import { tfmMasks } from "../../lib/tokenizers/tfm/masks.js";
import { tfmModel } from "../../lib/tokenizers/tfm/model.js";
import { TFM_PRESETS } from "../../lib/tokenizers/tfm/settings.js";
import { floats, ids, perturb } from "../support/engines.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin } from "../support/twin.js";

const scratch = scratchFolder();

test("at the paper preset TFM-Tokenizer has 1,166,100 parameters, and its transformer 724,608 and 65 for each output", () => {
  const tokenizer = tfmModel(TFM_PRESETS.paper);
  expect(tokenizer.weights.trainedCount + tokenizer.codebook.data.length).toBe(1_166_100);
  const counts = [2, 6].map((classes) => {
    const { weights, addHead } = backboneMethod("tfm").build(
      backboneMethod("tfm").presets.paper,
      new Weights(),
    );
    addHead(classes);
    return weights.trainedCount;
  });
  expect(counts).toEqual([724_608 + 65, 724_608 + 6 * 65]);
});

const ONE_STEP = { steps: 1, accumulate: 1 };

function tokenizerCase(changes) {
  const sizes = { frequencyDepth: 1, temporalDepth: 1, decoderDepth: 1, codes: 32 };
  const settings = { ...TFM_PRESETS.paper, ...ONE_STEP, ...sizes, ...changes };
  const model = tfmModel(settings);
  perturb(model.weights, 0.03);
  const signal = floats(3, 600);
  const { frames } = scaledFrames(rowsOf(signal), settings);
  const batch = { frames, shown: tfmMasks(5, settings, new Random(1)) };
  return { name: "tfm", settings, model, batch, signal };
}

function backboneCase(method, name, changes, signal) {
  const settings = { ...method.presets.paper, ...ONE_STEP, depth: 2, classes: 3, ...changes };
  const backbone = method.build(settings, new Weights());
  const [task, head] = [backbone.addPretraining(), backbone.addHead(3)];
  perturb(backbone.weights);
  const windows = { signal, channels: new Array(4).fill(DOUBLE_BANANA.slice(0, 3)) };
  // The names of dropout masks have a colon.
  const inputs = Object.entries(task.inputs(windows, new Random(1))).filter(([key]) => !key.includes(":"));
  function loss(tensors) {
    const [pretraining, logits] = [task.loss(tensors).loss, head(backbone.features(tensors))];
    const smoothed = classLoss(
      logits,
      tensors.labels,
      { loss: "cross-entropy", labelSmoothing: 0.1 },
      [1, 1, 1],
    );
    return { loss: tf.add(pretraining, smoothed), pretraining, logits };
  }
  const batch = { ...Object.fromEntries(inputs), labels: ids(3, 4) };
  return { name, settings, model: { ...backbone, loss }, batch, signal };
}

const tokens = { shape: [4, 3, 5], data: Float32Array.from(ids(32, 4, 3, 5).data) };
const CASES = {
  "TFM-Tokenizer": tokenizerCase({}),
  "TFM-Tokenizer-R without commitment": tokenizerCase({ inputs: "waveform", commitmentWeight: 0 }),
  "TFM-Tokenizer-S with positions": tokenizerCase({
    inputs: "spectrogram",
    positions: true,
    commitmentWeight: 30,
  }),
  "TFM's transformer": backboneCase(backboneMethod("tfm"), "tfm-backbone", { codes: 32 }, tokens),
  BIOT: backboneCase(backboneMethod("biot"), "biot", { width: 32 }, floats(4, 3, 600)),
};

let twins;
/** Python starts once, for all cases. */
function twinOf(title) {
  if (!twins) {
    const files = Object.values(CASES).map(({ name, settings, model, batch, signal }, i) => {
      const inputs = Object.entries({ ...batch, signal }).map(([key, array]) => [`batch:${key}`, array]);
      const tensors = { ...model.weights.arrays(), ...Object.fromEntries(inputs) };
      writeSafetensors(scratch(`${i}`), tensors, { model: name, settings: JSON.stringify(settings) });
      return [scratch(`${i}`), scratch(`${i}.npz`)];
    });
    python("test/oracles/twin.py", "check", ...files.flat());
    twins = files.map(([, out]) => mapValues(readNpz(out), ({ data }) => data));
  }
  return twins[Object.keys(CASES).indexOf(title)];
}

for (const [title, { model, batch }] of Object.entries(CASES)) {
  testWithPython(`${title} has the outputs, losses and gradients of its PyTorch twin`, () =>
    expectLikeTwin(twinOf(title), model, batch, undefined, 1e-6),
  );
}

testWithPython("one training step moves TFM-Tokenizer's codebook as its twin's two views do", async () => {
  const twin = twinOf("TFM-Tokenizer");
  const { model, batch, settings } = CASES["TFM-Tokenizer"];
  await train({ ...model, label: "tfm", batch: () => batch }, { ...settings, seed: 0 });
  const state = model.weights.scope("quantizer").arrays();
  expect(Object.keys(state)).toHaveLength(3);
  for (const [name, { data }] of Object.entries(state)) {
    // Unused codes are thousands of times longer than the others, so each row is held to its own scale.
    const rows = (values) => rowsOf({ shape: [values.length / settings.codes], data: values });
    rows(data).forEach((row, code) =>
      expect(row, name).toBeAllClose(rows(twin[`trained:${name}`])[code], 1e-4),
    );
  }
});
