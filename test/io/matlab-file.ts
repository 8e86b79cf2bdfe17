/** Writes MATLAB v5 files element by element, for the variants that SciPy does not write. */
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import zlib from "node:zlib";
import { range } from "../../lib/base/arrays.js";
import { openRecording } from "../../lib/io/read.js";
import { loadSource } from "../../lib/signal/source.js";

/** A file that test/oracles/matlab_files.py wrote. */
export const reference = (name) => fileURLToPath(new URL(`../reference/matlab/${name}`, import.meta.url));
export const oracle = (name) => fileURLToPath(new URL(`../oracles/${name}`, import.meta.url));
export const load = async (file, options?) => loadSource(await openRecording(file, options));
export const column = ({ channels }, key) =>
  channels.map((channel) => (key === "data" ? [...channel.data] : channel[key]));

/** Rows in which sample j of channel i is 1000 i + j. */
export const ramp = (channels, samples, first = 0) =>
  range(channels).map((i) => range(samples).map((j) => 1000 * i + first + j));
export const matrix = (rows, more = {}) => ({
  shape: [rows.length, rows[0].length],
  numbers: rows[0].flatMap((_, j) => rows.map((row) => row[j])),
  ...more,
});
export const structs = (...records) => ({ records });

const TAGS = new Map<unknown, number>([
  [Int8Array, 1],
  [Int16Array, 3],
  [Uint16Array, 4],
  [Int32Array, 5],
  [Uint32Array, 6],
  [Float32Array, 7],
  [Float64Array, 9],
]);

/** Numbers become scalars, strings chars, lists cells and objects structures. `null` is an empty array. */
export function matFile(file, variables, { bigEndian = false, compressed = false } = {}) {
  const ordered = (array) => {
    const bytes = Buffer.from(array.buffer);
    const width = array.BYTES_PER_ELEMENT;
    return bigEndian && width > 1 ? bytes[`swap${8 * width}`]() : bytes;
  };
  const words = (...values) => ordered(Uint32Array.from(values));
  const element = (tag, bytes) => {
    const small = bytes.length > 0 && bytes.length <= 4;
    const whole = Buffer.concat([
      small ? words((bytes.length << 16) | tag) : words(tag, bytes.length),
      bytes,
    ]);
    return Buffer.concat([whole], Math.ceil(whole.length / 8) * 8);
  };
  const typed = (Type, values) => element(TAGS.get(Type), ordered(Type.from(values)));

  function array(value, name = "") {
    const build = (flags, shape, ...parts) => {
      const head = [typed(Uint32Array, [flags, 0]), typed(Int32Array, shape), element(1, Buffer.from(name))];
      return element(14, Buffer.concat([...head, ...parts]));
    };
    if (value === null) return build(6, [0, 0], typed(Float64Array, []));
    if (typeof value === "number") return build(6, [1, 1], typed(Float64Array, [value]));
    if (typeof value === "string") {
      const codes = range(value.length).map((i) => value.charCodeAt(i));
      return build(4, [1, value.length], typed(Uint16Array, codes));
    }
    if (Array.isArray(value)) return build(1, [1, value.length], ...value.map((item) => array(item)));
    if (value.numbers)
      return build(value.flags ?? 6, value.shape, typed(value.stored ?? Float64Array, value.numbers));
    const records = value.records ?? [value];
    const fields = Object.keys(records[0]);
    const names = Buffer.from(fields.map((field) => field.padEnd(32, "\0")).join(""));
    const children = records.flatMap((record) => fields.map((field) => array(record[field] ?? null)));
    return build(2, [1, records.length], typed(Int32Array, [32]), element(1, names), ...children);
  }

  const elements = Object.entries(variables).map(([name, value]) => {
    if (!compressed) return array(value, name);
    const packed = zlib.deflateSync(array(value, name));
    return Buffer.concat([words(15, packed.length), packed]);
  });
  const header = [Buffer.from("MATLAB 5.0 MAT-file".padEnd(124)), ordered(Uint16Array.of(0x100, 0x4d49))];
  fs.writeFileSync(file, Buffer.concat([...header, ...elements]));
  return file;
}
