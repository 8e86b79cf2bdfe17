import fs from "node:fs";
import {
  activations,
  averagePool,
  batchNorm,
  compile,
  conv1d,
  linear,
  maxPool,
  tap,
  tf,
  Weights,
} from "neurotok/nn";
import { expect, test } from "vitest";
import { mapValues } from "../../lib/engine/session.js";
import { withParameters } from "../../lib/engine/weights.js";
import { floats, perturb, positives } from "../support/engines.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

const BUILDERS = {
  conv1d: (weights, options) => conv1d(weights, 3, 4, options.kernel, options),
  batchNorm(weights, { training }) {
    const norm = batchNorm(weights, 3);
    return (x) => norm(x, training);
  },
  maxPool:
    (_, { size }) =>
    (x) =>
      maxPool(x, size),
  averagePool:
    (_, { size }) =>
    (x) =>
      averagePool(x, size),
};

const CASES = [
  ["conv1d", { kernel: 5 }],
  ["conv1d", { kernel: 4, padding: "same" }],
  ["conv1d", { kernel: 5, padding: "causal", bias: false }],
  ["conv1d", { kernel: 5, stride: 3, padding: 2 }],
  ["conv1d", { kernel: 2, stride: 4, padding: [0, 3] }],
  // One short window takes the path of matrix products.
  ["conv1d", { kernel: 3, stride: 2, padding: 1 }, [1, 3, 7]],
  ["batchNorm", { training: true }],
  ["batchNorm", { training: false }],
  ["maxPool", { size: 4 }],
  ["averagePool", { size: 4 }],
];

testWithPython("conv1d, batchNorm and pooling have PyTorch's values and gradients", async () => {
  const cases = CASES.map(([layer, options, shape = [2, 3, 22]]) => {
    const weights = new Weights();
    const run = BUILDERS[layer](weights, options);
    perturb(weights);
    for (const state of weights.parameters.filter(({ role }) => role === "state"))
      state.data = positives(3).data;
    return { layer, options, run, weights, arrays: { x: floats(...shape), ...weights.arrays() } };
  });
  const plain = cases.map(({ layer, options, arrays }) => ({
    layer,
    options,
    arrays: mapValues(arrays, ({ shape, data }) => ({ shape, data: [...data] })),
  }));
  fs.writeFileSync(scratch("cases.json"), JSON.stringify(plain));
  const expected = JSON.parse(python("test/oracles/torch_layers.py", scratch("cases.json")));

  for (const [i, { layer, options, run, weights, arrays }] of cases.entries()) {
    const names = ["x", ...weights.trained.map(({ name }) => name)];
    const program = compile((tensors) => {
      let y;
      const { result, assigned } = withParameters(tensors, () =>
        tf.engine().gradients(
          () => tf.sum(tf.square((y = tf.keep(run(tensors.x))))),
          names.map((name) => tensors[name]),
        ),
      );
      return {
        y,
        ...Object.fromEntries(Object.entries(assigned).map(([name, value]) => [`new:${name}`, value])),
        ...Object.fromEntries(names.map((name, j) => [`gradient:${name}`, result.grads[j]])),
      };
    });
    const ours = await program.run(arrays).finally(program.release);
    const title = `${layer} ${JSON.stringify(options)}`;
    expect(ours.y.shape, title).toEqual(expected[i].shape);
    for (const key of ["y", ...names.map((name) => `gradient:${name}`)])
      expect(ours[key].data, `${title} ${key}`).toBeAllClose(expected[i][key], 1e-4, 1e-4);
    if (!options.training) continue;
    expect(ours["new:running_mean"].data).toBeAllClose(expected[i].running_mean);
    // PyTorch's batch variance divides the 44 values' squares by 43.
    const kept = arrays.running_var.data.map((value) => 0.9 * value);
    expect(ours["new:running_var"].data).toBeAllClose(
      expected[i].running_var.map((value, j) => kept[j] + ((value - kept[j]) * 43) / 44),
    );
  }
});

test("a layer that is given the wrong shape or setting says what it takes", () => {
  const x = tf.zeros([2, 5, 3]);
  expect(() => conv1d(new Weights(), 3, 4, 3)(x)).toThrow(
    /takes \[window, 3, at least 3 samples\], but got \[2, 5, 3\]/,
  );
  expect(() => conv1d(new Weights(), 3, 4, 3, { stride: 0 })).toThrow(/stride cannot be 0/);
  expect(() => conv1d(new Weights(), 3, 4, 3, { padding: "full" })).toThrow(/padding cannot be "full"/);
  expect(() => linear(new Weights(), 5, 2)(x)).toThrow(/takes \[\.\.\., 5\]/);
  expect(() => batchNorm(new Weights(), 3)(x)).toThrow(/3 features on axis 1/);
  expect(() => maxPool(x, 4)).toThrow(/Cannot pool 3 samples/);
});

const X = { x: { shape: [2], data: Float32Array.of(-1, 3) } };

function network({ x }) {
  const doubled = tap("layer.doubled", tf.mul(tap("x", x), 2));
  tap("layers", tf.greater(doubled, 0));
  return tap("layer.doubled", tf.relu(doubled));
}

test("activations gives each tapped tensor by name, in order", async () => {
  const found = await activations(network, X);
  expect(Object.entries(found).map(([name, { data }]) => [name, [...data]])).toEqual([
    ["x", [-1, 3]],
    ["layer.doubled", [-2, 6]],
    ["layers", [0, 1]],
    ["layer.doubled.2", [0, 6]],
  ]);
  expect(Object.keys(await activations(network, X, { names: ["layer"] }))).toEqual([
    "layer.doubled",
    "layer.doubled.2",
  ]);
});

test("activations refuses an unknown name, and a network that names none", async () => {
  await expect(activations(network, X, { names: ["lay"] })).rejects.toThrow(
    /no activation "lay".*layer\.doubled/,
  );
  await expect(activations(({ x }) => x, X)).rejects.toThrow(/tap\(name, tensor\)/);
});
