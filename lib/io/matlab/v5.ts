/** Versions 5, 6 and 7: tagged elements, as MathWorks' "MAT-File Format" describes them. */
import { bytesOf, range, sizeOf } from "../../base/arrays.js";
import { decodeText, memoryBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { NUMBER_BYTES, type NumberType } from "../numbers.js";
import { unpackedElement } from "./unpack.js";
import {
  COMPLEX,
  EMPTY,
  objectNamed,
  once,
  SPARSE,
  type MatArray,
  type MatStruct,
  type MatValue,
  type Variables,
} from "./values.js";

export const V5_HEADER_BYTES = 128;

const TAG = { matrix: 14, compressed: 15, utf8: 16 };
// prettier-ignore
const STORED_TYPES: Record<number, NumberType | undefined> = {
  1: "int8", 2: "uint8", 3: "int16", 4: "uint16", 5: "int32", 6: "uint32", 7: "float32", 9: "float64",
  12: "int64", 13: "uint64", 16: "uint8", 17: "uint16", 18: "uint32",
};
/** The classes between `sparse` and `function` are numeric. */
const CLASS = { cell: 1, struct: 2, object: 3, char: 4, sparse: 5, function: 16, opaque: 17 };
const FLAG = { logical: 0x200, complex: 0x800 };
/** Children smaller than this on average, such as events, are fetched together instead of one by one. */
const SMALL_CHILD_BYTES = 512;

interface Element {
  tag: number;
  content: ByteSource;
}

function nextElement(cursor: ByteCursor): Element {
  const word = cursor.number("uint32");
  // Up to four bytes of content fit into the tag, whose first word then holds their number as well.
  const isSmall = word >>> 16 !== 0;
  const [tag, size] = isSmall ? [word & 0xffff, word >>> 16] : [word, cursor.number("uint32")];
  if (isSmall && size > 4) throw damaged(cursor.source.file, "an element has no valid tag");
  const content = sliceBytes(cursor.source, cursor.offset, size);
  const padded = isSmall ? 4 : tag === TAG.compressed ? size : Math.ceil(size / 8) * 8;
  cursor.skip(Math.min(padded, cursor.remaining));
  return { tag, content };
}

function nextIntegers(cursor: ByteCursor): number[] {
  const { content } = nextElement(cursor);
  const count = Math.floor(content.size / 4);
  checkLimit(content.file, "nesting", count);
  const integers = new ByteCursor(content, 0, cursor.littleEndian);
  return range(count).map(() => integers.number("int32"));
}

function nextText(cursor: ByteCursor): string {
  const { content } = nextElement(cursor);
  checkLimit(content.file, "headerBytes", content.size);
  return new ByteCursor(content).text(content.size);
}

/** UTF-8 whose shape counts characters: UTF-16 units if MATLAB wrote it, and code points if SciPy did. */
function widenedText(content: ByteSource, shape: number[]): MatArray {
  checkLimit(content.file, "headerBytes", content.size);
  const text = decodeText(content.read(0, content.size));
  const characters = text.length === sizeOf(shape) ? text.split("") : [...text];
  const codes = Uint32Array.from(characters, (character) => character.codePointAt(0)!);
  return {
    kind: "char",
    shape: codes.length === sizeOf(shape) ? shape : [1, codes.length],
    type: "uint32",
    littleEndian: true,
    bytes: () => memoryBytes(content.file, bytesOf(codes)),
  };
}

function readElements(cursor: ByteCursor, kind: MatArray["kind"], shape: number[]): MatValue {
  if (sizeOf(shape) === 0) return EMPTY;
  const { tag, content } = nextElement(cursor);
  const type = STORED_TYPES[tag];
  if (type && content.size === sizeOf(shape) * NUMBER_BYTES[type]) {
    return { kind, shape, type, littleEndian: cursor.littleEndian, bytes: () => content };
  }
  if (kind === "char" && (tag === TAG.utf8 || content.size === 0)) return widenedText(content, shape);
  throw damaged(content.file, `an array of ${shape.join(" × ")} does not hold that many elements`);
}

/** Finds the `count` arrays that follow, and returns a function that reads the one at an index. */
function locateChildren(parent: ByteCursor, count: number): (index: number) => MatValue {
  const { source, offset, remaining, littleEndian } = parent;
  if (count * 8 > remaining) throw damaged(source.file, `it claims ${count} values in ${remaining} bytes`);
  const content =
    remaining <= count * SMALL_CHILD_BYTES
      ? memoryBytes(source.file, source.read(offset, remaining))
      : sliceBytes(source, offset, remaining);
  const cursor = new ByteCursor(content, 0, littleEndian);
  const starts: number[] = [];
  while (starts.length < count) {
    starts.push(cursor.offset);
    nextElement(cursor);
  }
  return (index) =>
    readArray(nextElement(new ByteCursor(content, starts[index], littleEndian)), littleEndian)[1];
}

function readStruct(cursor: ByteCursor, shape: number[]): MatStruct {
  const [width] = nextIntegers(cursor);
  const names = new ByteCursor(nextElement(cursor).content);
  checkLimit(cursor.source.file, "headerBytes", names.remaining);
  const fieldCount = width > 0 ? Math.floor(names.remaining / width) : 0;
  checkLimit(cursor.source.file, "entries", fieldCount);
  const fields = range(fieldCount).map(() => names.text(width));
  const places = new Map(fields.map((name, place) => [name, place]));
  const children = once(() => locateChildren(cursor, sizeOf(shape) * fieldCount));
  const field = (name: string): MatValue[] =>
    range(sizeOf(shape)).map((element) => children()(element * fieldCount + places.get(name)!));
  return { kind: "struct", shape, fields, field };
}

function readContent(cursor: ByteCursor, flags: number, shape: number[]): MatValue {
  const [arrayClass, count] = [flags & 0xff, sizeOf(shape)];
  if (arrayClass === CLASS.cell || arrayClass === CLASS.struct)
    checkLimit(cursor.source.file, "entries", count);
  switch (arrayClass) {
    case CLASS.cell:
      return { kind: "cell", shape, items: once(() => range(count).map(locateChildren(cursor, count))) };
    case CLASS.struct:
      return readStruct(cursor, shape);
    case CLASS.char:
      return readElements(cursor, "char", shape);
    case CLASS.sparse:
      return SPARSE;
    case CLASS.function:
      return { kind: "other", description: "a function handle" };
    case CLASS.object:
      return objectNamed(nextText(cursor));
  }
  if (arrayClass === 0 || arrayClass > CLASS.opaque) return objectNamed(String(arrayClass));
  return flags & FLAG.complex
    ? COMPLEX
    : readElements(cursor, flags & FLAG.logical ? "logical" : "numeric", shape);
}

function readArray({ tag, content }: Element, littleEndian: boolean): [name: string, value: MatValue] {
  if (tag !== TAG.matrix) throw damaged(content.file, "it holds something else where an array belongs");
  if (content.size === 0) return ["", EMPTY];
  const cursor = new ByteCursor(content, 0, littleEndian);
  const [flags = 0] = nextIntegers(cursor);
  if ((flags & 0xff) === CLASS.opaque) {
    // Strings, tables and other newer objects have no shape here, and name their type system before their class.
    const [name, , className] = range(3).map(() => nextText(cursor));
    return [name, objectNamed(className)];
  }
  const shape = nextIntegers(cursor);
  if (shape.length === 0 || shape.some((length) => length < 0)) {
    throw damaged(content.file, "an array has an impossible shape");
  }
  return [nextText(cursor), readContent(cursor, flags, shape)];
}

/** Whether nothing is left but the zeros with which some writers fill their last block. */
function isAtEnd({ source, offset, remaining }: ByteCursor): boolean {
  return remaining <= 512 && source.read(offset, remaining).every((byte) => byte === 0);
}

export function readV5(source: ByteSource, littleEndian: boolean): Variables {
  const cursor = new ByteCursor(source, V5_HEADER_BYTES, littleEndian);
  const variables = new Map<string, MatValue>();
  for (let count = 1; !isAtEnd(cursor); count++) {
    checkLimit(source.file, "entries", count);
    let element = nextElement(cursor);
    if (element.tag === TAG.compressed) {
      element = nextElement(new ByteCursor(unpackedElement(element.content, littleEndian), 0, littleEndian));
    }
    const [name, value] = readArray(element, littleEndian);
    // An array without a name is MATLAB's own store for the contents of objects.
    if (name) variables.set(name, value);
  }
  return variables;
}
