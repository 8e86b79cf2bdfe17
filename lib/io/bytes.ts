import fs from "node:fs";
import { withFileErrors } from "../base/files.js";
import { unpacked, unpackedStart } from "./gzip.js";
import { checkLimit, damaged } from "./limits.js";

/** Bytes that are fetched by range, from a file or from memory. */
export interface ByteSource {
  /** The file, for messages. */
  file: string;
  size: number;
  /** Exactly these bytes, or an error before anything is allocated. Do not write to them. */
  read(offset: number, length: number): Buffer;
  /** Runs `action`, whose many reads then share one open file. */
  batch<T>(action: () => T): T;
}

/** Refuses a file that claims to hold bytes beyond its end. */
export function checkRange(source: Pick<ByteSource, "file" | "size">, offset: number, length: number): void {
  if (!Number.isInteger(offset) || !Number.isInteger(length) || offset < 0 || length < 0) {
    throw damaged(source.file, "it states an impossible size or position");
  }
  if (offset + length > source.size) {
    throw damaged(source.file, `it claims ${offset + length} bytes where it holds ${source.size}`);
  }
}

/** The bytes as they lie on disk. The file is open only during a read or a batch. */
function diskBytes(file: string): ByteSource {
  const size = withFileErrors("read", file, () => fs.statSync(file).size);
  let descriptor: number | undefined;

  function batch<T>(action: () => T): T {
    if (descriptor !== undefined) return action();
    descriptor = withFileErrors("read", file, () => fs.openSync(file, "r"));
    try {
      return action();
    } finally {
      fs.closeSync(descriptor);
      descriptor = undefined;
    }
  }

  function fill(bytes: Buffer, offset: number): Buffer {
    for (let done = 0; done < bytes.length;) {
      const count = fs.readSync(descriptor!, bytes, done, bytes.length - done, offset + done);
      if (count === 0) throw damaged(file, "it became shorter while it was being read");
      done += count;
    }
    return bytes;
  }

  function read(offset: number, length: number): Buffer {
    checkRange({ file, size }, offset, length);
    checkLimit(file, "unpackedBytes", length);
    return batch(() => withFileErrors("read", file, () => fill(Buffer.allocUnsafe(length), offset)));
  }

  return { file, size, read, batch };
}

/** A file's bytes, read by range. A gzipped file is unpacked into memory. */
export function fileBytes(file: string): ByteSource {
  const bytes = diskBytes(file);
  return unpackedStart(bytes) ? memoryBytes(file, unpacked(bytes)) : bytes;
}

/** The first of {@link fileBytes}, at most `length`, without unpacking the rest. */
export function firstBytes(file: string, length: number): Buffer {
  const bytes = diskBytes(file);
  return unpackedStart(bytes)?.subarray(0, length) ?? bytes.read(0, Math.min(bytes.size, length));
}

/** Bytes in memory that came from `file`. */
export function memoryBytes(file: string, bytes: Uint8Array): ByteSource {
  const size = bytes.length;
  return {
    file,
    size,
    read(offset, length) {
      checkRange({ file, size }, offset, length);
      return Buffer.from(bytes.buffer, bytes.byteOffset + offset, length);
    },
    batch: (action) => action(),
  };
}

/** A part of `source`, with offsets counted from the part's start. */
export function sliceBytes(source: ByteSource, start: number, size: number): ByteSource {
  checkRange(source, start, size);
  return {
    ...source,
    size,
    read(offset, length) {
      checkRange({ file: source.file, size }, offset, length);
      return source.read(start + offset, length);
    },
  };
}

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** UTF-8 where the bytes are valid as such, and Latin-1 otherwise. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    return Buffer.from(bytes).toString("latin1");
  }
}
