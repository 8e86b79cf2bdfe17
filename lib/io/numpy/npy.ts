/** NumPy's `.npy` format, versions 1 to 3. The header is matched as text: nothing is evaluated or unpickled. */
import { bytesOf, sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { NdArray, NumericArray } from "../../base/ndarray.js";
import { checkRange, decodeText, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberType } from "../numbers.js";
import { quoted } from "../wording.js";

export type NumericArrayType = { new (length: number): NumericArray; BYTES_PER_ELEMENT: number };

/** An array of numbers, one string (an array without axes), or strings in C order. */
export type NpyValue = NdArray | string | string[];

/** An array that is written piece by piece, so that it need not be in memory. */
export interface StreamedArray {
  shape: number[];
  /** Such as `Float32Array`. */
  type: NumericArrayType;
  /** The elements' bytes in C order. Each chunk is written before the next is asked for. */
  chunks: Iterable<Uint8Array>;
}

export interface NpyHeader {
  /** As NumPy writes it, such as `<f4`. */
  dtype: string;
  /** `undefined` for objects, records, complex numbers and dates, which we do not read. */
  type?: NumberType | "unicode" | "bytes";
  itemBytes: number;
  littleEndian: boolean;
  fortranOrder: boolean;
  shape: number[];
  /** Where the elements begin. */
  start: number;
}

const MAGIC = Buffer.from("\x93NUMPY", "latin1");
/** The longest header that version 1 allows, with what comes before it. */
export const NPY_HEADER_BYTES = 10 + 0xffff;

/** NumPy's codes, how each is stored, and the array that holds it. The first code of an array is the one we write. */
const DTYPES: Record<string, [NumberType, NumericArrayType]> = {
  i1: ["int8", Int8Array],
  u1: ["uint8", Uint8Array],
  i2: ["int16", Int16Array],
  u2: ["uint16", Uint16Array],
  i4: ["int32", Int32Array],
  u4: ["uint32", Uint32Array],
  f4: ["float32", Float32Array],
  f8: ["float64", Float64Array],
  b1: ["uint8", Uint8Array],
  f2: ["float16", Float32Array],
  i8: ["int64", Float64Array],
  u8: ["uint64", Float64Array],
};

function elementType(dtype: string): Pick<NpyHeader, "type" | "itemBytes"> {
  const [, letter, digits] = /^[<>|=]([a-zA-Z])(\d+)$/.exec(dtype) ?? [];
  if (letter === "U") return { type: "unicode", itemBytes: 4 * Number(digits) };
  if (letter === "S") return { type: "bytes", itemBytes: Number(digits) };
  const type = letter ? DTYPES[letter + digits]?.[0] : undefined;
  return { type, itemBytes: type ? NUMBER_BYTES[type] : 0 };
}

export function readNpyHeader(bytes: ByteSource): NpyHeader {
  const { file } = bytes;
  const cursor = new ByteCursor(bytes);
  if (bytes.size < MAGIC.length || !cursor.bytes(MAGIC.length).equals(MAGIC)) {
    throw new InputError(`${file} is not a NumPy array: it does not begin as one. Save it with numpy.save.`);
  }
  const version = cursor.number("uint8");
  if (version < 1 || version > 3) throw damaged(file, `it claims version ${version} of the NumPy format`);
  const length = cursor.skip(1).number(version === 1 ? "uint16" : "uint32");
  checkLimit(file, "headerBytes", length);
  const text = decodeText(cursor.bytes(length));
  const descr = /['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const axes = /['"]shape['"]\s*:\s*\(([\d\sL,]*)\)/.exec(text);
  if (!descr || !order || !axes) throw damaged(file, "an array's header cannot be read");
  const shape = (axes[1].match(/\d+/g) ?? []).map(Number);
  checkLimit(file, "nesting", shape.length);
  if (!shape.every(Number.isSafeInteger)) throw damaged(file, "an array has an impossible shape");
  const dtype = descr[1] ?? "records";
  const layout = { littleEndian: !dtype.startsWith(">"), fortranOrder: order[1] === "True" };
  return { dtype, ...elementType(dtype), ...layout, shape, start: cursor.offset };
}

/** The error for an array whose `type` is undefined. */
export function unreadableArray(file: string, { dtype }: NpyHeader): InputError {
  const what = dtype.includes("O")
    ? "pickled Python objects, which are never loaded"
    : `elements of type ${quoted(dtype)}`;
  return new InputError(`${file} holds ${what}. Save a plain array of real numbers instead.`);
}

/** Calls `visit` with each element's index in C order and in the file. */
function forEachElement(
  { shape, fortranOrder }: NpyHeader,
  visit: (index: number, stored: number) => void,
): void {
  const count = sizeOf(shape);
  const strides = shape.map((_, axis) => sizeOf(shape.slice(0, axis)));
  for (let index = 0; index < count; index++) {
    let stored = fortranOrder ? 0 : index;
    for (let axis = shape.length - 1, rest = index; fortranOrder && axis >= 0; axis--) {
      stored += (rest % shape[axis]) * strides[axis];
      rest = Math.floor(rest / shape[axis]);
    }
    visit(index, stored);
  }
}

function decodeUnicode(file: string, item: Buffer, littleEndian: boolean): string {
  const view = viewOf(item);
  let text = "";
  for (let at = 0; at < item.length; at += 4) {
    const code = view.getUint32(at, littleEndian);
    if (code > 0x10ffff) throw damaged(file, "it holds text that is not Unicode");
    text += String.fromCodePoint(code);
  }
  return text;
}

function readStrings(file: string, header: NpyHeader, content: Buffer): string | string[] {
  const { itemBytes, shape } = header;
  checkLimit(file, "entries", sizeOf(shape));
  checkLimit(file, "headerBytes", content.length / 4);
  const strings: string[] = [];
  forEachElement(header, (_, stored) => {
    const item = content.subarray(stored * itemBytes, (stored + 1) * itemBytes);
    const text = header.type === "bytes" ? decodeText(item) : decodeUnicode(file, item, header.littleEndian);
    let end = text.length;
    while (text[end - 1] === "\0") end--;
    strings.push(text.slice(0, end));
  });
  return shape.length === 0 ? strings[0] : strings;
}

/** Reads a whole array, into C order. Booleans become bytes, and 64-bit integers 64-bit floats. */
export function decodeNpy(bytes: ByteSource): NpyValue {
  const header = readNpyHeader(bytes);
  const { type, shape, itemBytes, littleEndian } = header;
  if (!type) throw unreadableArray(bytes.file, header);
  const length = sizeOf(shape) * itemBytes;
  checkRange(bytes, header.start, length);
  const content = bytes.read(header.start, length);
  if (type === "unicode" || type === "bytes") return readStrings(bytes.file, header, content);
  const data = new DTYPES[header.dtype.slice(1)][1](sizeOf(shape));
  const sameLayout = littleEndian && !header.fortranOrder && !["float16", "int64", "uint64"].includes(type);
  const [read, view] = [READ_NUMBER[type], viewOf(content)];
  if (sameLayout) bytesOf(data).set(content);
  else
    forEachElement(header, (index, stored) => (data[index] = read(view, stored * itemBytes, littleEndian)));
  return { shape, data };
}

function encodeHeader(dtype: string, shape: number[]): Buffer {
  const axes = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const text = `{'descr': '${dtype}', 'fortran_order': False, 'shape': (${axes}), }`;
  // Spaces and a line end bring the elements to a multiple of 64 bytes.
  const length = Math.ceil((10 + text.length + 1) / 64) * 64 - 10;
  return Buffer.concat([
    MAGIC,
    Buffer.from([1, 0, length & 255, length >> 8]),
    Buffer.from(`${text.padEnd(length - 1)}\n`),
  ]);
}

function* encodeStreamed({ shape, type, chunks }: StreamedArray): Iterable<Uint8Array> {
  const code = Object.keys(DTYPES).find((key) => DTYPES[key][1].name === type.name);
  if (!code) throw new TypeError(`NumPy has no type for ${type.name}.`);
  yield encodeHeader((type.BYTES_PER_ELEMENT === 1 ? "|" : "<") + code, shape);
  let length = 0;
  for (const chunk of chunks) {
    length += chunk.length;
    yield chunk;
  }
  const expected = sizeOf(shape) * type.BYTES_PER_ELEMENT;
  if (length !== expected)
    throw new RangeError(`An array of shape [${shape}] takes ${expected} bytes, but got ${length}.`);
}

/** The bytes of a `.npy` file, in pieces. A string becomes a Unicode array without axes. */
export function encodeNpy(value: NdArray | string | StreamedArray): Iterable<Uint8Array> {
  if (typeof value === "string") {
    const codes = Uint32Array.from(value || "\0", (character) => character.codePointAt(0)!);
    return [encodeHeader(`<U${codes.length}`, []), bytesOf(codes)];
  }
  if ("chunks" in value) return encodeStreamed(value);
  const type = (value.data instanceof Uint8Array ? Uint8Array : value.data.constructor) as NumericArrayType;
  return encodeStreamed({ shape: value.shape, type, chunks: [bytesOf(value.data)] });
}
