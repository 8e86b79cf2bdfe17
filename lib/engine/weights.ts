/** A model's numbers. They live in plain arrays, apart from any backend, and become tensors when they are read. */
import { sizeOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { tf, type Tensor, type Tensors } from "./tf.js";

/** Gives a parameter its `size` initial values. */
export type Initializer = (size: number, random: Random) => Float32Array;

/** A constant. */
export const filled =
  (value: number): Initializer =>
  (size) =>
    new Float32Array(size).fill(value);
/** A normal distribution with mean 0. */
export const normal =
  (std: number): Initializer =>
  (size, random) =>
    random.normals(size, std);
/** Uniform between −`limit` and `limit`. */
export const uniform =
  (limit: number): Initializer =>
  (size, random) =>
    Float32Array.from({ length: size }, () => random.uniform(-limit, limit));

/** Glorot (Xavier) uniform, the default of Keras. */
export const glorot = (fanIn: number, fanOut: number): Initializer =>
  uniform(Math.sqrt(6 / (fanIn + fanOut)));

/** Uniform within ±1 / √`inputs`, the default of PyTorch's linear layers and convolutions. */
export const fanInUniform = (inputs: number): Initializer => uniform(1 / Math.sqrt(inputs));

/** `decayed` and `trained` parameters follow their gradient, the first with weight decay. A `state` is assigned by its layer. */
export type Role = "decayed" | "trained" | "state";

let binding: { tensors: Tensors; assigned: Tensors } | undefined;

/** One named array of a model, as 32-bit floats. `read()` gives it as a tensor. */
export class Parameter {
  /** Applied to a trained parameter after each step, for instance to limit its norm. */
  constraint?: (value: Tensor) => Tensor;
  /** Whether training leaves it as it is, although it has a gradient. */
  frozen = false;
  /** Whether it is a table whose rows are looked up. Muon leaves those to AdamW, even where they decay. */
  embedding = false;
  private values: Float32Array | undefined;

  constructor(
    readonly name: string,
    readonly shape: number[],
    readonly role: Role,
    private readonly init: () => Float32Array,
  ) {}

  /** Initial values are drawn on first use, so a model that is only counted or loaded draws none. */
  get data(): Float32Array {
    return (this.values ??= this.init());
  }

  set data(values: Float32Array) {
    this.values = values;
  }

  /** The parameter as a tensor: an input of the running step, or else its present values. */
  read(): Tensor {
    return binding?.tensors[this.name] ?? tf.tensor(this.data, this.shape);
  }

  /** Gives a `state` the value that it will have after this training step. */
  assign(value: Tensor): void {
    if (!binding) throw new Error(`${this.name} can only be assigned during a training step.`);
    binding.assigned[this.name] = tf.keep(value);
  }
}

/** Runs `compute` with `tensors` standing for the parameters of those names. The caller disposes of what was assigned. */
export function withParameters<T>(tensors: Tensors, compute: () => T): { result: T; assigned: Tensors } {
  const outer = binding;
  binding = { tensors, assigned: {} };
  try {
    return { result: compute(), assigned: binding.assigned };
  } finally {
    binding = outer;
  }
}

/** The parameters of one model, under dotted names as in PyTorch. */
export class Weights {
  constructor(
    private readonly seed = 0,
    private readonly prefix = "",
    private readonly registry = new Map<string, Parameter>(),
  ) {}

  /** The same collection, seen from inside `name`. */
  scope(name: string | number): Weights {
    return new Weights(this.seed, `${this.prefix}${name}.`, this.registry);
  }

  /** The full dotted name of `localName` in this scope. */
  nameOf(localName: string): string {
    return this.prefix + localName;
  }

  /** Declares a parameter. Its initial values depend on the seed and its name alone. */
  add(localName: string, shape: number[], initializer: Initializer, role: Role = "trained"): Parameter {
    const name = this.nameOf(localName);
    if (this.registry.has(name)) throw new Error(`Two parameters are named ${name}.`);
    const parameter = new Parameter(name, shape, role, () =>
      initializer(sizeOf(shape), new Random(this.seed, name)),
    );
    this.registry.set(name, parameter);
    return parameter;
  }

  get parameters(): Parameter[] {
    return [...this.registry.values()].filter(({ name }) => name.startsWith(this.prefix));
  }

  /** The parameters that follow their gradient. */
  get trained(): Parameter[] {
    return this.parameters.filter(({ role, frozen }) => role !== "state" && !frozen);
  }

  /** Freezes every parameter but those whose names begin with one of `prefixes`. */
  trainOnly(prefixes: readonly string[]): void {
    for (const parameter of this.parameters)
      parameter.frozen = !prefixes.some((prefix) => parameter.name.startsWith(prefix));
  }

  /** How many numbers are trained by gradient. */
  get trainedCount(): number {
    return this.trained.reduce((count, { shape }) => count + sizeOf(shape), 0);
  }

  /** Every parameter's values by name, not copied. */
  arrays(): Record<string, NdArray<Float32Array>> {
    return Object.fromEntries(this.parameters.map(({ name, shape, data }) => [name, { shape, data }]));
  }

  /** Takes every parameter's values from `arrays`, which may hold others too. */
  load(arrays: Record<string, NdArray>): void {
    for (const parameter of this.parameters) {
      const { name, shape } = parameter;
      const array = arrays[name] as NdArray | undefined;
      if (!array) throw new InputError(`The tensor ${name} is missing from the weights.`);
      if (String(array.shape) !== String(shape) || !(array.data instanceof Float32Array)) {
        throw new InputError(
          `The tensor ${name} has shape [${array.shape}], but the model needs 32-bit floats of shape [${shape}].`,
        );
      }
      parameter.data = array.data;
    }
  }
}
