/** A loop inside a traced function. Unrolled, a recurrence of some hundred steps would take seconds to load. */
import { loop } from "./loop.js";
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
  const traced = trace(step, {
    ...mapValues(state, ({ shape }) => ({ type: "float32" as const, shape })),
    ...mapValues(sequences, ({ shape }) => ({ type: "float32" as const, shape: shape.slice(1) })),
  });
  const results = loop(traced, mapValues(state, valueOf), mapValues(sequences, valueOf), backward);
  return Object.fromEntries(
    [...results].flatMap(([name, value]) => (name in state ? [] : [[name, tensorOf(value)]])),
  );
}
