/** Matrix products, and the transposes that run faster as one. */
import { sizeOf } from "../../base/arrays.js";
import { constant, node, reshape, transpose, type Value } from "../graph.js";
import { tf } from "../tf.js";
import type { Kernels } from "./kernel.js";

const MIN_MATRICES = 16;
const MAX_IDENTITY = 64;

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

/**
 * ONNX Runtime wakes its threads once for every matrix of a batch that it transposes, which for small ones costs ten
 * times the work. A product with the identity shares the batch out instead.
 */
function fastTranspose(x: Value, order: number[]): Value {
  const rank = order.length;
  const first = order.findIndex((axis, i) => axis !== i);
  const rotation =
    first > 0 &&
    order.slice(first).every((axis, i) => axis === first + ((order[first] - first + i) % (rank - first)));
  if (!rotation || x.type !== "float32") return transpose(x, order);
  const [matrices, rows, columns] = [
    x.shape.slice(0, first),
    x.shape.slice(first, order[first]),
    x.shape.slice(order[first]),
  ].map(sizeOf);
  const side = Math.min(rows, columns);
  if (matrices < MIN_MATRICES || side === 1 || side > MAX_IDENTITY) return transpose(x, order);
  const identity = constant(
    "float32",
    [side, side],
    new Float32Array(side * side).map((_, i) => Number(i % (side + 1) === 0)),
  );
  const batch = reshape(x, [matrices, rows, columns]);
  const product = side === rows ? matMul(batch, identity, true) : matMul(identity, batch, false, true);
  return reshape(
    product,
    order.map((axis) => x.shape[axis]),
  );
}

export const productKernels: Kernels = {
  BatchMatMul: ({ a, b }, { transposeA, transposeB }: { transposeA: boolean; transposeB: boolean }) =>
    matMul(a, b, transposeA, transposeB),
  Transpose: ({ x }, { perm }: { perm: number[] }) => fastTranspose(x, perm),
};
