import { expect, test } from "vitest";
import { writeSafetensors } from "../../lib/base/safetensors.js";
import { compile } from "../../lib/engine/program.js";
import { mapValues } from "../../lib/engine/session.js";
import { lossAndGradients } from "../../lib/engine/step.js";
import { tf } from "../../lib/engine/tf.js";
import { train } from "../../lib/engine/train.js";
import { readNpz } from "../../lib/io/numpy/npz.js";
import { labram, labramModel } from "../../lib/tokenizers/labram.js";
import { neurorvq, neurorvqModel } from "../../lib/tokenizers/neurorvq.js";
import { floats, ids, perturb } from "../support/engines.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

test("the paper presets have the papers' parameter counts", () => {
  expect(neurorvqModel(neurorvq.presets.paper).weights.trainedCount).toBe(8_355_440);
  expect(labramModel(labram.presets.paper).weights.trainedCount).toBe(7_522_640);
});

const SIZES = { encoderDepth: 2, decoderDepth: 1, hiddenWidth: 64, codes: 32, codeWidth: 16, accumulate: 1 };
const SCHEDULE = { steps: 3, warmupShare: 0.34, learningRate: 1e-4, weightDecay: 5 };
const CASES = {
  "neurorvq with the authors' quantizer": ["neurorvq", neurorvqModel, neurorvq.presets.paper],
  "neurorvq with the ordinary quantizer": ["neurorvq", neurorvqModel, neurorvq.presets.small],
  labram: ["labram", labramModel, labram.presets.paper],
};

for (const [title, [name, build, preset]] of Object.entries(CASES)) {
  testWithPython(
    `${title} has the loss, gradients, waveform and AdamW steps of its PyTorch twin`,
    async () => {
      const settings = { ...preset, ...SIZES, ...SCHEDULE };
      const model = build(settings);
      const { weights } = model;
      perturb(weights, 0.03);
      // Some codes are on the brink, so that revival is compared too.
      for (const usage of weights.parameters.filter(({ name }) => name.endsWith("usage")))
        usage.data.fill(0.03, 0, 8);
      const noise = floats(2, 6, 200);
      const batch = {
        patches: { ...noise, data: noise.data.map((x) => 20 * x) },
        electrodeRows: ids(5, 2, 6),
        timeRows: ids(3, 2, 6),
      };
      const prefixed = Object.entries(batch).map(([key, array]) => [`batch:${key}`, array]);
      const before = weights.arrays();
      writeSafetensors(
        scratch("in"),
        { ...before, ...Object.fromEntries(prefixed) },
        { model: name, settings: JSON.stringify(settings) },
      );
      python("test/oracles/twin.py", "check", scratch("in"), scratch("out.npz"));
      const twin = mapValues(readNpz(scratch("out.npz")), ({ data }) => data);

      const ours = await compile(
        (tensors) => {
          const { losses, gradients } = lossAndGradients(model, tensors);
          const rebuilt = model.decode({ ...tensors, ...model.encode(tensors) });
          const named = Object.entries(gradients).map(([key, gradient]) => [`gradient:${key}`, gradient]);
          return { ...losses, ids: tf.cast(losses.ids, "float32"), rebuilt, ...Object.fromEntries(named) };
        },
        { weights },
      ).run(batch);
      expect(Object.keys(ours).sort()).toEqual(
        Object.keys(twin)
          .filter((key) => !key.startsWith("trained:"))
          .sort(),
      );
      expect(ours.ids.data).toEqual(twin.ids);
      expect(ours.loss.data).toBeAllClose(twin.loss, 1e-5);
      for (const key in ours) expect(ours[key].data, key).toBeAllClose(twin[key], 1e-3, 1e-7);

      await train({ ...model, label: name, batch: () => batch }, { ...settings, seed: 0 });
      for (const [key, { data }] of Object.entries(weights.arrays())) {
        // Softmax cancels this bias, so its gradient is rounding error, which Adam magnifies.
        if (key.endsWith("k_norm.bias")) continue;
        const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));
        expect(distance(data, twin[`trained:${key}`]), key).toBeLessThan(
          0.02 * distance(data, before[key].data),
        );
      }
    },
  );
}
