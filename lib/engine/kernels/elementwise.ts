import { sizeOf } from "../../base/arrays.js";
import {
  cast,
  expand,
  integers,
  node,
  reshape,
  scalar,
  unexpanded,
  type Attributes,
  type ElementType,
  type Value,
} from "../graph.js";
import { tf } from "../tf.js";
import type { Kernel, Kernels } from "./kernel.js";

function broadcastShape(values: Value[]): number[] {
  return values
    .map(({ shape }) => shape)
    .reduce((a, b) => tf.broadcast_util.assertAndGetBroadcastShape(a, b));
}

const SHORT_ROW = 64;
const MIN_ROWS = 512;

/** A short vector against many rows costs more for each row than for its elements, so several rows are taken as one. */
function inWideRows(pair: Value[], shape: number[]): Value[] | undefined {
  const [width = 1, size] = [shape.at(-1), sizeOf(shape)];
  const isVector = (value: Value): boolean => value.shape.at(-1) === width && sizeOf(value.shape) === width;
  const fits = pair.length === 2 && pair.some(isVector) && pair.some((value) => sizeOf(value.shape) === size);
  if (!fits || width === 1 || width > SHORT_ROW || size / width < MIN_ROWS) return undefined;
  const joined = [16, 10, 8, 5, 4].find((count) => (size / width) % count === 0);
  if (!joined) return undefined;
  return pair.map((value) =>
    isVector(value)
      ? node("Tile", [reshape(value, [width]), integers([joined])], [joined * width])
      : reshape(value, [size / width / joined, joined * width]),
  );
}

/**
 * Works on the inputs as they were before any broadcast, and broadcasts afterwards. The gradient of every sum
 * and mean is a broadcast, so most of those are never laid out in memory.
 */
function elementwise(
  operator: string,
  inputs: Value[],
  attributes: Attributes = {},
  type?: ElementType,
): Value {
  const sources = inputs.map(unexpanded);
  const shape = broadcastShape(sources);
  const wide = inWideRows(sources, shape) ?? sources;
  return expand(
    reshape(node(operator, wide, broadcastShape(wide), attributes, type), shape),
    broadcastShape(inputs),
  );
}

function isAll(number: number, value: Value): boolean {
  const source = unexpanded(value);
  return source.shape.length === 0 && source.constant?.[0] === number;
}

/** `a` and `b` combined by an operator for which `neutral` changes nothing. */
function commutative(operator: string, neutral: number, a: Value, b: Value): Value {
  if (isAll(neutral, a)) return expand(b, broadcastShape([a, b]));
  if (isAll(neutral, b)) return expand(a, broadcastShape([a, b]));
  return elementwise(operator, [a, b]);
}

const float = (x: Value): Value => cast(x, "float32");
const add = (a: Value, b: Value): Value => commutative("Add", 0, a, b);
const multiply = (a: Value, b: Value): Value => commutative("Mul", 1, a, b);
const subtract = (a: Value, b: Value): Value => elementwise("Sub", [a, b]);
const square = (x: Value): Value => multiply(x, x);
const compare = (operator: string, a: Value, b: Value): Value => elementwise(operator, [a, b], {}, "bool");
const apply = (operator: string, x: Value): Value => elementwise(operator, [float(x)]);
const select = (condition: Value, yes: Value, no: Value): Value =>
  elementwise("Where", [condition, yes, no], {}, yes.type);
const isPositive = (x: Value): Value => compare("Greater", x, scalar(0, x.type));

/** ONNX has only the one-argument arctangent, which cannot tell opposite quadrants apart. */
function atan2(y: Value, x: Value): Value {
  const isNegative = (value: Value): Value => compare("Less", value, scalar(0));
  const slope = select(compare("Equal", y, scalar(0)), scalar(0), elementwise("Div", [y, x]));
  const halfTurn = select(isNegative(y), scalar(-Math.PI), scalar(Math.PI));
  return add(apply("Atan", slope), multiply(halfTurn, float(isNegative(x))));
}

function each(operators: string[], kernelOf: (operator: string) => Kernel): Kernels {
  return Object.fromEntries(operators.map((operator) => [operator, kernelOf(operator)]));
}

export const elementwiseKernels: Kernels = {
  ...each(
    [
      "Cos",
      "Erf",
      "Exp",
      "Floor",
      "Log",
      "Reciprocal",
      "Round",
      "Sigmoid",
      "Sin",
      "Softplus",
      "Sqrt",
      "Tanh",
      "Elu",
    ],
    (operator) =>
      ({ x }) =>
        apply(operator, x),
  ),
  ...each(
    ["Abs", "Neg", "Relu", "Sign"],
    (operator) =>
      ({ x }) =>
        elementwise(operator, [x]),
  ),
  ...each(
    ["Equal", "Greater", "Less"],
    (operator) =>
      ({ a, b }) =>
        compare(operator, a, b),
  ),
  Add: ({ a, b }) => add(a, b),
  AddN: (inputs) => Object.values(inputs).reduce(add),
  Sub: ({ a, b }) => subtract(a, b),
  Multiply: ({ a, b }) => multiply(a, b),
  RealDiv: ({ a, b }) => elementwise("Div", [float(a), float(b)]),
  Atan2: ({ a, b }) => atan2(a, b),
  Pow: ({ a, b }) => elementwise("Pow", [a, b]),
  Maximum: ({ a, b }) => elementwise("Max", [a, b]),
  Minimum: ({ a, b }) => elementwise("Min", [a, b]),
  Square: ({ x }) => square(x),
  SquaredDifference: ({ a, b }) => square(subtract(a, b)),
  Rsqrt: ({ x }) => apply("Reciprocal", apply("Sqrt", x)),
  Log1p: ({ x }) => apply("Log", add(float(x), scalar(1))),
  LeakyRelu: ({ x }, { alpha }: { alpha: number }) =>
    elementwise("LeakyRelu", [x], { alpha: { float: alpha } }),
  EluGrad: ({ dy, y }) => multiply(dy, add(elementwise("Min", [y, scalar(0)]), scalar(1))),
  Step: ({ x }, { alpha }: { alpha: number }) =>
    alpha === 0 ? float(isPositive(x)) : select(isPositive(x), scalar(1), scalar(alpha)),
  ClipByValue: ({ x }, limits: { clipValueMin: number; clipValueMax: number }) =>
    elementwise("Clip", [x, scalar(limits.clipValueMin, x.type), scalar(limits.clipValueMax, x.type)]),
  GreaterEqual: ({ a, b }) => compare("GreaterOrEqual", a, b),
  LessEqual: ({ a, b }) => compare("LessOrEqual", a, b),
  NotEqual: ({ a, b }) => elementwise("Not", [compare("Equal", a, b)]),
  LogicalAnd: ({ a, b }) => elementwise("And", [a, b]),
  LogicalOr: ({ a, b }) => elementwise("Or", [a, b]),
  LogicalNot: ({ x }) => elementwise("Not", [x]),
  Select: ({ condition, t, e }) => select(condition, t, e),
  Cast: ({ x }, { dtype }: { dtype: ElementType }) => cast(x, dtype),
  Fill: (_, { shape, value, dtype }: { shape: number[]; value: number; dtype?: ElementType }) =>
    expand(scalar(value, dtype), shape),
  ZerosLike: ({ x }) => expand(scalar(0, x.type), x.shape),
  OnesLike: ({ x }) => expand(scalar(1, x.type), x.shape),
};
