import { expect, test } from "vitest";
import * as nt from "../../lib/index.js";
import { readModel } from "../../lib/io/model-file.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const recording = nt.simulateEeg({ seconds: 4 });

test("a renamed export is the same thing under both names", () => {
  expect([nt.prepare, nt.prepareSource, nt.perceptron, nt.findBadStretches]).toEqual([
    nt.preprocess,
    nt.preprocessSource,
    nt.mlp,
    nt.findBadSegments,
  ]);
});

test("a setting is taken and read under its released name, shown under its present one, and stored as released", async () => {
  const settings = { revive: false, warmupShare: 0.5, steps: 2, codes: 4 };
  const tokenizer = await nt.trainTokenizer("labram", [recording], { settings });
  expect(tokenizer.settings).toMatchObject({ resetDeadCodes: false, warmupFraction: 0.5 });
  expect([tokenizer.settings.revive, tokenizer.settings.warmupShare]).toEqual([false, 0.5]);
  expect(Object.keys(tokenizer.settings)).not.toContain("revive");
  tokenizer.save(scratch("labram"));
  expect(readModel(scratch("labram")).settings).toMatchObject(settings);

  const { prepared } = await nt.roundTrip(tokenizer, recording, { allowSeen: true });
  expect(tokenizer.prepare(recording)).toEqual(prepared);
  expect(await tokenizer.encodePrepared(prepared)).toEqual(await tokenizer.encode(recording));
});

test("a method of one's own keeps a setting that is spelled like a released one", async () => {
  const { z } = await import("zod");
  const preset = { ...nt.REFERENCE_PREPARATION, start: 1, init: 2 };
  nt.registerTokenizer({
    name: "own-start",
    schema: nt.TOKENIZER_SCHEMA.extend({ start: z.number(), init: z.number() }),
    presets: { quick: preset, small: preset, paper: preset },
    fit: () => ({ tensors: {} }),
    open: () => ({}),
  });
  const { settings } = await nt.trainTokenizer("own-start", [recording], { settings: { start: 3 } });
  expect(settings).toMatchObject({ start: 3, init: 2 });
});

test("trainModel takes start, checks and warmupShare, and linear takes start", async () => {
  async function trained(task, options, layer) {
    const weights = new nt.Weights();
    const line = nt.linear(weights, 1, 1, layer);
    const x = { shape: [1, 1], data: Float32Array.of(1) };
    const history = await nt.trainModel(
      {
        label: "line",
        weights,
        batch: () => ({ x }),
        loss: ({ x }) => ({ loss: nt.tf.sum(line(x)) }),
        ...task,
      },
      {
        ...{ steps: 8, learningRate: 0.1, finalLearningRate: 0, weightDecay: 0, beta2: 0.9 },
        ...{ clipNorm: null, accumulate: 1, seed: 0, ...options },
      },
    );
    return history.map(({ loss }) => loss);
  }
  let calls = 0;
  const [begin, seven] = [async () => void calls++, () => Float32Array.of(7)];
  const released = await trained({ start: begin }, { checks: 8, warmupShare: 0.5 }, { start: seven });
  expect(released).toEqual(
    await trained({ initialize: begin }, { evaluations: 8, warmupFraction: 0.5 }, { init: seven }),
  );
  // Adam's first step moves the weight and the bias by a quarter of the peak rate each.
  expect(released.slice(0, 2)).toBeAllClose([7, 6.95], 1e-4);
  expect(calls).toBe(2);
});

test("windows take prepare, and examples may state their preparation", async () => {
  const task = await nt.openTask("eyes");
  const prepare = (whole) => nt.pickChannels(whole, ["O1"]);
  const { value } = await task.windows({ prepare }).next();
  expect(value.recording.channels).toHaveLength(1);

  const { preprocessing, ...released } = await nt.examplesFor("band-power", task);
  expect(released.preparation).toBe(preprocessing);
  const classifier = await nt.trainClassifier("band-power", released);
  expect(await classifier.predict(released)).toHaveLength(released.items.length);
});

test("the quantizers take revive, startFrom, sphere and plane", async () => {
  const vectors = { shape: [4, 2], data: Float32Array.of(1, 0, 0.8, 0.6, 0, 1, -1, 0) };
  for (const [released, current] of Object.entries({ sphere: "cosine", plane: "euclidean" }))
    expect(await nt.kMeans(vectors, 2, released, new nt.Random(0))).toEqual(
      await nt.kMeans(vectors, 2, current, new nt.Random(0)),
    );
  const settings = { kind: "ordinary", stages: 1, codes: 4, width: 2, revive: true };
  const quantizer = new nt.ResidualQuantizer(new nt.Weights(), settings);
  expect(quantizer.codebooks[0].settings.resetDeadCodes).toBe(true);
  await quantizer.startFrom(vectors, new nt.Random(0));
  expect((await quantizer.roundTrip(vectors)).rebuilt.data).toBeAllClose(vectors.data, 1e-6);
  expect(nt.moments([1, 3]).deviation).toBe(1);
});
