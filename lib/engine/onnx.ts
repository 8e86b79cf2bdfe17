/** Writes a graph as an ONNX model. */
import protobuf from "protobufjs";
import { bytesOf } from "../base/arrays.js";
import {
  ANY_LENGTH,
  neededNodes,
  typeCode,
  type Attributes,
  type Elements,
  type Graph,
  type Value,
} from "./graph.js";

// The fields of ONNX's format that we write, under their numbers in its specification.
const MODEL = protobuf
  .parse(
    `syntax = "proto2";
    message Model { optional int64 irVersion = 1; optional string producer = 2; optional Graph graph = 7; repeated Opset opsets = 8; repeated Entry metadata = 14; }
    message Entry { optional string key = 1; optional string value = 2; }
    message Opset { optional string domain = 1; optional int64 version = 2; }
    message Graph { repeated Node nodes = 1; optional string name = 2; repeated Constant constants = 5; repeated Port inputs = 11; repeated Port outputs = 12; }
    message Node { repeated string inputs = 1; repeated string outputs = 2; optional string operator = 4; repeated Attribute attributes = 5; optional string domain = 7; }
    message Attribute { optional string name = 1; optional float float = 2; optional int64 integer = 3; optional bytes text = 4; optional Graph graph = 6; repeated int64 integers = 8; optional int32 kind = 20; }
    message Constant { repeated int64 shape = 1; optional int32 elementType = 2; optional string name = 8; optional bytes bytes = 9; }
    message Port { optional string name = 1; optional Type type = 2; }
    message Type { optional TensorType tensor = 1; }
    message TensorType { optional int32 elementType = 1; optional Shape shape = 2; }
    message Shape { repeated Axis axes = 1; }
    message Axis { optional int64 length = 1; optional string name = 2; }`,
  )
  .root.lookupType("Model");

const RUNTIME_DOMAIN = "com.microsoft";
const OPSETS = [
  { domain: "", version: 20 },
  { domain: RUNTIME_DOMAIN, version: 1 },
];

type Naming = (value: Value) => string;

function attributeMessages(attributes: Attributes, scope: string, nameOf: Naming): object[] {
  return Object.entries(attributes).map(([name, value]) => {
    if (typeof value === "number") return { name, kind: 2, integer: value };
    if (typeof value === "string") return { name, kind: 3, text: Buffer.from(value) };
    if (Array.isArray(value)) return { name, kind: 7, integers: value };
    return "float" in value
      ? { name, kind: 1, float: value.float }
      : { name, kind: 5, graph: graphMessage(value, scope + name, nameOf) };
  });
}

function portMessage([name, { type, shape }]: [string, Value]): object {
  return {
    name,
    type: {
      tensor: {
        elementType: typeCode(type),
        shape: { axes: shape.map((length) => (length === ANY_LENGTH ? { name: "batch" } : { length })) },
      },
    },
  };
}

/** A graph inside a node has a `scope`, which keeps its names apart from the outer graph's. */
function graphMessage(graph: Graph, scope = "", outerName?: Naming): object {
  const scoped = (ports: Map<string, Value>): [string, Value][] =>
    [...ports].map(([name, value]) => [scope + name, value]);
  const [inputs, outputs] = [scoped(graph.inputs), scoped(graph.outputs)];
  const names = new Map<Value, string>();
  const constants = new Map<string, { name: string; [field: string]: unknown }>();
  const used = new Set<Value>();
  const arrays = new Map<Elements, number>();
  for (const [name, value] of [...inputs, ...outputs]) {
    if (!names.has(value) && !value.constant) names.set(value, name);
  }

  function nameOf(value: Value): string {
    if (graph.captured?.has(value)) return outerName!(graph.captured.get(value)!);
    used.add(value);
    const { constant, type, shape } = value;
    if (!constant) {
      if (!names.has(value)) names.set(value, `${scope}%${names.size}`);
      return names.get(value)!;
    }
    // Shapes and scalars recur by the thousand; one copy of each makes the model quick to load.
    if (!arrays.has(constant)) arrays.set(constant, arrays.size);
    const key = `${type} ${shape} ${constant.length <= 8 ? constant : `array ${arrays.get(constant)}`}`;
    if (!constants.has(key)) {
      constants.set(key, {
        name: `${scope}#${constants.size}`,
        shape,
        elementType: typeCode(type),
        bytes: bytesOf(constant),
      });
    }
    return constants.get(key)!.name;
  }

  const nodes: object[] = neededNodes(graph).map((node) => ({
    operator: node.operator.split(".").at(-1),
    domain: node.operator.startsWith(RUNTIME_DOMAIN) ? RUNTIME_DOMAIN : "",
    inputs: node.inputs.map(nameOf),
    outputs: node.outputs.map(nameOf),
    attributes: attributeMessages(node.attributes, scope, nameOf),
  }));
  for (const [name, value] of outputs) {
    if (nameOf(value) !== name)
      nodes.push({ operator: "Identity", inputs: [nameOf(value)], outputs: [name] });
  }
  return {
    name: scope || "traced",
    nodes,
    constants: [...constants.values()],
    // An inner graph's inputs are matched by position, so none may be left out.
    inputs: inputs.filter(([, value]) => scope || used.has(value)).map(portMessage),
    outputs: outputs.map(portMessage),
  };
}

/** The model's bytes. Inputs that no output needs are left out. An input and an output may not share a name. */
export function toOnnx(graph: Graph, metadata: Record<string, string> = {}): Uint8Array {
  return MODEL.encode({
    irVersion: 9,
    producer: "neurotok",
    opsets: OPSETS,
    graph: graphMessage(graph),
    metadata: Object.entries(metadata).map(([key, value]) => ({ key, value })),
  }).finish();
}
