/** The compressed elements of version 7, unpacked no sooner than needed. */
import zlib from "node:zlib";
import { memoryBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { DEFLATE_RATIO, once } from "./values.js";

/** Packed bytes that are sure to hold an array's name and shape. */
const HEAD_BYTES = 1024;

/** Unpacks the first `length` bytes. The checksum is verified if they are all there are. */
function inflate(packed: ByteSource, length: number, maxOutputLength: number): ByteSource {
  const input = packed.read(0, length);
  const finishFlush = length < packed.size ? zlib.constants.Z_SYNC_FLUSH : zlib.constants.Z_FINISH;
  try {
    return memoryBytes(packed.file, zlib.inflateSync(input, { finishFlush, maxOutputLength }));
  } catch {
    throw damaged(packed.file, "a compressed variable cannot be unpacked");
  }
}

/** The element inside a compressed one, tag included. Reading past its beginning unpacks all of it, once. */
export function unpackedElement(packed: ByteSource, littleEndian: boolean): ByteSource {
  const { file } = packed;
  const head = inflate(packed, Math.min(packed.size, HEAD_BYTES), HEAD_BYTES * DEFLATE_RATIO);
  const size = 8 + new ByteCursor(head, 4, littleEndian).number("uint32");
  if (size > packed.size * DEFLATE_RATIO) {
    throw damaged(file, `it claims to have packed ${size} bytes into ${packed.size}`);
  }
  const whole = once(() => {
    checkLimit(file, "unpackedBytes", size);
    // Some writers pad the element without counting the padding.
    return inflate(packed, packed.size, size + 8);
  });
  return {
    file,
    size,
    read: (offset, length) => (offset + length <= head.size ? head : whole()).read(offset, length),
    batch: (action) => action(),
  };
}
