/**
 * MATLAB's values, whichever version of the file holds them. Contents are decoded only when asked for, so
 * what a reader does not look at (ICA weights, FieldTrip's history) costs nothing, however deeply it nests.
 */
import { range, sizeOf } from "../../base/arrays.js";
import { decodeText, type ByteSource } from "../bytes.js";
import { checkLimit } from "../limits.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberType } from "../numbers.js";
import { quoted } from "../wording.js";

/** Elements lie with the first axis varying fastest. `type` is how they are stored, which may be narrower than their class. */
export interface MatArray {
  kind: "numeric" | "logical" | "char";
  shape: number[];
  type: NumberType;
  littleEndian: boolean;
  bytes(): ByteSource;
}

export interface MatCell {
  kind: "cell";
  shape: number[];
  items(): MatValue[];
}

export interface MatStruct {
  kind: "struct";
  shape: number[];
  fields: string[];
  /** One of `fields`, for each element. */
  field(name: string): MatValue[];
}

/** What we do not decode. */
export interface MatOther {
  kind: "other";
  /** Such as "a sparse matrix". */
  description: string;
}

export type MatValue = MatArray | MatCell | MatStruct | MatOther;

/** The variables of a file, or the fields of one structure. */
export type Variables = ReadonlyMap<string, MatValue>;

export const EMPTY: MatCell = { kind: "cell", shape: [0, 0], items: () => [] };
export const SPARSE: MatOther = { kind: "other", description: "a sparse matrix" };
export const COMPLEX: MatOther = { kind: "other", description: "an array of complex numbers" };

export function objectNamed(className: string): MatValue {
  return { kind: "other", description: `an object of class ${quoted(className)}` };
}

/** The most by which deflate can shrink anything. A file that claims more is lying. */
export const DEFLATE_RATIO = 1032;

/** Calls `compute` the first time only. */
export function once<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => (result ??= { value: compute() }).value;
}

export function isEmpty(value: MatValue | undefined): boolean {
  return !value || (value.kind !== "other" && sizeOf(value.shape) === 0);
}

/** A phrase for messages, such as "a 1 × 9 cell array". */
export function describeValue(value: MatValue): string {
  return value.kind === "other" ? value.description : `a ${value.shape.join(" × ")} ${value.kind} array`;
}

function elementsOf({ shape, type, littleEndian, bytes }: MatArray): Float64Array {
  const [count, width] = [sizeOf(shape), NUMBER_BYTES[type]];
  const view = viewOf(bytes().read(0, count * width));
  const elements = new Float64Array(count);
  for (let i = 0; i < count; i++) elements[i] = READ_NUMBER[type](view, i * width, littleEndian);
  return elements;
}

/** What is in a cell of one element, or else the value itself. */
export function unwrapped(value: MatValue): MatValue {
  return value.kind === "cell" && sizeOf(value.shape) === 1 ? value.items()[0] : value;
}

/** The elements of a numeric array, first axis fastest. Anything else has none. */
export function numbersOf(value: MatValue | undefined): Float64Array {
  return value?.kind === "numeric" ? elementsOf(value) : new Float64Array(0);
}

export function scalarOf(value: MatValue | undefined): number | undefined {
  const inner = value && unwrapped(value);
  const isNumber = inner?.kind === "numeric" || inner?.kind === "logical";
  return isNumber && sizeOf(inner.shape) === 1 ? elementsOf(inner)[0] : undefined;
}

function decodeRow(codes: number[], type: NumberType): string {
  const isCode = (code: number): boolean => Number.isInteger(code) && code >= 0 && code <= 0x10ffff;
  // The halves of a UTF-16 pair find each other again when joined.
  const text =
    NUMBER_BYTES[type] === 1
      ? decodeText(Uint8Array.from(codes))
      : codes.map((code) => (isCode(code) ? String.fromCodePoint(code) : "\ufffd")).join("");
  return text.replaceAll("\0", " ").trim();
}

/** The rows of a char array, without their padding. */
function rowsOf(value: MatArray): string[] {
  const [count, rows] = [sizeOf(value.shape), value.shape[0]];
  if (count === 0) return [];
  checkLimit(value.bytes().file, "headerBytes", count);
  checkLimit(value.bytes().file, "entries", rows);
  const [codes, columns] = [elementsOf(value), range(count / rows)];
  return range(rows).map((row) =>
    decodeRow(
      columns.map((column) => codes[row + column * rows]),
      value.type,
    ),
  );
}

/** Text, or a number as text, since labels and event types may be either. Anything else is empty. */
export function textOf(value: MatValue | undefined): string {
  const inner = value && unwrapped(value);
  return inner?.kind === "char" ? rowsOf(inner).join(" ") : String(scalarOf(inner) ?? "");
}

/** The items of a cell array or the rows of a char array, as text. */
export function textsOf(value: MatValue | undefined): string[] {
  if (value?.kind === "cell") return value.items().map(textOf);
  return value?.kind === "char" ? rowsOf(value) : [];
}

export function isSingleStruct(value: MatValue | undefined): value is MatStruct {
  return value?.kind === "struct" && sizeOf(value.shape) === 1;
}

/** The fields of a structure of one element. Anything else has none. */
export function fieldsOf(value: MatValue | undefined): Variables {
  return new Map(isSingleStruct(value) ? value.fields.map((name) => [name, value.field(name)[0]]) : []);
}

/** One field of each record of a struct array or a cell array of structures, empty where a record lacks it. */
export function columnOf(records: MatValue | undefined, name: string): MatValue[] {
  if (records?.kind === "cell") return records.items().map((item) => fieldsOf(item).get(name) ?? EMPTY);
  if (records?.kind !== "struct") return [];
  return records.fields.includes(name) ? records.field(name) : range(sizeOf(records.shape)).map(() => EMPTY);
}
