/** Kernels that move elements about without changing them. */
import { range, sizeOf } from "../../base/arrays.js";
import {
  cast,
  concat,
  connect,
  constant,
  expand,
  integers,
  node,
  pad,
  reshape,
  slice,
  Value,
} from "../graph.js";
import { tf } from "../tf.js";
import { UntraceableError, type Kernels } from "./kernel.js";

function axisOf(axis: number, rank: number): number {
  return axis < 0 ? axis + rank : axis;
}

function withNewAxis(x: Value, axis: number): Value {
  return reshape(x, x.shape.toSpliced(axisOf(axis, x.shape.length + 1), 0, 1));
}

function split(x: Value, lengths: number[], axis: number): Value[] {
  if (lengths.length === 1) return [x];
  const parts = lengths.map((length) => new Value(x.type, x.shape.with(axis, length)));
  return connect("Split", [x, integers(lengths)], parts, { axis });
}

export function reverse(x: Value, axes: number[]): Value {
  const stops = axes.map((axis) => -x.shape[axis] - 1);
  const backward = axes.map(() => -1);
  return node("Slice", [x, ...[backward, stops, axes, backward].map(integers)], x.shape);
}

/** True where the new last axis equals the id. */
export function oneHot(ids: Value, depth: number): Value {
  const classes = constant("int32", [depth], Int32Array.from(range(depth)));
  return node("Equal", [withNewAxis(ids, -1), classes], [...ids.shape, depth], {}, "bool");
}

export const layoutKernels: Kernels = {
  Identity: ({ x }) => x,
  Reshape: ({ x }, { shape }: { shape: number[] }) =>
    reshape(x, tf.util.inferFromImplicitShape(shape, sizeOf(x.shape))),
  ExpandDims: ({ input }, { dim }: { dim: number }) => withNewAxis(input, dim),
  Reverse: ({ x }, { dims }: { dims: number[] }) => reverse(x, tf.util.parseAxisParam(dims, x.shape)),
  PadV2: ({ x }, { paddings, constantValue }: { paddings: number[][]; constantValue: number }) =>
    pad(x, paddings, constantValue),

  Concat(inputs, { axis }: { axis: number }) {
    const values = Object.values(inputs);
    return concat(values, axisOf(axis, values[0].shape.length));
  },

  Pack(inputs, { axis }: { axis: number }) {
    const values = Object.values(inputs).map((value) => withNewAxis(value, axis));
    return concat(values, axisOf(axis, values[0].shape.length));
  },

  Unpack({ value }, attributes: { axis: number }) {
    const axis = axisOf(attributes.axis, value.shape.length);
    const parts = split(value, new Array<number>(value.shape[axis]).fill(1), axis);
    return parts.map((part) => reshape(part, value.shape.toSpliced(axis, 1)));
  },

  SplitV({ x }, attributes: { numOrSizeSplits: number | number[]; axis: number }) {
    const axis = axisOf(attributes.axis, x.shape.length);
    return split(x, tf.backend_util.prepareSplitSize(x as never, attributes.numOrSizeSplits, axis), axis);
  },

  Slice({ x }, { begin, size }: { begin: number[]; size: number[] }) {
    const [starts, shape] = tf.slice_util.parseSliceParams(x as never, begin, size);
    tf.slice_util.assertParamsValid(x as never, starts, shape);
    return slice(x, starts, shape);
  },

  Tile({ x }, { reps }: { reps: number[] }) {
    const shape = x.shape.map((length, axis) => length * reps[axis]);
    const onlyBroadcasts = x.shape.every((length, axis) => length === 1 || reps[axis] === 1);
    return onlyBroadcasts ? expand(x, shape) : node("Tile", [x, integers(reps)], shape);
  },

  GatherV2({ x, indices }, attributes: { axis: number; batchDims?: number }) {
    if (attributes.batchDims) throw new UntraceableError("GatherV2 with batch dimensions");
    const axis = axisOf(attributes.axis, x.shape.length);
    return node("Gather", [x, indices], x.shape.toSpliced(axis, 1, ...indices.shape), { axis });
  },

  OneHot(
    { indices },
    options: { depth: number; onValue: number; offValue: number; dtype: "int32" | "float32" },
  ) {
    if (options.onValue !== 1 || options.offValue !== 0)
      throw new UntraceableError("OneHot with values other than 1 and 0");
    return cast(oneHot(indices, options.depth), options.dtype);
  },
};
