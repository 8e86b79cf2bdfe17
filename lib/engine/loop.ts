/** ONNX's Scan node: a traced step, repeated along sequences while it hands a state on. */
import { type Attributes, connect, type Graph, Value } from "./graph.js";

/**
 * Runs `step` once for each element along the first axis of `sequences`. It takes `state` and those elements under
 * their names. Returns the last value of each state that it changes, and its other outputs stacked. A state that it
 * returns as it was, or not at all, is read where it lies, which saves a copy at every turn.
 */
export function loop(
  step: Graph,
  state: Record<string, Value>,
  sequences: Record<string, Value>,
  backward = false,
): Map<string, Value> {
  const changes = (name: string): boolean =>
    (step.outputs.get(name) ?? step.inputs.get(name)) !== step.inputs.get(name);
  const carried = Object.keys(state).filter(changes);
  const fixed = Object.keys(state).filter((name) => !changes(name));
  const collected = [...step.outputs.keys()].filter((name) => !(name in state));
  const [length] = Object.values(sequences)[0].shape;
  const results = new Map(
    [...carried, ...collected].map((name) => {
      const { type, shape } = step.outputs.get(name)!;
      return [name, new Value(type, name in state ? shape : [length, ...shape])];
    }),
  );
  // Scan matches by position: state first, on both sides.
  const inputs = [...carried, ...Object.keys(sequences)];
  const body: Graph = {
    inputs: new Map(inputs.map((name) => [name, step.inputs.get(name)!])),
    outputs: new Map([...results.keys()].map((name) => [`next:${name}`, step.outputs.get(name)!])),
    captured: new Map(fixed.map((name) => [step.inputs.get(name)!, state[name]])),
  };
  const attributes: Attributes = { body, num_scan_inputs: Object.keys(sequences).length };
  if (backward) {
    attributes.scan_input_directions = Object.keys(sequences).map(() => 1);
    attributes.scan_output_directions = collected.map(() => 1);
  }
  connect(
    "Scan",
    inputs.map((name) => state[name] ?? sequences[name]),
    [...results.values()],
    attributes,
  );
  return results;
}
