/** Unpacks gzipped files of any format into memory. */
import zlib from "node:zlib";
import { InputError, systemCode } from "../base/errors.js";
import type { ByteSource } from "./bytes.js";
import { damaged, LIMITS } from "./limits.js";

/** Two bytes of magic, and the one method that gzip has. */
const MAGIC = "1f8b08";
/** Deflate cannot shrink anything further than this. */
const MAX_COMPRESSION = 1032;
const PEEK_BYTES = 4096;

/** The name that a file has once it is unpacked: `a.edf` for `a.edf.gz`. */
export function unpackedName(file: string): string {
  return file.replace(/\.gz$/i, "");
}

function tooLarge(file: string): InputError {
  return new InputError(
    `${file} claims to unpack to more than the limit of ${LIMITS.unpackedBytes} bytes. Unpack it yourself, and open the result.`,
  );
}

/** A stream that ends early gives what it holds. */
function gunzip(packed: ByteSource, length: number): Buffer {
  const bytes = packed.read(0, length);
  const options = { finishFlush: zlib.constants.Z_SYNC_FLUSH, maxOutputLength: LIMITS.unpackedBytes };
  try {
    return zlib.gunzipSync(bytes, options);
  } catch (error) {
    if (systemCode(error) === "ERR_BUFFER_TOO_LARGE") throw tooLarge(packed.file);
    throw systemCode(error)?.startsWith("Z_") ? damaged(packed.file, "it cannot be unpacked") : error;
  }
}

/** The first few kilobytes, unpacked, or `undefined` if the file is not gzipped. */
export function unpackedStart(packed: ByteSource): Buffer | undefined {
  if (packed.size < 4 || packed.read(0, 3).toString("hex") !== MAGIC) return undefined;
  try {
    return gunzip(packed, Math.min(packed.size, PEEK_BYTES));
  } catch (error) {
    // Samples without a header may begin with any three bytes.
    if (error instanceof InputError && unpackedName(packed.file) === packed.file) return undefined;
    throw error;
  }
}

/** A reader may open its file several times in a row. */
let latest: { key: string; bytes: WeakRef<Buffer> } | undefined;

export function unpacked(packed: ByteSource): Buffer {
  // The last eight bytes are the checksum and size of the content, unless the file is cut off.
  const trailer = packed.read(Math.max(0, packed.size - 8), Math.min(8, packed.size));
  const claimed = trailer.readUInt32LE(trailer.length - 4);
  if (claimed > LIMITS.unpackedBytes && claimed <= packed.size * MAX_COMPRESSION) throw tooLarge(packed.file);
  const key = [packed.file, packed.size, trailer.toString("hex")].join();
  const bytes = (latest?.key === key && latest.bytes.deref()) || gunzip(packed, packed.size);
  latest = { key, bytes: new WeakRef(bytes) };
  return bytes;
}
