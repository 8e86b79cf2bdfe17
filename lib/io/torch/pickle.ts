/**
 * Reads Python's pickle format, protocols 2 to 5, as inert data (the opcodes are described in Python's pickletools).
 * A pickle asks for functions to be imported and called. Here a name only ever selects one of the caller's `builders`.
 */
import { InputError } from "../../base/errors.js";
import { decodeText } from "../bytes.js";
import type { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";

/** Makes what stands in for the result of calling a Python function or class. */
export type Builder = (args: unknown[]) => unknown;

export interface PickleRules {
  /** By full Python name, such as `collections.OrderedDict`. Any other name is refused. */
  builders: ReadonlyMap<string, Builder>;
  /** Ends the refusal of another name. */
  remedy: string;
  /** Gives the object that a persistent id stands for. */
  resolve(id: unknown): unknown;
  /** Hands an object the state that was saved with it. Without this, such states are passed over. */
  setState?(object: unknown, state: unknown): void;
}

/** A function or class that the pickle names. */
export class PythonName {
  constructor(readonly name: string) {}
}

const STOP = 0x2e;
const NEWLINE = 0x0a;
const LONGEST_NAME = 200;

class Unpickler {
  private stack: unknown[] = [];
  /** The stacks that marks have set aside. */
  private readonly marked: unknown[][] = [];
  private readonly memo = new Map<number, unknown>();

  private readonly operations: Partial<Record<number, () => unknown>> = {
    0x80: () => this.cursor.skip(1), // PROTO
    0x95: () => this.cursor.skip(8), // FRAME
    0x28: () => this.mark(), // MARK
    0x30: () => this.pop(1), // POP
    0x31: () => this.sinceMark(), // POP_MARK
    0x4e: () => this.push(null), // NONE
    0x88: () => this.push(true), // NEWTRUE
    0x89: () => this.push(false), // NEWFALSE
    0x4b: () => this.push(this.cursor.number("uint8")), // BININT1
    0x4d: () => this.push(this.cursor.number("uint16")), // BININT2
    0x4a: () => this.push(this.cursor.number("int32")), // BININT
    0x8a: () => this.push(integerOf(this.sized("uint8"))), // LONG1
    0x47: () => this.push(this.cursor.bytes(8).readDoubleBE()), // BINFLOAT
    0x8c: () => this.push(decodeText(this.sized("uint8"))), // SHORT_BINUNICODE
    0x58: () => this.push(decodeText(this.sized("uint32"))), // BINUNICODE
    0x43: () => this.push(this.sized("uint8")), // SHORT_BINBYTES
    0x42: () => this.push(this.sized("uint32")), // BINBYTES
    0x96: () => this.push(this.sized("uint64")), // BYTEARRAY8
    0x29: () => this.push([]), // EMPTY_TUPLE
    0x85: () => this.push(this.pop(1)), // TUPLE1
    0x86: () => this.push(this.pop(2)), // TUPLE2
    0x87: () => this.push(this.pop(3)), // TUPLE3
    0x74: () => this.push(this.sinceMark()), // TUPLE
    0x5d: () => this.push([]), // EMPTY_LIST
    0x61: () => this.append(this.pop(1)), // APPEND
    0x65: () => this.append(this.sinceMark()), // APPENDS
    0x8f: () => this.push([]), // EMPTY_SET
    0x90: () => this.append(this.sinceMark()), // ADDITEMS
    0x91: () => this.push(this.sinceMark()), // FROZENSET
    0x7d: () => this.push(new Map()), // EMPTY_DICT
    0x73: () => this.setItems(this.pop(2)), // SETITEM
    0x75: () => this.setItems(this.sinceMark()), // SETITEMS
    0x71: () => this.memo.set(this.cursor.number("uint8"), this.top()), // BINPUT
    0x72: () => this.memo.set(this.cursor.number("uint32"), this.top()), // LONG_BINPUT
    0x94: () => this.memo.set(this.memo.size, this.top()), // MEMOIZE
    0x68: () => this.recall(this.cursor.number("uint8")), // BINGET
    0x6a: () => this.recall(this.cursor.number("uint32")), // LONG_BINGET
    0x63: () => this.name([this.line(), this.line()]), // GLOBAL
    0x93: () => this.name(this.pop(2)), // STACK_GLOBAL
    0x52: () => this.build(this.pop(2)), // REDUCE
    0x81: () => this.build(this.pop(2)), // NEWOBJ
    0x62: () => this.setState(this.pop(1)), // BUILD
    0x51: () => this.push(this.rules.resolve(this.pop(1)[0])), // BINPERSID
  };

  constructor(
    private readonly cursor: ByteCursor,
    private readonly rules: PickleRules,
  ) {}

  run(): unknown {
    const { file } = this.cursor.source;
    for (let count = 1; ; count++) {
      checkLimit(file, "entries", count);
      const code = this.cursor.number("uint8");
      if (code === STOP) return this.top();
      const operation = this.operations[code];
      if (!operation)
        throw damaged(file, `its pickle has the opcode ${code}, which no file of tensors needs`);
      operation();
    }
  }

  private corrupt(): InputError {
    return damaged(this.cursor.source.file, "its pickle is corrupt");
  }

  private push(value: unknown): void {
    this.stack.push(value);
  }

  private pop(count: number): unknown[] {
    if (this.stack.length < count) throw this.corrupt();
    return this.stack.splice(-count);
  }

  private top(): unknown {
    if (this.stack.length === 0) throw this.corrupt();
    return this.stack.at(-1);
  }

  private mark(): void {
    this.marked.push(this.stack);
    this.stack = [];
  }

  private sinceMark(): unknown[] {
    const [items, outer] = [this.stack, this.marked.pop()];
    if (!outer) throw this.corrupt();
    this.stack = outer;
    return items;
  }

  private sized(lengthType: "uint8" | "uint32" | "uint64"): Buffer {
    const length = this.cursor.number(lengthType);
    checkLimit(this.cursor.source.file, "headerBytes", length);
    return this.cursor.bytes(length);
  }

  private line(): string {
    const { source, offset, remaining } = this.cursor;
    const length = source.read(offset, Math.min(remaining, LONGEST_NAME)).indexOf(NEWLINE);
    if (length < 0) throw this.corrupt();
    return this.cursor.text(length + 1);
  }

  private append(items: unknown[]): void {
    const list = this.top();
    if (!Array.isArray(list)) throw this.corrupt();
    for (const item of items) list.push(item);
  }

  private setItems(items: unknown[]): void {
    const dictionary = this.top();
    if (!(dictionary instanceof Map) || items.length % 2 !== 0) throw this.corrupt();
    for (let i = 0; i < items.length; i += 2) dictionary.set(items[i], items[i + 1]);
  }

  private setState([state]: unknown[]): void {
    this.rules.setState?.(this.top(), state);
  }

  private recall(index: number): void {
    if (!this.memo.has(index)) throw this.corrupt();
    this.push(this.memo.get(index));
  }

  private name(parts: unknown[]): void {
    if (!parts.every((part) => typeof part === "string" && part.length < LONGEST_NAME)) throw this.corrupt();
    const name = parts.join(".");
    if (!this.rules.builders.has(name)) {
      throw new InputError(
        `${this.cursor.source.file} asks for Python's ${name.replace(/\p{Cc}/gu, " ")}, which is refused: only tensors and plain values are read. ` +
          this.rules.remedy,
      );
    }
    this.push(new PythonName(name));
  }

  private build([callable, args]: unknown[]): void {
    if (!(callable instanceof PythonName) || !Array.isArray(args)) throw this.corrupt();
    this.push(this.rules.builders.get(callable.name)!(args));
  }
}

/** Little-endian, in two's complement. Integers beyond 2⁵³ are rounded. */
function integerOf(bytes: Buffer): number {
  return Number(
    BigInt.asIntN(
      8 * bytes.length,
      bytes.reduceRight((sum, byte) => 256n * sum + BigInt(byte), 0n),
    ),
  );
}

/** Reads the pickle at the cursor, and moves past it. Dicts become Maps, and lists, tuples and sets become arrays. */
export function unpickle(cursor: ByteCursor, rules: PickleRules): unknown {
  return cursor.source.batch(() => new Unpickler(cursor, rules).run());
}
