import { expect, test } from "vitest";
import { moments, range } from "../../lib/base/arrays.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { compile } from "../../lib/engine/program.js";
import { Weights } from "../../lib/engine/weights.js";
import { gru } from "../../lib/layers/gru.js";
import { relabel } from "../../lib/tokenizers/gru/method.js";
import { gruModel } from "../../lib/tokenizers/gru/model.js";
import { GRU_PRESETS } from "../../lib/tokenizers/gru/settings.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { expectTracedLikeEager, floats, perturb } from "../support/engines.js";
import { testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectLikeTwin, runTwin } from "../support/twin.js";

const scratch = scratchFolder();
const softness = (value) => ({ shape: [], data: Float32Array.of(value) });

test("the paper preset has the notes' encoder, and their decoder in its reduced form", () => {
  expect(gruModel(GRU_PRESETS.paper, true).weights.trainedCount).toBe(50_304 + 16_512 + 256 + 1_281);
});

test("the GRU's loop and its hand-written gradient equal the unrolled steps", async () => {
  const weights = new Weights();
  const layer = gru(weights, 2, 5);
  perturb(weights, 0.3);
  await expectTracedLikeEager(({ x }) => layer(x), { x: floats(7, 3, 2) }, { weights });
});

for (const causal of [true, false]) {
  testWithPython(`with causal=${causal} it has the ids, loss and gradients of its PyTorch twin`, async () => {
    const settings = { ...GRU_PRESETS.paper, hidden: 12, vocabulary: 16, causal, steps: 1 };
    const model = gruModel(settings, causal);
    perturb(model.weights);
    const batch = { signal: floats(3, 30), softness: softness(0.6) };
    await expectLikeTwin(runTwin(scratch, "gru", settings, model.weights, batch), model, batch);
  });
}

test("tokens that occur are labelled from 1 by frequency, and the others 0", () => {
  expect([...relabel([3, 0, 9, 1, 0])]).toEqual([2, 0, 1, 3, 0]);
});

test.each([
  ["gru-causal", 0],
  ["gru-noncausal", 5],
])(
  "%s decodes with the error that it trained on, and a token reaches %i samples back",
  async (name, reach) => {
    const recording = simulateEeg({ seconds: 8, electrodes: ["O1"], rateHz: 250 });
    const tokenizer = await trainTokenizer(name, [recording], { settings: { steps: 80 } });
    const tokens = await tokenizer.encode(recording);
    const samplesOf = async (given) => (await tokenizer.decode(given)).channels[0].data;
    const [{ data }, rebuilt] = [tokenizer.preprocess(recording).channels[0], await samplesOf(tokens)];

    const { mean, std } = moments(data);
    const model = gruModel(tokenizer.settings, reach === 0);
    model.weights.load(tokenizer.stored.tensors);
    const signal = { shape: [10, 200], data: data.map((value) => (value - mean) / std) };
    const { loss } = await compile(model.loss, model).run({ signal, softness: softness(0) });
    const errors = range(data.length).map((i) => ((data[i] - rebuilt[i]) / std) ** 2);
    expect([moments(errors).mean]).toBeAllClose(loss.data, 1e-3);

    const { ids } = tokens.streams;
    ids.data[100] = ids.data[100] === 1 ? 2 : 1;
    const changed = await samplesOf(tokens);
    expect(range(data.length).filter((i) => changed[i] !== rebuilt[i])).toEqual(
      range(10).map((i) => 100 - reach + i),
    );
  },
);
