/** A tensor as PyTorch holds it: a strided view of a run of numbers, which other tensors may share. */
import { sizeOf, sum } from "../../base/arrays.js";
import type { ByteSource } from "../bytes.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberReader, type NumberType } from "../numbers.js";

export type ElementType = NumberType | "bfloat16";

export interface Storage {
  type: ElementType;
  /** Little-endian. */
  bytes(): ByteSource;
}

const SMALLEST_NORMAL = 2 ** -126;
const word = new DataView(new ArrayBuffer(4));

/** A bfloat16 is the upper half of a float32. */
const readBfloat: NumberReader = (view, at, littleEndian) => {
  word.setUint16(0, view.getUint16(at, littleEndian));
  return word.getFloat32(0);
};

export function elementBytes(type: ElementType): number {
  return type === "bfloat16" ? 2 : NUMBER_BYTES[type];
}

export class StoredTensor {
  /** `offset` and `strides` count elements. By default the last axis varies fastest. */
  constructor(
    private readonly storage: Storage,
    readonly shape: number[],
    private readonly offset = 0,
    private readonly strides = shape.map((_, axis) => sizeOf(shape.slice(axis + 1))),
  ) {}

  /** In C order. Denormal numbers, which fill the dead codes of released models and are very slow, become 0. */
  read(): Float32Array {
    const { shape, strides, storage } = this;
    if (shape.includes(0)) return new Float32Array(0);
    const width = elementBytes(storage.type);
    const span = 1 + sum(shape.map((length, axis) => (length - 1) * strides[axis]));
    const view = viewOf(storage.bytes().read(this.offset * width, span * width));
    const readNumber = storage.type === "bfloat16" ? readBfloat : READ_NUMBER[storage.type];
    const values = new Float32Array(sizeOf(shape));
    const counters = shape.map(() => 0);
    for (let i = 0, at = 0; i < values.length; i++) {
      const value = readNumber(view, at * width, true);
      values[i] = Math.abs(value) < SMALLEST_NORMAL ? 0 : value;
      for (let axis = shape.length - 1; axis >= 0; axis--) {
        at += strides[axis];
        if (++counters[axis] < shape[axis]) break;
        at -= strides[axis] * shape[axis];
        counters[axis] = 0;
      }
    }
    return values;
  }
}
