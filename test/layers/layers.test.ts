import { describe, expect, test } from "vitest";
import { Random } from "../../lib/base/random.js";
import { gelu } from "../../lib/engine/ops.js";
import { compile } from "../../lib/engine/program.js";
import { tf } from "../../lib/engine/tf.js";
import { Weights } from "../../lib/engine/weights.js";
import {
  averagePool,
  groupNorm,
  layerNorm,
  linear,
  mlp,
  temporalConvolution,
} from "../../lib/layers/basic.js";
import { kMeans } from "../../lib/layers/codebook.js";
import { polarSpectrum, waveformOf } from "../../lib/layers/fourier.js";
import { labramPatchEncoder, multiScaleEncoder } from "../../lib/layers/patch-encoder.js";
import { linearAttentionBlock } from "../../lib/layers/linear-attention.js";
import { PHASE_LOSSES, phaseLoss, phaseOf } from "../../lib/layers/phase.js";
import { ResidualQuantizer } from "../../lib/layers/quantizer.js";
import { patchTransformer, transformerBlock } from "../../lib/layers/transformer.js";
import { zScoreWindows } from "../../lib/layers/z-score.js";
import { expectTracedLikeEager, floats, ids, perturb } from "../support/engines.js";

const BLOCK = {
  width: 8,
  heads: 2,
  hiddenWidth: 12,
  normEpsilon: 1e-5,
  attentionBias: true,
  headNorm: true,
  layerScale: null,
};
const joined = (layer) => (x) => tf.concat(layer(x));

function quantizing(kind) {
  return (weights) => {
    const quantizer = new ResidualQuantizer(weights, {
      kind,
      stages: 3,
      codes: 5,
      width: 4,
      resetDeadCodes: false,
      leftoverWeight: 0.4,
    });
    return (x) => {
      const { vectors, loss } = quantizer.quantize(x);
      return tf.add(vectors, loss);
    };
  };
}

const LAYERS = {
  linear: [(weights) => linear(weights, 4, 3), [2, 5, 4]],
  mlp: [(weights) => mlp(weights, [4, 6, 3], gelu), [5, 4]],
  layerNorm: [(weights) => layerNorm(weights, 6, 1e-5), [2, 3, 6]],
  groupNorm: [(weights) => groupNorm(weights, 2, 4), [2, 4, 3, 5]],
  "convolution, even kernel": [(weights) => temporalConvolution(weights, 2, 3, 4), [2, 2, 3, 10]],
  "convolution, strided": [(weights) => temporalConvolution(weights, 1, 3, 15, 8), [2, 1, 3, 24]],
  averagePool: [() => (x) => averagePool(x, 4), [3, 12]],
  "tokenizer block": [(weights) => transformerBlock(weights, BLOCK, 1), [2, 5, 8]],
  "block with layer scale": [
    (weights) =>
      transformerBlock(weights, { ...BLOCK, attentionBias: false, headNorm: false, layerScale: 0.1 }, 2),
    [2, 5, 8],
  ],
  "LaBraM's patch encoder": [labramPatchEncoder, [2, 3, 32]],
  "multi-scale encoder": [
    (weights) =>
      joined(
        multiScaleEncoder(weights, [
          [9, 5],
          [4, 3],
        ]),
      ),
    [2, 3, 16],
  ],
  "unit quantizer": [quantizing("unit"), [7, 4]],
  "ordinary quantizer": [quantizing("ordinary"), [7, 4]],
  "linear attention block": [
    (weights) => {
      const block = linearAttentionBlock(weights, { width: 8, heads: 2, dropout: 0 });
      return (x) =>
        block(x, {
          present: tf.tensor([
            [1, 0, 1],
            [1, 1, 0],
          ]),
        });
    },
    [2, 3, 8],
  ],
  ...Object.fromEntries(
    PHASE_LOSSES.map((loss) => [
      `${loss} loss`,
      [
        () => (x) =>
          phaseLoss(
            { phaseLoss: loss, circleWeight: 0.1 },
            phaseOf(loss, ...tf.unstack(x)),
            tf.tensor([1, -3, 2]),
          ),
        [2, 3],
      ],
    ]),
  ),
  zScoreWindows: [() => (x) => zScoreWindows(x).z, [2, 3, 5]],
  polarSpectrum: [() => joined((x) => Object.values(polarSpectrum(x))), [3, 10]],
  waveformOf: [() => (x) => waveformOf(...tf.unstack(x)), [3, 2, 10]],
};

describe("traced layers equal eager ones in values and gradients", () => {
  test.each(Object.keys(LAYERS))("%s", (name) => {
    const [make, shape] = LAYERS[name];
    const weights = new Weights();
    const layer = make(weights);
    perturb(weights);
    return expectTracedLikeEager(({ x }) => layer(x), { x: floats(...shape) }, { weights, tolerance: 2e-4 });
  });

  test("patchTransformer", () => {
    const weights = new Weights();
    const stack = patchTransformer(weights, { ...BLOCK, depth: 2, electrodes: 4, times: 3 });
    perturb(weights);
    const inputs = {
      a: floats(2, 5, 8),
      b: floats(2, 5, 8),
      channelIndices: ids(4, 2, 5),
      positionIndices: ids(3, 2, 5),
    };
    return expectTracedLikeEager((batch) => tf.concat(stack([batch.a, batch.b], batch)), inputs, {
      weights,
      tolerance: 2e-4,
    });
  });
});

describe("residual quantizers, worked by hand", () => {
  function quantizerWith(kind, tables) {
    const quantizer = new ResidualQuantizer(new Weights(), {
      kind,
      stages: 2,
      codes: 2,
      width: 2,
      resetDeadCodes: false,
    });
    tables.forEach((table, stage) => (quantizer.codebooks[stage].vectors.data = Float32Array.from(table)));
    return quantizer;
  }

  test("the authors' subtracts a unit vector from the input as it is, not from its direction", () => {
    // (3, 2) points along x most. What is left, (2, 2), is nearer to (0.8, 0.6); from the unit input it would be (0, 1).
    const quantizer = quantizerWith("unit", [
      [1, 0, 0, 1],
      [0, 1, 0.8, 0.6],
    ]);
    const { ids, vectors } = quantizer.quantize(tf.tensor([[3, 2]]));
    expect(ids.arraySync()).toEqual([[0, 1]]);
    expect(vectors.dataSync()).toBeAllClose([1.8, 0.6]);
    expect(quantizer.lookUp(ids).dataSync()).toBeAllClose([1.8, 0.6]);
  });

  test("the ordinary one takes the nearest code, not the best aligned", () => {
    const quantizer = quantizerWith("ordinary", [
      [10, 10, 2, 2],
      [1, 0, -1, 0],
    ]);
    const { ids, vectors, loss } = quantizer.quantize(tf.tensor([[3, 2]]));
    expect(ids.arraySync()).toEqual([[1, 0]]);
    expect(vectors.arraySync()).toEqual([[3, 2]]);
    expect(loss.arraySync()).toBe(0.25);
  });
});

test("k-means finds two clusters", async () => {
  const vectors = { shape: [4, 1], data: Float32Array.of(0, 1, 10, 13) };
  expect([...(await kMeans(vectors, 2, "euclidean", new Random(1))).data.sort()]).toEqual([0.5, 11.5]);
});

test("codebooks that start from data leave less at every stage", async () => {
  const quantizer = new ResidualQuantizer(new Weights(), {
    kind: "ordinary",
    stages: 3,
    codes: 16,
    width: 2,
    resetDeadCodes: false,
  });
  const x = floats(1000, 2);
  await quantizer.initializeFrom(x, new Random(1));
  const { errors } = await compile(({ x }) => {
    const { ids } = quantizer.quantize(x);
    const errorAfter = (stages) =>
      tf.mean(tf.square(tf.sub(x, quantizer.lookUp(tf.slice(ids, 0, [-1, stages])))));
    return { errors: tf.stack([1, 2, 3].map(errorAfter)) };
  }).run({ x });
  // Two bits for each dimension of a Gaussian leave about 0.11 of its variance.
  [0.15, 0.03, 0.006].forEach((limit, stage) => expect(errors.data[stage]).toBeLessThan(limit));
});

test("linear attention treats a position that is not present as if it had been cut out", () => {
  const weights = new Weights();
  const block = linearAttentionBlock(weights, { width: 8, heads: 2, dropout: 0 });
  const x = tf.tensor(floats(1, 4, 8).data, [1, 4, 8]);
  const kept = (all) => tf.gather(all, [0, 1, 3], 1);
  expect(kept(block(x, { present: tf.tensor([[1, 1, 0, 1]]) })).dataSync()).toBeAllClose(
    block(kept(x), {}).dataSync(),
  );
});
