import { checkRange, decodeText, type ByteSource } from "./bytes.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberType } from "./numbers.js";

/** Reads one field after another. Going past the end is an `InputError`. */
export class ByteCursor {
  constructor(
    readonly source: ByteSource,
    public offset = 0,
    readonly littleEndian = true,
  ) {}

  get remaining(): number {
    return this.source.size - this.offset;
  }

  skip(length: number): this {
    checkRange(this.source, this.offset, length);
    this.offset += length;
    return this;
  }

  bytes(length: number): Buffer {
    const bytes = this.source.read(this.offset, length);
    this.offset += length;
    return bytes;
  }

  number(type: NumberType): number {
    return READ_NUMBER[type](viewOf(this.bytes(NUMBER_BYTES[type])), 0, this.littleEndian);
  }

  /** A field of fixed width, up to its first zero byte and without the spaces around it. */
  text(length: number): string {
    const bytes = this.bytes(length);
    const end = bytes.indexOf(0);
    return decodeText(end < 0 ? bytes : bytes.subarray(0, end)).trim();
  }
}
