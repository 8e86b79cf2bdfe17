/** The safetensors format: the length of a JSON header, the header, then the tensors' bytes. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { bytesOf, sizeOf } from "./arrays.js";
import { InputError } from "./errors.js";
import { readBytes, withFileErrors, writeAtomically } from "./files.js";
import { checkFormatVersion } from "./format-version.js";
import type { NdArray } from "./ndarray.js";

const TYPES = { F32: Float32Array, F64: Float64Array, I32: Int32Array };

interface Entry {
  dtype: keyof typeof TYPES;
  shape: number[];
  data_offsets: [number, number];
}

type Tensors = Record<string, NdArray>;
type Metadata = Record<string, string>;

function byName<T>(record: Record<string, T>): [string, T][] {
  return Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** SHA-256 of the tensors and `metadata`, whatever their order. */
export function digestOfTensors(tensors: Tensors, metadata: Metadata): string {
  const hash = createHash("sha256").update(JSON.stringify(byName(metadata)));
  for (const [name, { shape, data }] of byName(tensors))
    hash.update(JSON.stringify([name, shape])).update(bytesOf(data));
  return hash.digest("hex");
}

/** Writes atomically, and adds a `checksum` to the metadata. */
export function writeSafetensors(file: string, tensors: Tensors, metadata: Metadata): void {
  const header: Record<string, Entry | Metadata> = {
    __metadata__: { ...metadata, checksum: digestOfTensors(tensors, metadata) },
  };
  let offset = 0;
  for (const [name, { shape, data }] of Object.entries(tensors)) {
    const dtype = (Object.keys(TYPES) as Entry["dtype"][]).find((key) => data instanceof TYPES[key]);
    if (!dtype) throw new Error(`The tensor ${name} is a ${data.constructor.name}, which is not written.`);
    header[name] = { dtype, shape, data_offsets: [offset, (offset += data.byteLength)] };
  }
  const text = Buffer.from(JSON.stringify(header));
  const padded = Buffer.concat([text, Buffer.alloc(-text.length & 7, " ")]);
  const length = bytesOf(BigUint64Array.of(BigInt(padded.length)));
  writeAtomically(file, [length, padded, ...Object.values(tensors).map(({ data }) => bytesOf(data))]);
}

/** Whether a file begins like one: eight bytes of length, then a JSON object. */
export function isSafetensors(file: string): boolean {
  if (!fs.existsSync(file) || !fs.statSync(file).isFile()) return false;
  const head = Buffer.alloc(9);
  const descriptor = withFileErrors("read", file, () => fs.openSync(file, "r"));
  try {
    fs.readSync(descriptor, head);
  } finally {
    fs.closeSync(descriptor);
  }
  return head.toString("latin1", 4) === "\0\0\0\0{";
}

function parse(bytes: Buffer): { tensors: Tensors; metadata: Metadata } {
  const start = 8 + Number(bytes.readBigUInt64LE(0));
  if (start > bytes.length) throw new Error("The header is longer than the file.");
  const { __metadata__: metadata = {}, ...entries } = JSON.parse(bytes.toString("utf8", 8, start)) as Record<
    string,
    unknown
  >;
  let total = 0;
  const tensors = Object.entries(entries as Record<string, Entry>).map(
    ([
      name,
      {
        dtype,
        shape,
        data_offsets: [from, to],
      },
    ]) => {
      const size = sizeOf(shape) * TYPES[dtype].BYTES_PER_ELEMENT;
      total += size;
      if (to - from !== size || start + Math.max(to, total) > bytes.length)
        throw new Error("A tensor lies outside the file.");
      const data = new TYPES[dtype](sizeOf(shape));
      bytes.copy(bytesOf(data), 0, start + from, start + to);
      return [name, { shape, data }] as const;
    },
  );
  return { tensors: Object.fromEntries(tensors), metadata: { ...(metadata as Metadata) } };
}

/** Reads a file that {@link writeSafetensors} wrote with the given `content` in its metadata. A refusal ends with `remedy`. */
export function readSafetensors(
  file: string,
  content: string,
  newestVersion: number,
  remedy: string,
): { tensors: Tensors; metadata: Metadata } {
  const bytes = readBytes(file);
  const refuse = (problem: string, cause?: unknown): never => {
    throw new InputError(`${file} ${problem}. ${remedy}`, { cause });
  };
  const foreign = `is not a neurotok ${content} file`;
  if (!isSafetensors(file)) refuse(foreign);
  let parsed;
  try {
    parsed = parse(bytes);
  } catch (error) {
    return refuse("is damaged or cut short", error);
  }
  const { checksum, ...metadata } = parsed.metadata;
  if (metadata.content !== content) refuse(foreign);
  checkFormatVersion(file, metadata.formatVersion, newestVersion);
  if (checksum !== digestOfTensors(parsed.tensors, metadata))
    refuse("is damaged: its checksum does not match");
  return { tensors: parsed.tensors, metadata };
}
