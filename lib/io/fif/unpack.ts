/** Gives the bytes of a FIF file, whether or not it is gzipped. */
import zlib from "node:zlib";
import { InputError, systemCode } from "../../base/errors.js";
import { fileBytes, memoryBytes, type ByteSource } from "../bytes.js";
import { damaged, LIMITS } from "../limits.js";
import { SIGNATURE } from "./signature.js";

const GZIP_MAGIC = 0x1f8b;
/** Deflate cannot shrink anything further than this. */
const MAX_COMPRESSION = 1032;
const PEEK_BYTES = 4096;

function tooLarge(file: string): InputError {
  return new InputError(
    `${file} claims to unpack to more than the limit of ${LIMITS.unpackedBytes} bytes. Unpack it yourself, and open the .fif file.`,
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

export function fifBytes(file: string): ByteSource {
  const bytes = fileBytes(file);
  const peeked = Math.min(bytes.size, PEEK_BYTES);
  const start = bytes.read(0, peeked);
  const gzipped = peeked >= 4 && start.readUInt16BE() === GZIP_MAGIC;
  if (!SIGNATURE.test((gzipped ? gunzip(bytes, peeked) : start).toString("latin1", 0, 12)))
    throw new InputError(`${file} does not begin as a FIF file does. Check its type, or copy it again.`);
  if (!gzipped) return bytes;
  // The last four bytes state the unpacked size, unless the file is cut off.
  const claimed = bytes.read(bytes.size - 4, 4).readUInt32LE();
  if (claimed > LIMITS.unpackedBytes && claimed <= bytes.size * MAX_COMPRESSION) throw tooLarge(file);
  return memoryBytes(file, gunzip(bytes, bytes.size));
}
