/** Kernels that combine elements along axes: sums, extremes and softmax. */
import { range, sizeOf } from "../../base/arrays.js";
import { cast, connect, constant, expand, integers, node, reshape, scalar, Value } from "../graph.js";
import { tf } from "../tf.js";
import type { Kernel, Kernels } from "./kernel.js";
import { oneHot } from "./layout.js";
import { matMul } from "./products.js";

/** Up to here a segment sum is faster as a product with a one-hot matrix than element by element. */
const MAX_SEGMENTS_PER_COLUMN = 10;

const MIN_ROWS_FOR_PRODUCT = 32;
const RUN = 64;

interface Reduction {
  axis?: number | number[];
  /** `Max` has this name for its axes. */
  reductionIndices?: number | number[];
  keepDims?: boolean;
}

export function reduce(operator: string, x: Value, { axis, reductionIndices, keepDims }: Reduction): Value {
  const axes = tf.util.parseAxisParam((axis ?? reductionIndices)!, x.shape);
  const kept = x.shape.map((length, i) => (axes.includes(i) ? 1 : length));
  const shape = keepDims ? kept : x.shape.filter((_, i) => !axes.includes(i));
  if (sizeOf(kept) === sizeOf(x.shape)) return reshape(x, shape);
  const [rows, columns] = [sizeOf(x.shape) / sizeOf(shape), sizeOf(shape)];
  const leading = x.shape.every((length, i) => length === 1 || axes.includes(i) === i <= Math.max(...axes));
  if (
    operator === "ReduceSum" &&
    x.type === "float32" &&
    leading &&
    columns > 1 &&
    rows >= MIN_ROWS_FOR_PRODUCT
  ) {
    // ONNX Runtime's own sum over rows, which every bias's gradient is, takes up to ten times as long.
    return reshape(matMul(expand(scalar(1), [1, rows]), reshape(x, [rows, columns])), shape);
  }
  const attributes = { keepdims: keepDims ? 1 : 0 };
  const factors = x.producer?.operator === "Mul" ? x.producer.inputs : [];
  if (operator === "ReduceSum" && columns === 1 && factors.length > 0 && factors[0] === factors[1]) {
    return node("ReduceSumSquare", [factors[0], integers(axes)], shape, attributes);
  }
  return node(operator, [x, integers(axes)], shape, attributes);
}

function indexOf(operator: string, x: Value, axis: number): Value {
  return cast(node(operator, [x], x.shape.toSpliced(axis, 1), { axis, keepdims: 0 }, "int64"), "int32");
}

/** As `ArgMax` along the last axis, ties included. That is six times as slow as `ReduceMax`, so it gets only the best run of each row. */
function indexInRuns(x: Value): Value {
  const [rows, runs] = [sizeOf(x.shape.slice(0, -1)), x.shape.at(-1)! / RUN];
  const byRun = reshape(x, [rows * runs, RUN]);
  const run = indexOf("ArgMax", reshape(reduce("ReduceMax", byRun, { axis: 1 }), [rows, runs]), 1);
  const firstRuns = constant(
    "int32",
    [rows],
    Int32Array.from(range(rows), (row) => row * runs),
  );
  const best = node("Gather", [byRun, node("Add", [run, firstRuns], [rows])], [rows, RUN]);
  const start = node("Mul", [run, scalar(RUN, "int32")], [rows]);
  return reshape(node("Add", [start, indexOf("ArgMax", best, 1)], [rows]), x.shape.slice(0, -1));
}

function extremeIndex(operator: string): Kernel {
  return ({ x }, attributes: { axis: number }) => {
    const [axis] = tf.util.parseAxisParam(attributes.axis, x.shape);
    const long = axis === x.shape.length - 1 && x.shape[axis] % RUN === 0 && x.shape[axis] >= 4 * RUN;
    return operator === "ArgMax" && long && x.type === "float32"
      ? indexInRuns(x)
      : indexOf(operator, x, axis);
  };
}

export const reductionKernels: Kernels = {
  Sum: ({ x }, reduction: Reduction) => reduce("ReduceSum", x, reduction),
  Mean: ({ x }, reduction: Reduction) => reduce("ReduceMean", cast(x, "float32"), reduction),
  Max: ({ x }, reduction: Reduction) => reduce("ReduceMax", x, reduction),
  Min: ({ x }, reduction: Reduction) => reduce("ReduceMin", x, reduction),
  ArgMax: extremeIndex("ArgMax"),
  ArgMin: extremeIndex("ArgMin"),
  TopK({ x }, { k }: { k: number }) {
    const results = [x.type, "int64" as const].map((type) => new Value(type, x.shape.with(-1, k)));
    const [values, indices] = connect("TopK", [x, integers([k])], results);
    return [values, cast(indices, "int32")];
  },
  Softmax: ({ logits }, { dim }: { dim: number }) => node("Softmax", [logits], logits.shape, { axis: dim }),

  UnsortedSegmentSum({ x, segmentIds }, { numSegments }: { numSegments: number }) {
    const [shape, width] = [x.shape.with(0, numSegments), sizeOf(x.shape.slice(1))];
    if (x.type === "float32" && numSegments <= MAX_SEGMENTS_PER_COLUMN * width) {
      const members = cast(oneHot(segmentIds, numSegments), x.type);
      return reshape(matMul(members, reshape(x, [x.shape[0], width]), true), shape);
    }
    // ScatterND would take whole rows, but its threads race when an id repeats. ScatterElements adds in order.
    const ids = expand(
      reshape(
        segmentIds,
        x.shape.map((length, axis) => (axis === 0 ? length : 1)),
      ),
      x.shape,
    );
    return node("ScatterElements", [expand(scalar(0, x.type), shape), ids, x], shape, {
      axis: 0,
      reduction: "add",
    });
  },
};
