/** Inner loops in WebAssembly, which has what JavaScript lacks: two doubles in one instruction, and no bounds checks. */
import compile from "watr/compile";
import { InputError } from "../base/errors.js";

const PAGE_BYTES = 65_536;

/** Arguments are whole numbers. Addresses and sizes are in bytes. */
type Routine = (...args: number[]) => void;

/** Some functions in WebAssembly's text format, with a memory of their own. They are compiled when first needed. */
export class Routines<Name extends string> {
  private exports?: Record<Name, Routine> & { memory: WebAssembly.Memory };

  constructor(private readonly functions: string) {}

  /** The functions, and at least `bytes` of memory. Views of an earlier `buffer` may be empty afterwards. */
  withMemory(bytes: number): { run: Record<Name, Routine>; buffer: ArrayBuffer } {
    this.exports ??= new WebAssembly.Instance(
      new WebAssembly.Module(
        compile(`(module (memory (export "memory") 1) ${this.functions})`) as BufferSource,
      ),
    ).exports as typeof this.exports & object;
    const { memory } = this.exports;
    if (bytes >= 2 ** 32)
      throw new InputError("The signal is too long to transform in one piece. Cut it into windows.");
    if (bytes > memory.buffer.byteLength)
      memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
    return { run: this.exports, buffer: memory.buffer };
  }
}

/** A local's name stands for its value, and a number for an integer. */
type Term = string | number;

const term = (value: Term): string =>
  typeof value === "number" ? `(i32.const ${value})` : /^\w+$/.test(value) ? `(local.get $${value})` : value;

export const op = (name: string, ...terms: Term[]): string => `(${name} ${terms.map(term).join(" ")})`;
export const set = (local: string, value: Term): string => op(`local.set $${local}`, value);
export const plus = (...terms: Term[]): string => terms.map(term).reduce((a, b) => op("i32.add", a, b));
export const times = (a: Term, b: Term): string => op("i32.mul", a, b);

/** Of pairs of doubles. */
export const [add, subtract, multiply] = ["add", "sub", "mul"].map(
  (name) => (a: string, b: string) => op(`f64x2.${name}`, a, b),
);
export const load = (...address: Term[]): string => op("v128.load", plus(...address));
/** One double, into both halves. */
export const loadTwice = (...address: Term[]): string => op("v128.load64_splat", plus(...address));
export const store = (address: Term, pair: string): string => op("v128.store", address, pair);
export const ZEROS = "(v128.const f64x2 0 0)";

/** Runs `body` with `counter` from `start` up to `stop`, which is not included. */
export function loop(counter: string, start: Term, stop: Term, step: Term, ...body: string[]): string {
  const next = `${set(counter, plus(counter, step))} (br 0)`;
  return `${set(counter, start)} (block (loop ${op("br_if 1", op("i32.ge_u", counter, stop))} ${body.join(" ")} ${next}))`;
}

/** An exported function. Each of its lists is of names with spaces between. */
export function routine(
  name: string,
  locals: { parameters: string; integers: string; pairs?: string },
  ...body: string[]
): string {
  const declare = (kind: string, type: string, names = ""): string =>
    names.replace(/\w+/g, (each) => `(${kind} $${each} ${type})`);
  const head = [
    declare("param", "i32", locals.parameters),
    declare("local", "i32", locals.integers),
    declare("local", "v128", locals.pairs),
  ];
  return `(func (export "${name}") ${[...head, ...body].join(" ")})`;
}
