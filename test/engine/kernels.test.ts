import { afterEach, describe, expect, test, vi } from "vitest";
import {
  crossEntropy,
  gelu,
  softmaxAttention,
  standardize,
  stopGradient,
  unitLength,
  withRows,
} from "../../lib/engine/ops.js";
import { compile } from "../../lib/engine/program.js";
import { tf } from "../../lib/engine/tf.js";
import { trace, TRACED_KERNELS } from "../../lib/engine/trace.js";
import { expectTracedLikeEager, floats, ids, positives } from "../support/engines.js";

const x = floats(2, 3, 4);
const pair = { x, y: floats(3, 1) };
// TensorFlow.js has no gradient for some operations when they broadcast.
const alike = { x, y: floats(2, 3, 4) };
const asFloat = (tensor) => tf.cast(tensor, "float32");
const each = (names, caseOf) => Object.fromEntries(names.split(" ").map((name) => [name, caseOf(tf[name])]));
const convolution = (image, filter, ...rest) => [
  ({ x, w }) => tf.conv2d(x, w, ...rest),
  { x: floats(...image), w: floats(...filter) },
];

const WITH_GRADIENTS = {
  ...each(
    "abs cos elu erf exp floor leakyRelu neg relu round sigmoid sign sin softplus square step tanh softmax clone zerosLike onesLike",
    (op) => [({ x }) => op(x), { x }],
  ),
  ...each("log log1p reciprocal rsqrt sqrt", (op) => [({ x }) => op(x), { x: positives(5, 2) }]),
  ...each("add sub mul div atan2", (op) => [({ x, y }) => op(x, y), pair]),
  ...each("maximum minimum squaredDifference", (op) => [({ x, y }) => op(x, y), alike]),
  ...each("sum mean max min", (op) => [
    ({ x }) => tf.add(op(x, [0, 2], true), tf.add(op(x), op(x, -1, true))),
    { x },
  ]),
  pow: [({ x, y }) => tf.pow(x, y), { x: positives(3, 2), y: floats(3, 1) }],
  "sum of squares": [({ x }) => tf.sum(tf.square(x), 1), { x }],
  logSoftmax: [({ x }) => tf.logSoftmax(x), { x }],
  addN: [({ x }) => tf.addN([x, tf.square(x), x]), { x }],
  clip: [({ x }) => tf.clipByValue(x, -0.5, 0.3), { x }],
  where: [({ x, y }) => tf.where(tf.greaterEqual(x, y), x, y), alike],
  "uniform constants": [
    ({ y }) => tf.add(tf.mul(tf.ones([2, 3, 4]), y), tf.mul(tf.fill([4], 2), tf.zeros([3, 4]))),
    pair,
  ],
  "reshaped broadcast": [({ y }) => tf.exp(tf.reshape(tf.broadcastTo(y, [2, 3, 4]), [4, 6])), pair],
  reshape: [({ x }) => tf.squeeze(tf.expandDims(tf.reshape(x, [-1, 1, 6]), -1), [1]), { x }],
  transpose: [({ x, y }) => tf.add(tf.transpose(x, [2, 0, 1]), tf.transpose(y)), pair],
  reverse: [({ x }) => tf.reverse(x, [0, 2]), { x }],
  pad: [
    ({ x }) =>
      tf.pad(
        x,
        [
          [0, 1],
          [2, 0],
          [1, 3],
        ],
        0.5,
      ),
    { x },
  ],
  slice: [({ x }) => tf.slice(x, [1, 0, 1], [1, -1, 2]), { x }],
  concat: [({ x }) => tf.concat([x, tf.square(x)], -1), { x }],
  split: [({ x }) => tf.mul(...tf.split(x, [1, 3], 2)), { x }],
  stack: [({ x }) => tf.stack(tf.unstack(x, 1).slice(1), 2), { x }],
  tile: [({ x, y }) => tf.concat([tf.tile(x, [1, 1, 2]), tf.tile(tf.expandDims(y), [1, 1, 8])]), pair],
  "gather with repeated ids": [({ x, i }) => tf.gather(x, i), { x: floats(5, 6), i: ids(5, 4, 7) }],
  "gather from a long table": [({ x, i }) => tf.gather(x, i), { x: floats(300, 2), i: ids(9, 40) }],
  "gather along an inner axis": [({ x, i }) => tf.gather(x, i, 1), { x, i: ids(3, 5) }],
  matMul: [({ a, b }) => tf.matMul(a, b), { a: floats(3, 4), b: floats(4, 5) }],
  "matMul, first transposed": [({ a, b }) => tf.matMul(a, b, true), { a: floats(4, 3), b: floats(4, 5) }],
  "matMul, batched and transposed": [
    ({ a, b }) => tf.matMul(a, b, true, true),
    { a: floats(2, 2, 4, 3), b: floats(2, 2, 5, 4) },
  ],
  conv1d: [({ x, w }) => tf.conv1d(x, w, 1, "same"), { x: floats(2, 9, 3), w: floats(4, 3, 2) }],
  "conv2d, strided": convolution([2, 7, 9, 3], [2, 3, 3, 4], [2, 3], "same"),
  "conv2d, strided past the end": convolution([2, 3, 2, 12], [1, 3, 3, 4], [1, 4], "valid", "NCHW"),
  "conv2d, channels first": convolution([2, 3, 4, 8], [3, 5, 3, 2], 1, "same", "NCHW"),
  gelu: [({ x }) => gelu(tf.mul(x, 3)), { x }],
  standardize: [({ x }) => standardize(x, 1e-3), { x }],
  crossEntropy: [({ x, i }) => crossEntropy(x, i), { x: floats(6, 4), i: ids(4, 6) }],
  "standardize, long rows": [({ x }) => standardize(x, 1e-3), { x: floats(2, 600) }],
  attention: [
    ({ q, k, v }) => softmaxAttention(q, k, v),
    { q: floats(2, 3, 4), k: floats(2, 5, 4), v: floats(2, 5, 6) },
  ],
  "attention, where the first query sees nothing": [
    ({ q, k }) =>
      softmaxAttention(q, k, tf.square(k), [
        [0, 0],
        [1, 0],
        [1, 1],
      ]),
    { q: floats(2, 3, 4), k: floats(2, 2, 4) },
  ],
  // These are large enough to take the faster forms.
  "a short vector against many rows": [
    ({ x, y }) => tf.sub(y, tf.mul(x, y)),
    { x: floats(4, 160, 3), y: floats(3) },
  ],
  "a sum over many rows": [
    ({ x }) => tf.add(tf.sum(x, [0, 1]), tf.sum(tf.sum(x, 0, true), 1)),
    { x: floats(40, 3, 5) },
  ],
  "many small transposes": [({ x }) => tf.add(tf.transpose(x, [0, 2, 3, 1]), 1), { x: floats(17, 5, 2, 4) }],
  unitLength: [({ x }) => unitLength(x), { x }],
  stopGradient: [({ x }) => tf.mul(x, stopGradient(x)), { x }],
};

const whole = { i: ids(3, 4, 5), j: ids(3, 5) };
const VALUES_ONLY = {
  ...each("equal notEqual greater greaterEqual less lessEqual", (op) => [
    ({ i, j }) => asFloat(op(i, j)),
    whole,
  ]),
  ...each("logicalAnd logicalOr", (op) => [
    ({ i, j }) => asFloat(op(tf.less(i, 1), tf.logicalNot(tf.less(j, 1)))),
    whole,
  ]),
  ...each("argMax argMin", (op) => [({ x }) => op(x, 1), { x }]),
  "argMax of long rows, with ties": [({ x }) => tf.argMax(tf.round(x), -1), { x: floats(3, 7, 256) }],
  withRows: [({ x, i }) => withRows(x, i, tf.neg(tf.gather(x, i))), { x: floats(9, 2), i: ids(4, 6) }],
  topk: [({ x }) => tf.add(tf.topk(x, 2).values, tf.topk(x, 2).indices), { x }],
  "integer arithmetic": [({ i, j }) => tf.sum(tf.mul(tf.add(i, j), j), 0), whole],
  oneHot: [({ i }) => tf.oneHot(i, 3), whole],
  "step with a floor": [({ x }) => tf.step(x, 0.2), { x }],
  "atan2 on the axes": [
    ({ y, x }) => tf.atan2(y, x),
    {
      y: { shape: [5], data: Float32Array.of(0, 0, 0, 1, -1) },
      x: { shape: [5], data: Float32Array.of(0, -1, 1, 0, 0) },
    },
  ],
  "dilated convolution": convolution([1, 2, 12, 3], [1, 3, 3, 2], 1, "same", "NHWC", [1, 2]),
  "an input returned as it is": [({ x }) => x, { x }],
};

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

describe("traced operations equal the eager CPU backend's", () => {
  test.each(Object.keys(WITH_GRADIENTS))("%s, values and gradients", (name) =>
    expectTracedLikeEager(...WITH_GRADIENTS[name]),
  );
  test.each(Object.keys(VALUES_ONLY))("%s, values", (name) =>
    expectTracedLikeEager(...VALUES_ONLY[name], { gradients: false }),
  );

  test("and the cases above reach every traced kernel", async () => {
    const spy = vi.spyOn(tf.engine(), "runKernel");
    for (const [cases, gradients] of [
      [WITH_GRADIENTS, true],
      [VALUES_ONLY, false],
    ]) {
      for (const [compute, inputs] of Object.values(cases))
        await expectTracedLikeEager(compute, inputs, { gradients });
    }
    const reached = new Set(spy.mock.calls.map(([kernel]) => kernel));
    expect(TRACED_KERNELS.filter((kernel) => !reached.has(kernel))).toEqual([]);
  });
});

test.each([50, 500])(
  "the gradient of a table of %i rows counts every repeated id, on several threads",
  async (rows) => {
    vi.stubEnv("NEUROTOK_THREADS", "2");
    const [table, chosen] = [floats(rows, 16), ids(3, 20_000)];
    const program = compile(
      ({ table, chosen }) => ({ gradient: tf.grad((t) => tf.sum(tf.gather(t, chosen)))(table) }),
      { engine: "native" },
    );
    const counts = [0, 1, 2].map((id) => chosen.data.filter((each) => each === id).length);
    for (let repeat = 0; repeat < 3; repeat++) {
      const { gradient } = await program.run({ table, chosen });
      expect(gradient.data).toBeAllClose(
        table.data.map((_, i) => counts[Math.floor(i / 16)] ?? 0),
        0,
      );
    }
  },
);

describe("tracing", () => {
  const tracing = (compute) => () =>
    trace(({ x }) => ({ y: compute(x) }), { x: { type: "float32", shape: [4] } });

  test("names an operation that it cannot trace, and leaves the backend as it was", () => {
    expect(tracing((x) => tf.cumsum(x))).toThrow(/operation Cumsum cannot be traced/);
    expect(tf.getBackend()).toBe("cpu");
    expect(tf.add(1, 2).dataSync()[0]).toBe(3);
  });

  test("refuses to read a value", () => {
    expect(tracing((x) => tf.scalar(x.dataSync()[0]))).toThrow(/read while tracing/);
  });

  test("takes a tensor made outside as a constant", async () => {
    const outside = tf.tensor([1, 2, 3]);
    const { y } = await compile(({ x }) => ({ y: tf.mul(x, outside) })).run({
      x: { shape: [], data: Float32Array.of(2) },
    });
    expect([...y.data]).toEqual([2, 4, 6]);
  });

  test("switches ONNX Runtime's telemetry off", async () => {
    vi.stubEnv("ORT_DISABLE_TELEMETRY", "0");
    await compile(({ x }) => ({ y: tf.neg(x) })).run({ x });
    expect(process.env.ORT_DISABLE_TELEMETRY).toBe("1");
  });
});
