/** A loop inside a traced function. Unrolled, a recurrence of some hundred steps would take seconds to load. */
import { connect, Value } from "./graph.js";
import { mapValues } from "./session.js";
import type { Tensors } from "./tf.js";
import { tensorOf, trace, valueOf } from "./trace.js";

export interface Recurrence {
  /** What a step hands to the next. Weights belong here too, since a step may read nothing but its own inputs. */
  state: Tensors;
  /** [step, ...]: each step gets its element. */
  sequences: Tensors;
  backward?: boolean;
  /** Returns the state that changes, under its names, and anything else to collect. */
  step(inputs: Tensors): Tensors;
}

/** What the steps collect, as [step, ...] in the order of `sequences`. For tracing only, and without gradients. */
export function recur({ state, sequences, backward = false, step }: Recurrence): Tensors {
  const [length] = Object.values(sequences)[0].shape;
  const traced = trace((inputs) => ({ ...mapValues(state, (_, name) => inputs[name]), ...step(inputs) }), {
    ...mapValues(state, ({ shape }) => ({ type: "float32" as const, shape })),
    ...mapValues(sequences, ({ shape }) => ({ type: "float32" as const, shape: shape.slice(1) })),
  });
  const outputs = [...traced.outputs].map(([name, { type, shape }]) => ({
    name,
    value: new Value(type, name in state ? shape : [length, ...shape]),
  }));
  const collected = outputs.filter(({ name }) => !(name in state));
  const directions = (count: number): number[] => new Array<number>(count).fill(Number(backward));
  connect(
    "Scan",
    Object.values({ ...state, ...sequences }).map(valueOf),
    outputs.map(({ value }) => value),
    {
      body: {
        inputs: traced.inputs,
        outputs: new Map([...traced.outputs].map(([name, value]) => [`next:${name}`, value])),
      },
      num_scan_inputs: Object.keys(sequences).length,
      scan_input_directions: directions(Object.keys(sequences).length),
      scan_output_directions: directions(collected.length),
    },
  );
  return Object.fromEntries(collected.map(({ name, value }) => [name, tensorOf(value)]));
}
