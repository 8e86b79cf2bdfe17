/** Kernels that combine elements along axes: sums, extremes, softmax and matrix products. */
import { sizeOf } from "../../base/arrays.js";
import { cast, connect, expand, integers, node, reshape, scalar, Value } from "../graph.js";
import { tf } from "../tf.js";
import type { Kernel, Kernels } from "./kernel.js";
import { oneHot } from "./layout.js";

/** Up to here a segment sum is faster as a product with a one-hot matrix than element by element. */
const MOST_SEGMENTS_PER_COLUMN = 10;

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
  const attributes = { keepdims: keepDims ? 1 : 0 };
  const factors = x.producer?.operator === "Mul" ? x.producer.inputs : [];
  if (operator === "ReduceSum" && factors.length > 0 && factors[0] === factors[1]) {
    return node("ReduceSumSquare", [factors[0], integers(axes)], shape, attributes);
  }
  return node(operator, [x, integers(axes)], shape, attributes);
}

function extremeIndex(operator: string): Kernel {
  return ({ x }, attributes: { axis: number }) => {
    const [axis] = tf.util.parseAxisParam(attributes.axis, x.shape);
    return cast(node(operator, [x], x.shape.toSpliced(axis, 1), { axis, keepdims: 0 }, "int64"), "int32");
  };
}

export function matMul(a: Value, b: Value, transposeA = false, transposeB = false): Value {
  const [rows, innerA] = transposeA ? a.shape.slice(-2).reverse() : a.shape.slice(-2);
  const [innerB, columns] = transposeB ? b.shape.slice(-2).reverse() : b.shape.slice(-2);
  if (innerA !== innerB)
    throw new Error(`matMul: the shapes [${a.shape}] and [${b.shape}] do not fit together.`);
  const batch = tf.broadcast_util.assertAndGetBroadcastShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
  const shape = [...batch, rows, columns];
  if (!transposeA && !transposeB) return node("MatMul", [a, b], shape);
  const transposes = { transA: Number(transposeA), transB: Number(transposeB) };
  return node(batch.length === 0 ? "Gemm" : "com.microsoft.FusedMatMul", [a, b], shape, transposes);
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
  BatchMatMul: ({ a, b }, { transposeA, transposeB }: { transposeA: boolean; transposeB: boolean }) =>
    matMul(a, b, transposeA, transposeB),

  UnsortedSegmentSum({ x, segmentIds }, { numSegments }: { numSegments: number }) {
    const [shape, width] = [x.shape.with(0, numSegments), sizeOf(x.shape.slice(1))];
    if (x.type === "float32" && numSegments <= MOST_SEGMENTS_PER_COLUMN * width) {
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
