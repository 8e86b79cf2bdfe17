import { expect, test } from "vitest";
import { train } from "../../lib/engine/train.js";
import { labram, labramModel } from "../../lib/tokenizers/labram.js";
import { neurorvq, neurorvqModel } from "../../lib/tokenizers/neurorvq.js";
import { floats, ids, perturb } from "../support/engines.js";
import { testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin, runTwin } from "../support/twin.js";

const scratch = scratchFolder();

test("the paper presets have the papers' parameter counts", () => {
  expect(neurorvqModel(neurorvq.presets.paper).weights.trainedCount).toBe(8_355_440);
  expect(labramModel(labram.presets.paper).weights.trainedCount).toBe(7_522_640);
});

const SIZES = { encoderDepth: 2, decoderDepth: 1, hiddenWidth: 64, codes: 32, codeWidth: 16, accumulate: 1 };
const SCHEDULE = { steps: 3, warmupFraction: 0.34, learningRate: 1e-4, weightDecay: 5 };
const CASES = {
  "neurorvq with the authors' quantizer": ["neurorvq", neurorvqModel, neurorvq.presets.paper],
  "neurorvq with the ordinary quantizer": ["neurorvq", neurorvqModel, neurorvq.presets.quick],
  "neurorvq with octave filters under Muon": [
    "neurorvq",
    neurorvqModel,
    {
      ...neurorvq.presets.quick,
      filterBank: "octaves",
      quantizationWeight: 0.1,
      optimizer: "muon",
      muonRateScale: 2,
    },
  ],
  labram: ["labram", labramModel, labram.presets.paper],
};

for (const [title, [name, build, preset]] of Object.entries(CASES)) {
  testWithPython(
    `${title} has the loss, gradients, waveform and optimiser steps of its PyTorch twin`,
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
        channelIndices: ids(5, 2, 6),
        positionIndices: ids(3, 2, 6),
      };
      const before = weights.arrays();
      const twin = runTwin(scratch, name, settings, weights, batch);
      await expectLikeTwin(twin, model, batch, (tensors) => ({
        rebuilt: model.decode({ ...tensors, ...model.encode(tensors) }),
      }));

      await train({ ...model, label: name, batch: () => batch }, { ...settings, seed: 0 });
      for (const [key, { data }] of Object.entries(weights.arrays())) {
        // Softmax cancels this bias, so its gradient is rounding error, which Adam magnifies.
        if (key.endsWith("k_norm.bias")) continue;
        if (key.startsWith("encoder.patch_embed.") && settings.filterBank === "octaves") {
          expect(data, key).toEqual(before[key].data);
          continue;
        }
        const distance = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));
        expect(distance(data, twin[`trained:${key}`]), key).toBeLessThan(
          0.02 * distance(data, before[key].data),
        );
      }
    },
  );
}
