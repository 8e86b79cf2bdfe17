import { bytesOf } from "../base/arrays.js";
import { AtomicFile } from "../base/files.js";
import type { NdArray } from "../base/ndarray.js";

/**
 * Keeps pieces of arrays on disk. They arrive in order of time, each with a row for every channel, but a file
 * wants all of one channel before the next.
 */
export class Spool {
  private readonly scratch: AtomicFile;
  private readonly pieces: { name: string; position: number; bytes: number }[] = [];

  /** The scratch file lies beside `output`, where the user has asked for a file and so has room. */
  constructor(output: string) {
    this.scratch = new AtomicFile(output);
  }

  add(name: string, { data }: NdArray): void {
    this.pieces.push({ name, position: this.scratch.size, bytes: data.byteLength });
    this.scratch.write(bytesOf(data));
  }

  /** The bytes of the pieces called `name`, joined along their second axis. Each has `rows` rows. */
  *joined(name: string, rows: number): Generator<Uint8Array> {
    const pieces = this.pieces.filter((piece) => piece.name === name);
    for (let row = 0; row < rows; row++) {
      for (const { position, bytes } of pieces)
        yield this.scratch.read(position + (row * bytes) / rows, bytes / rows);
    }
  }

  discard(): void {
    this.scratch.discard();
  }
}
