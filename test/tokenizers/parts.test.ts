import {
  bitsPerSecond,
  loadTokenizer,
  reconstructionError,
  registerTokenizer,
  simulateEeg,
  tokenizerSettings,
  trainTokenizer,
} from "neurotok";
import * as nn from "neurotok/nn";
import { describe, expect, test } from "vitest";
import { lossAndGradients } from "../../lib/engine/step.js";
import { floats, ids } from "../support/engines.js";
import { scratchFolder } from "../support/scratch.js";
import { CASES } from "./cases.js";

const { tf } = nn;
const scratch = scratchFolder();
const recording = (seed) =>
  simulateEeg({ seed, seconds: 12, electrodes: ["O1", "Cz", "Fz", "Pz"], device: "eegmat" });

function finiteScalar(width, levels) {
  const half = (levels - 1) / 2;
  const lookUp = (ids) => tf.sub(tf.div(tf.cast(ids, "float32"), half), 1);
  return {
    vocabularies: new Array(width).fill(levels),
    lookUp,
    quantize(vectors) {
      const bounded = tf.tanh(vectors);
      const ids = tf.cast(tf.round(tf.mul(tf.add(nn.stopGradient(bounded), 1), half)), "int32");
      return { ids, vectors: nn.straightThrough(bounded, lookUp(ids)), loss: tf.scalar(0) };
    },
  };
}

test("NeuroRVQ with a finite scalar quantizer registers, trains, saves, loads and encodes", async () => {
  const variant = nn.variantOf(nn.neurorvq, "neurorvq-fsq", {
    schema: { levels: nn.count(64) },
    settings: { ...CASES.neurorvq.settings, levels: 5, codebookInit: "k-means" },
  });
  registerTokenizer(
    nn.patchMethod(variant, (settings, weights) =>
      nn.neurorvqModel(settings, weights, {
        quantizer: (_, { width }) => finiteScalar(width, settings.levels),
      }),
    ),
  );
  await expect(tokenizerSettings("neurorvq-fsq", { settings: { levels: 0 } })).rejects.toThrow(
    /levels cannot be 0/,
  );
  await expect(tokenizerSettings("neurorvq-fsq", { settings: { heads: 3 } })).rejects.toThrow(
    /heads cannot be 3/,
  );
  const trained = await trainTokenizer("neurorvq-fsq", [recording(1), recording(2)], {
    settings: { levels: 8 },
  });
  trained.save(scratch("fsq.safetensors"));
  const loaded = await loadTokenizer(scratch("fsq.safetensors"));
  expect(Object.keys(loaded.stored.tensors).filter((name) => name.startsWith("quantize"))).toEqual([]);

  const tokens = await loaded.encode(recording(3));
  expect(tokens).toEqual(await trained.encode(recording(3)));
  // Two branches of eight ids of three bits, five times a second; and four floats for each 0.4 s of four channels.
  expect(bitsPerSecond(tokens)).toBeCloseTo(2 * 8 * 3 * 5 + (128 * 2.5) / 4);
  expect(reconstructionError(loaded.preprocess(recording(3)), await loaded.decode(tokens)).nmse).toBeLessThan(
    0.5,
  );
  expect(loaded.codec.vectorOf([...new Array(8).fill(0), ...new Array(8).fill(7)])).toBeAllClose([
    ...new Array(8).fill(-1),
    ...new Array(8).fill(1),
  ]);
});

/** Each replacement has a parameter called `own`, which gets a gradient only if the part is really used. */
const scaled = (weights) => {
  const gain = weights.add("own", [1], nn.filled(0.9));
  return (x) => tf.mul(x, gain.read());
};
const dense = (weights, inputs, outputs) => {
  const scale = scaled(weights);
  const layer = nn.linear(weights, inputs, outputs);
  return (x) => scale(layer(x));
};
function quantizer(weights, { width, codes }) {
  const scale = scaled(weights);
  const inner = new nn.ResidualQuantizer(weights, { kind: "ordinary", stages: 1, codes, width });
  return {
    vocabularies: inner.vocabularies,
    lookUp: (ids) => scale(inner.lookUp(ids)),
    quantize(vectors) {
      const result = inner.quantize(vectors);
      return { ...result, vectors: scale(result.vectors) };
    },
  };
}

const small = (method) => ({ ...method.presets.quick, ...CASES[method.name].settings });
const PATCHES = { patches: floats(2, 3, 40), channelIndices: ids(5, 2, 3), positionIndices: ids(3, 2, 3) };
const MEG_GPT = { ...nn.MEG_GPT_PRESETS.quick, vocabulary: 7, channels: [{}], subjects: ["a"] };

const NETWORKS = {
  neurorvq: {
    build: (parts) => nn.neurorvqModel(small(nn.neurorvq), undefined, parts),
    batch: () => PATCHES,
    compared: "waveform",
    parts: {
      frontEnd(weights) {
        const scale = scaled(weights);
        return (patches) => [scale(patches), patches];
      },
      block: scaled,
      quantizer,
    },
  },
  labram: {
    build: (parts) => nn.labramModel(small(nn.labram), undefined, parts),
    batch: () => PATCHES,
    compared: "magnitude",
    term: "amplitude",
    parts: { frontEnd: scaled, block: scaled, quantizer },
  },
  tfm: {
    build: (parts) => nn.tfmModel({ ...small(nn.tfm), masking: "random" }, undefined, parts),
    batch: (model) => ({ frames: floats(2, 3, 200), ...model.draw([2, 3], new nn.Random(0)) }),
    compared: "spectrogram",
    parts: {
      frequencyFrontEnd: (weights, { features }) => dense(weights, 100, features),
      waveformFrontEnd: (weights, { features }) => dense(weights, 200, features),
      block: scaled,
      quantizer,
    },
  },
  bandvq: {
    build: (parts) => nn.bandVqModel({ ...small(nn.bandvq), codes: [8] }, undefined, parts),
    batch: () => ({ tokens: floats(2, 2, 1, 128) }),
    compared: "waveform",
    term: "squared",
    parts: {
      frontEnd: (weights, { patchSamples, codeWidth }) => dense(weights, patchSamples, codeWidth),
      block(weights, { stride }) {
        const scale = scaled(weights);
        return (x) => scale(nn.averagePool(x, stride));
      },
      quantizer,
    },
  },
  gru: {
    build: (parts) => nn.gruModel(small(nn.gruCausal), true, undefined, parts),
    batch: () => ({ signal: floats(2, 12), softness: { shape: [], data: Float32Array.of(1) } }),
    compared: "waveform",
    term: "loss",
    parts: { frontEnd: (weights, { hidden }) => dense(weights, 1, hidden) },
  },
  "meg-gpt": {
    build: (parts) => nn.megGptNetwork(MEG_GPT, undefined, parts),
    batch: () => ({
      tokens: ids(7, 2, MEG_GPT.context),
      channels: ids(1, 2),
      targets: ids(7, 2, MEG_GPT.lossWindow),
    }),
    score: ({ predicted, target }) => tf.mean(nn.crossEntropy(predicted.logits, target.tokens)),
    term: "loss",
    parts: {
      frontEnd(weights, { width }) {
        const layer = dense(weights, 1, width);
        return (tokens) => layer(tf.expandDims(tf.cast(tokens, "float32"), 2));
      },
      block(weights) {
        const scale = scaled(weights);
        return (x, count) => scale(tf.slice(x, [0, x.shape[1] - count, 0]));
      },
    },
  },
};

describe.each(Object.entries(NETWORKS))(
  "%s",
  (_, { build, batch, parts, compared, term = compared, score }) => {
    test.each(Object.keys(parts))("learns through a replaced %s", async (part) => {
      const model = build({ [part]: parts[part] });
      const own = model.weights.trained.map(({ name }) => name).filter((name) => name.endsWith(".own"));
      expect(own.length).toBeGreaterThan(0);
      const program = nn.compile(
        (tensors) => {
          const { gradients } = lossAndGradients(
            { ...model, loss: (given) => model.loss(given, false) },
            tensors,
          );
          return { gradients: tf.concat(own.map((name) => gradients[name])) };
        },
        { weights: model.weights },
      );
      const { gradients } = await program.run(batch(model)).finally(program.release);
      for (const gradient of gradients.data) expect(Math.abs(gradient)).toBeGreaterThan(0);
    });

    test("minimises a replaced loss, which gets the paper's terms and what they were computed from", async () => {
      const model = build({
        loss: (terms, outputs) => ({
          paper: terms[term],
          loss: tf.add(
            1,
            score?.(outputs) ?? nn.meanSquaredError(outputs.predicted[compared], outputs.target[compared]),
          ),
        }),
      });
      const program = nn.compile((tensors) => model.loss(tensors, false));
      const { loss, paper } = await program.run(batch(model)).finally(program.release);
      expect(loss.data).toBeAllClose([1 + paper.data[0]]);
    });

    test("refuses a part that it does not have", () => {
      expect(() => build({ quantiser: quantizer })).toThrow(/no .* part "quantiser". Choose one of: .*loss/);
    });
  },
);

test.each([
  ["tfm", nn.tfmMethod, nn.tfm, (settings, weights) => nn.tfmModel(settings, weights, { quantizer })],
  [
    "bandvq",
    nn.bandVqMethod,
    nn.bandvq,
    (settings, weights) =>
      nn.bandVqModel(settings, weights, { quantizer: (_, { width }) => finiteScalar(width, 3) }),
  ],
  [
    "labram",
    nn.patchMethod,
    nn.labram,
    (settings, weights) =>
      nn.labramModel(settings, weights, { quantizer: (_, { width }) => finiteScalar(width, 3) }),
  ],
  [
    "gru-causal",
    nn.gruMethod,
    nn.gruCausal,
    (settings, weights) => nn.gruModel(settings, true, weights, NETWORKS.gru.parts),
  ],
])("a variant of %s trains, and encodes and decodes after loading", async (name, methodOf, base, build) => {
  registerTokenizer(
    methodOf(nn.variantOf(base, `own-${name}`, { settings: { ...CASES[name].settings, steps: 2 } }), build),
  );
  const trained = await trainTokenizer(`own-${name}`, [recording(1)]);
  trained.save(scratch(name));
  const loaded = await loadTokenizer(scratch(name));
  const tokens = await loaded.encode(recording(2));
  expect(tokens).toEqual(await trained.encode(recording(2)));
  const values = loaded.givesWaveform
    ? (await loaded.decode(tokens)).channels[0].data
    : (await loaded.decodeSpectrogram(tokens)).magnitude.data;
  expect(values.every(Number.isFinite) && values.some((value) => value !== 0)).toBe(true);
});

describe("a part that does not fit is named", () => {
  const { build } = NETWORKS.neurorvq;
  const run = async (parts) => {
    const model = build(parts);
    return nn.compile((batch) => model.loss(batch, false)).run(PATCHES);
  };
  const good = finiteScalar(8, 5);
  const changed = (changes) => ({ quantizer: () => ({ ...good, ...changes }) });
  const giving = (change) =>
    changed({ quantize: (x) => ({ ...good.quantize(x), ...change(good.quantize(x)) }) });

  test.each([
    [changed({ lookUp: undefined }), /quantizer has no lookUp/],
    [changed({ vocabularies: 5 }), /vocabularies cannot be 5/],
    [changed({ vocabularies: [5] }), /ids must give a tensor of shape \[8, 1\], but gave \[8, 8\]/],
    [changed({ vocabularies: new Array(8).fill(4) }), /id 4, but its vocabularies allow 0 to 3/],
    [changed({ lookUp: (ids) => tf.cast(ids, "float32") }), /lookUp\(ids\) differs/],
    [giving(({ ids }) => ({ ids: tf.cast(ids, "float32") })), /ids are float32/],
    [giving(() => ({ loss: 0 })), /loss must give a tensor of shape \[\], but gave no tensor/],
    [{ frontEnd: () => (x) => x }, /frontEnd must give a list of 2 tensors/],
    [{ block: () => (x) => tf.mean(x, 1) }, /A block must give a tensor of shape \[4, 4, 40\]/],
    [{ block: {} }, /part block must be a function/],
    [{ loss: ({ loss }) => loss }, /must return \{ loss \}/],
    [{ block: () => (x) => tf.cumsum(x, 1) }, /operation Cumsum cannot be traced.*docs\/engine\.md/],
  ])("%# %s", (parts, message) => expect(run(parts)).rejects.toThrow(message));

  test("and so is a variant's setting that is unknown or has no value", () => {
    expect(() => nn.variantOf(nn.neurorvq, "v", { settings: { levels: 3 } })).toThrow(
      /no v setting "levels"/,
    );
    expect(() => nn.variantOf(nn.neurorvq, "v", { schema: { levels: nn.count(9) } })).toThrow(
      /levels has no value/,
    );
  });
});
