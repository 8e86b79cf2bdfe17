/** The part of the ZIP format that NumPy uses: stored or deflated members, with 64-bit sizes (PKWARE's APPNOTE). */
import zlib from "node:zlib";
import { InputError } from "../../base/errors.js";
import { AtomicFile } from "../../base/files.js";
import { decodeText, memoryBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { quoted } from "../wording.js";

const SIGNATURES = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator64: 0x07064b50,
};
/** In a 32-bit field: the value is in the member's ZIP64 field. */
const SEE_ZIP64 = 0xffffffff;
const ZIP64_FIELD = 1;
const [STORED, DEFLATED] = [0, 8];
const [END_BYTES, LOCATOR_BYTES, LONGEST_COMMENT] = [22, 20, 0xffff];
/** No deflated stream unpacks to more than this many times its size. */
const DEFLATE_RATIO = 1032;
const CHECK_BLOCK_BYTES = 2 ** 20;

export interface ZipMember {
  name: string;
  deflated: boolean;
  crc: number;
  size: number;
  /** The bytes as they lie in the archive. */
  packed: ByteSource;
}

function expectSignature(cursor: ByteCursor, signature: number): ByteCursor {
  if (cursor.number("uint32") !== signature)
    throw damaged(cursor.source.file, "its table of contents is corrupt");
  return cursor;
}

function readDirectory(bytes: ByteSource): ByteSource {
  const tailStart = Math.max(0, bytes.size - END_BYTES - LONGEST_COMMENT);
  const found = bytes
    .read(tailStart, bytes.size - tailStart)
    .lastIndexOf(pack([4, SIGNATURES.end]), -END_BYTES);
  if (found < 0) throw damaged(bytes.file, "it is cut off, or is not a NumPy archive");
  const end = tailStart + found;
  const locator = new ByteCursor(bytes, Math.max(0, end - LOCATOR_BYTES));
  const wide = locator.number("uint32") === SIGNATURES.locator64;
  const cursor = wide
    ? expectSignature(new ByteCursor(bytes, locator.skip(4).number("uint64")), SIGNATURES.end64).skip(36)
    : new ByteCursor(bytes, end + 12);
  const [size, offset] = [0, 1].map(() => cursor.number(wide ? "uint64" : "uint32"));
  checkLimit(bytes.file, "headerBytes", size);
  return memoryBytes(bytes.file, bytes.read(offset, size));
}

/** Replaces the numbers that did not fit in 32 bits by those in the ZIP64 field. */
function widen(extra: ByteCursor, numbers: number[]): number[] {
  while (extra.remaining >= 4) {
    const [id, length] = [extra.number("uint16"), extra.number("uint16")];
    if (id === ZIP64_FIELD)
      return numbers.map((value) => (value === SEE_ZIP64 ? extra.number("uint64") : value));
    extra.skip(length);
  }
  return numbers;
}

function readMember(bytes: ByteSource, directory: ByteCursor): ZipMember {
  const { file } = bytes;
  expectSignature(directory, SIGNATURES.central).skip(4);
  const [flags, method] = [directory.number("uint16"), directory.number("uint16")];
  const crc = directory.skip(4).number("uint32");
  const [shortPacked, shortSize] = [directory.number("uint32"), directory.number("uint32")];
  const [nameBytes, extraBytes, commentBytes] = [0, 1, 2].map(() => directory.number("uint16"));
  const shortOffset = directory.skip(8).number("uint32");
  const rawName = directory.bytes(nameBytes);
  const name = decodeText(rawName);
  const extra = new ByteCursor(memoryBytes(file, directory.bytes(extraBytes)));
  const [size, packedSize, offset] = widen(extra, [shortSize, shortPacked, shortOffset]);
  directory.skip(commentBytes);
  if (flags & 1 || (method !== STORED && method !== DEFLATED)) {
    throw new InputError(`${file} is encrypted or packed in an unusual way. Save it again with numpy.savez.`);
  }
  if (method === STORED ? size !== packedSize : size > packedSize * DEFLATE_RATIO) {
    throw damaged(file, `${quoted(name)} claims more or less than it holds`);
  }
  const local = expectSignature(new ByteCursor(bytes, offset), SIGNATURES.local).skip(22);
  const [localName, localExtra] = [local.number("uint16"), local.number("uint16")];
  if (!local.bytes(localName).equals(rawName)) throw damaged(file, "its table of contents is corrupt");
  const packed = sliceBytes(bytes, local.offset + localExtra, packedSize);
  return { name, deflated: method === DEFLATED, crc, size, packed };
}

/** Lists an archive's members without reading them. */
export function zipMembers(bytes: ByteSource): ZipMember[] {
  return bytes.batch(() => {
    const directory = new ByteCursor(readDirectory(bytes));
    const members: ZipMember[] = [];
    while (directory.remaining > 0) {
      members.push(readMember(bytes, directory));
      checkLimit(bytes.file, "entries", members.length);
    }
    return members;
  });
}

function inflate({ name, size, packed }: ZipMember, length: number): Buffer {
  const input = packed.read(0, length);
  try {
    return zlib.inflateRawSync(input, {
      maxOutputLength: size || 1,
      finishFlush: zlib.constants.Z_SYNC_FLUSH,
    });
  } catch {
    throw damaged(packed.file, `${quoted(name)} cannot be unpacked`);
  }
}

/** A member's first bytes, unchecked: at least `length` of them, if it is that long. */
export function memberStart(member: ZipMember, length: number): Buffer {
  const { packed } = member;
  if (!member.deflated) return packed.read(0, Math.min(length, packed.size));
  for (let taken = 1024; ; taken *= 2) {
    const start = inflate(member, Math.min(taken, packed.size));
    if (start.length >= length || taken >= packed.size) return start;
  }
}

/** A member's content, once its checksum is found right. A stored member stays on disk. */
export function memberBytes(member: ZipMember): ByteSource {
  const { packed } = member;
  if (member.deflated) checkLimit(packed.file, "unpackedBytes", member.size);
  const content = member.deflated ? memoryBytes(packed.file, inflate(member, packed.size)) : packed;
  let crc = 0;
  for (let at = 0; at < content.size; at += CHECK_BLOCK_BYTES) {
    crc = zlib.crc32(content.read(at, Math.min(CHECK_BLOCK_BYTES, content.size - at)), crc);
  }
  if (crc !== member.crc || content.size !== member.size) {
    throw damaged(packed.file, `the checksum of ${quoted(member.name)} is wrong`);
  }
  return content;
}

type Field = [bytes: 2 | 4 | 8, value: number];

function pack(...fields: Field[]): Buffer {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, width);
    }),
  );
}

const ZIP64_VERSION = 45;
const UTF8_NAMES = 0x800;
/** 1 January 1980, the earliest date, so that equal content gives equal files. */
const FIXED_DATE = 0x21;

/** A member's header, before its content or in the table. Sizes always go in the ZIP64 field, so any size fits. */
function memberHeader(
  where: "local" | "central",
  name: string,
  crc: number,
  size: number,
  offset: number,
): Buffer {
  const nameBytes = Buffer.from(name);
  const wide = (where === "local" ? [size, size] : [size, size, offset]).map((value): Field => [8, value]);
  const extra = pack([2, ZIP64_FIELD], [2, 8 * wide.length], ...wide);
  const shared = Buffer.concat([
    pack([2, ZIP64_VERSION], [2, UTF8_NAMES], [2, STORED], [2, 0], [2, FIXED_DATE]),
    pack([4, crc], [4, SEE_ZIP64], [4, SEE_ZIP64], [2, nameBytes.length], [2, extra.length]),
  ]);
  if (where === "local") return Buffer.concat([pack([4, SIGNATURES.local]), shared, nameBytes, extra]);
  const place = pack([2, 0], [2, 0], [2, 0], [4, 0], [4, SEE_ZIP64]);
  return Buffer.concat([pack([4, SIGNATURES.central], [2, ZIP64_VERSION]), shared, place, nameBytes, extra]);
}

function archiveEnd(count: number, size: number, offset: number): Buffer {
  const shortCount = Math.min(count, 0xffff);
  return Buffer.concat([
    pack([4, SIGNATURES.end64], [8, 44], [2, ZIP64_VERSION], [2, ZIP64_VERSION], [4, 0], [4, 0]),
    pack([8, count], [8, count], [8, size], [8, offset]),
    pack([4, SIGNATURES.locator64], [4, 0], [8, offset + size], [4, 1]),
    pack([4, SIGNATURES.end], [2, 0], [2, 0], [2, shortCount], [2, shortCount]),
    pack([4, size], [4, Math.min(offset, SEE_ZIP64)], [2, 0]),
  ]);
}

/** Writes members uncompressed, a chunk at a time. The file appears whole or not at all. */
export function writeZip(
  file: string,
  members: Iterable<[name: string, chunks: Iterable<Uint8Array>]>,
): void {
  const output = new AtomicFile(file);
  try {
    const table: Buffer[] = [];
    for (const [name, chunks] of members) {
      const offset = output.size;
      let [crc, size] = [0, 0];
      output.write(memberHeader("local", name, crc, size, offset));
      for (const chunk of chunks) {
        // For an empty chunk without memory, zlib would restart the checksum.
        if (chunk.length === 0) continue;
        output.write(chunk);
        [crc, size] = [zlib.crc32(chunk, crc), size + chunk.length];
      }
      output.write(memberHeader("local", name, crc, size, offset), offset);
      table.push(memberHeader("central", name, crc, size, offset));
    }
    const directory = Buffer.concat(table);
    output.write(Buffer.concat([directory, archiveEnd(table.length, directory.length, output.size)]));
    output.commit();
  } finally {
    output.discard();
  }
}
