/** A computation as ONNX nodes. Each value points to the node that makes it, so what no output needs falls away. */
import { sizeOf } from "../base/arrays.js";

export type ElementType = "float32" | "int32" | "int64" | "bool";
export type Elements = Float32Array | Int32Array | BigInt64Array | Uint8Array;

/** Whole numbers and lists of them are plain; a fraction has to be marked, since ONNX tells them apart. */
export type Attributes = Record<string, number | number[] | string | { float: number } | Graph>;

export interface Node {
  /** An ONNX operator; ONNX Runtime's own are written `com.microsoft.Name`. */
  operator: string;
  inputs: Value[];
  outputs: Value[];
  attributes: Attributes;
  /** Rises in order of creation, which is a valid order of execution. */
  order: number;
}

/** A length that is only known when the graph runs. */
export const ANY_LENGTH = -1;

export class Value {
  producer?: Node;
  constant?: Elements;

  constructor(
    readonly type: ElementType,
    readonly shape: number[],
  ) {}
}

export interface Graph {
  inputs: Map<string, Value>;
  outputs: Map<string, Value>;
  /** For the body of a loop: its values that are read from the graph around it, and what they are there. */
  captured?: Map<Value, Value>;
}

let nodesMade = 0;

/** Makes `outputs` the results of a new node, and returns them. */
export function connect(
  operator: string,
  inputs: Value[],
  outputs: Value[],
  attributes: Attributes = {},
): Value[] {
  const producer = { operator, inputs, outputs, attributes, order: nodesMade++ };
  for (const output of outputs) output.producer = producer;
  return outputs;
}

/** A node with one result, by default of its first input's type. */
export function node(
  operator: string,
  inputs: Value[],
  shape: number[],
  attributes: Attributes = {},
  type = inputs[0].type,
): Value {
  return connect(operator, inputs, [new Value(type, shape)], attributes)[0];
}

/** A constant. One that repeats a single number is kept as that number, broadcast. */
export function constant(type: ElementType, shape: number[], elements: Elements): Value {
  let same = 1;
  while (same < elements.length && elements[same] === elements[0]) same++;
  const uniform = same === elements.length;
  const value = new Value(type, uniform ? [] : shape);
  value.constant = uniform ? elements.slice(0, 1) : elements;
  return expand(value, shape);
}

export function scalar(number: number, type: ElementType = "float32"): Value {
  if (type === "int64") return constant(type, [], BigInt64Array.of(BigInt(number)));
  return constant(type, [], { float32: Float32Array, int32: Int32Array, bool: Uint8Array }[type].of(number));
}

/** A list of axes or sizes, in the form that ONNX operators take as an input. */
export function integers(numbers: readonly number[]): Value {
  const value = new Value("int64", [numbers.length]);
  value.constant = BigInt64Array.from(numbers, BigInt);
  return value;
}

export function sameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

/** The input of `operator` if that is what made `value`, else `value`. */
function before(operator: string, value: Value): Value {
  return value.producer?.operator === operator ? value.producer.inputs[0] : value;
}

/** `value` as it was before it was broadcast, if it was. */
export function unexpanded(value: Value): Value {
  return before("Expand", value);
}

export function reshape(value: Value, shape: number[]): Value {
  if (sameShape(value.shape, shape)) return value;
  if (unexpanded(value).shape.length === 0) return expand(unexpanded(value), shape);
  const source = before("Reshape", value);
  return sameShape(source.shape, shape)
    ? source
    : node("Reshape", [source, integers(shape)], shape, { allowzero: 1 });
}

/** Broadcasts to `shape`. */
export function expand(value: Value, shape: number[]): Value {
  if (sameShape(value.shape, shape)) return value;
  if (value.shape.length > 0 && sizeOf(value.shape) === sizeOf(shape)) return reshape(value, shape);
  return node("Expand", [unexpanded(value), integers(shape)], shape);
}

export function transpose(value: Value, order: readonly number[]): Value {
  const shape = order.map((axis) => value.shape[axis]);
  const moved = order.filter((axis) => value.shape[axis] > 1);
  if (moved.every((axis, i) => i === 0 || moved[i - 1] < axis)) return reshape(value, shape);
  return node("Transpose", [value], shape, { perm: [...order] });
}

const TYPE_CODES = { float32: 1, int32: 6, int64: 7, bool: 9 };

/** ONNX's number for an element type. */
export function typeCode(type: ElementType): number {
  return TYPE_CODES[type];
}

export function cast(value: Value, type: ElementType): Value {
  if (value.type === type) return value;
  const source = unexpanded(value);
  return expand(node("Cast", [source], source.shape, { to: typeCode(type) }, type), value.shape);
}

/** `shape[axis]` elements along each axis, `steps[axis]` apart, from `starts[axis]`. */
export function slice(value: Value, starts: number[], shape: number[], steps = starts.map(() => 1)): Value {
  if (sameShape(value.shape, shape)) return value;
  const stops = starts.map((start, axis) => start + (shape[axis] - 1) * steps[axis] + 1);
  return node(
    "Slice",
    [value, ...[starts, stops, starts.map((_, axis) => axis), steps].map(integers)],
    shape,
  );
}

/** Adds `widths[axis] = [before, after]` elements of value `fill`. */
export function pad(value: Value, widths: number[][], fill = 0): Value {
  const shape = value.shape.map((length, axis) => length + widths[axis][0] + widths[axis][1]);
  if (sameShape(value.shape, shape)) return value;
  const pads = [...widths.map(([first]) => first), ...widths.map(([, last]) => last)];
  return node("Pad", [value, integers(pads), scalar(fill, value.type)], shape);
}

export function concat(values: Value[], axis: number): Value {
  if (values.length === 1) return values[0];
  const length = values.reduce((total, value) => total + value.shape[axis], 0);
  return node("Concat", values, values[0].shape.with(axis, length), { axis });
}

/** The nodes that the outputs need, in order of execution. */
export function neededNodes(graph: Graph): Node[] {
  const needed = new Set<Node>();
  const pending = [...graph.outputs.values()];
  for (let value = pending.pop(); value; value = pending.pop()) {
    if (!value.producer || needed.has(value.producer)) continue;
    needed.add(value.producer);
    const body = value.producer.attributes.body as Graph | undefined;
    pending.push(...value.producer.inputs, ...(body?.captured?.values() ?? []));
  }
  return [...needed].sort((a, b) => a.order - b.order);
}
