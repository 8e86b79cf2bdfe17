/** Looking inside a network: it names its activations with `tap`, and `activations` runs it and returns them. */
import { UsageError } from "../base/errors.js";
import { compile } from "../engine/program.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";

let listener: ((name: string, x: Tensor) => void) | undefined;

/**
 * Names `x` as an activation, and returns it as it is. Unless {@link activations} is looking, this does nothing.
 * In a layer that is used in several places, `weights.nameOf("output")` gives a name that says which.
 */
export function tap(name: string, x: Tensor): Tensor {
  listener?.(name, x);
  return x;
}

export interface ActivationOptions {
  /** The activations wanted; by default all. `encoder` also stands for `encoder.blocks.0` and the like. */
  names?: readonly string[];
}

const liesUnder = (name: string, prefix: string): boolean => name === prefix || name.startsWith(`${prefix}.`);

/** What `compute` taps, in order. A name that is tapped again becomes `name.2`, `name.3` and so on. */
export function tappedBy(compute: () => unknown, { names }: ActivationOptions = {}): Tensors {
  const found = new Map<string, Tensor>();
  const outer = listener;
  listener = (name, x) => {
    let unique = name;
    for (let repeat = 2; found.has(unique); repeat++) unique = `${name}.${repeat}`;
    found.set(unique, x.dtype === "bool" ? tf.cast(x, "int32") : x);
  };
  try {
    compute();
  } finally {
    listener = outer;
  }
  const known = [...found.keys()];
  if (known.length === 0)
    throw new UsageError("This network names no activations. Wrap those that you want in tap(name, tensor).");
  if (names?.length === 0) throw new UsageError("names is empty. Leave it out to get every activation.");
  const unknown = names?.find((wanted) => !known.some((name) => liesUnder(name, wanted)));
  if (unknown !== undefined)
    throw new UsageError(`There is no activation "${unknown}". Choose from: ${known.join(", ")}.`);
  return Object.fromEntries(
    [...found].filter(([name]) => names?.some((wanted) => liesUnder(name, wanted)) ?? true),
  );
}

/** Runs `compute` on `inputs` on the engine, with the weights as they are now, and returns what it taps, by name. */
export async function activations(
  compute: (inputs: Tensors) => unknown,
  inputs: Arrays,
  options: ActivationOptions = {},
): Promise<Arrays> {
  // An activation may be named like an input, but an output of the graph may not.
  let names: string[] = [];
  const program = compile((tensors) => {
    const found = tappedBy(() => compute(tensors), options);
    names = Object.keys(found);
    return Object.fromEntries(names.map((name) => [`activation:${name}`, found[name]]));
  });
  const results = await program.run(inputs).finally(program.release);
  return Object.fromEntries(names.map((name) => [name, results[`activation:${name}`]]));
}
