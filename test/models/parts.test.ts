import { describe, expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import * as nn from "../../lib/nn.js";
import { task } from "./planted-task.js";

const recordings = [nt.simulateEeg({ seconds: 4, electrodes: ["C3", "O1"] })];
const TOKENIZERS = {
  neurorvqBackbone: "neurorvq",
  labramBackbone: "tfm",
  biotBackbone: undefined,
  biotTfmBackbone: "tfm",
  tfmBackbone: "tfm",
  bandVqBackbone: "bandvq",
};

describe.each(Object.keys(TOKENIZERS))("%s", (name) => {
  const pretrained = async (parts) =>
    nt.pretrain({ ...nn[name](parts), name: "variant" }, recordings, {
      tokenizer: TOKENIZERS[name] && (await nt.loadTokenizer(TOKENIZERS[name])),
      settings: { steps: 1, batchSize: 2 },
    });

  test("takes another block and another loss, and shows its activations", async () => {
    const model = await pretrained({
      block: () => (x) => nn.tf.add(nn.tf.mul(x, 0), 3),
      loss: (logits) => nn.tf.add(nn.tf.mul(nn.tf.sum(logits, 1), 0), 5),
    });
    // Those that hide each half in turn add their two passes.
    expect(model.provenance.history[0].loss).toBeCloseTo(/biot|bandVq/.test(name) ? 5 : 10, 4);
    const seen = await nn.backboneActivations(model, await nt.examplesFor(model, task), { windows: 3 });
    const [, block] = Object.entries(seen).find(([key]) => key.endsWith("blocks.0"));
    expect(new Set(block.data)).toEqual(new Set([3]));
    expect(seen.features.shape[0]).toBe(3);
  });

  test("refuses a part that it does not have", () => {
    expect(() => nn[name]({ quantizer() {} })).toThrow(/part "quantizer"/);
  });
});

test.each([
  ["labramBackbone", () => (patches) => [nn.tf.onesLike(patches)], "frontEnd.0"],
  [
    "biotBackbone",
    (_, { width }) =>
      (spectra) =>
        nn.tf.ones(spectra.shape.with(-1, width)),
    "frontEnd",
  ],
])("%s takes another front end", async (name, frontEnd, tapped) => {
  const tokenizer = TOKENIZERS[name] && (await nt.loadTokenizer(TOKENIZERS[name]));
  const model = await nt.pretrain(nn[name]({ frontEnd }), recordings, { tokenizer, settings: { steps: 1 } });
  const seen = await nn.backboneActivations(model, await nt.examplesFor(model, task));
  expect(new Set(seen[tapped].data)).toEqual(new Set([1]));
});
