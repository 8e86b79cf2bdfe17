/** NumPy's `.npz` format: a ZIP archive of `.npy` files. */
import type { NdArray } from "../../base/ndarray.js";
import { fileBytes } from "../bytes.js";
import { checkLimit } from "../limits.js";
import { decodeNpy, encodeNpy, type NpyValue, type StreamedArray } from "./npy.js";
import { memberBytes, writeZip, zipMembers, type ZipMember } from "./zip.js";

export type { NpyValue, StreamedArray } from "./npy.js";

/** The archive's arrays by name, not yet read. */
export function npzMembers(file: string): Map<string, ZipMember> {
  const arrays = zipMembers(fileBytes(file)).filter(({ name }) => name.endsWith(".npy"));
  return new Map(arrays.map((member) => [member.name.slice(0, -".npy".length), member]));
}

/** Reads every array and checks its checksum. A Unicode array without axes is a string. Pickles are refused. */
export function readNpz(file: string): Record<string, NpyValue> {
  const members = [...npzMembers(file)];
  const total = members.reduce((sum, [, { size }]) => sum + size, 0);
  checkLimit(file, "unpackedBytes", total);
  return Object.fromEntries(members.map(([name, member]) => [name, decodeNpy(memberBytes(member))]));
}

/** Writes arrays in order, uncompressed, for `numpy.load` to open without pickles. The file appears whole or not at all. */
export function writeNpz(file: string, entries: Record<string, NdArray | string | StreamedArray>): void {
  writeZip(
    file,
    Object.entries(entries).map(([name, value]) => [`${name}.npy`, encodeNpy(value)]),
  );
}
