/** Version 7.3: HDF5 with the axes reversed, the class in an attribute, and cells as references. */
import type { Metadata } from "h5wasm";
import { range, sizeOf } from "../../base/arrays.js";
import { checkRange, type ByteSource } from "../bytes.js";
import { checkLimit, damaged } from "../limits.js";
import { NUMBER_BYTES, type NumberType } from "../numbers.js";
import { HDF5_CLASS, openHdf5, type Hdf5File } from "./hdf5.js";
import {
  COMPLEX,
  DEFLATE_RATIO,
  EMPTY,
  objectNamed,
  once,
  SPARSE,
  type MatStruct,
  type MatValue,
  type Variables,
} from "./values.js";

const CLASS_ATTRIBUTE = "MATLAB_class";
/** Files that other programs wrote may name no class. */
const DECODED_CLASSES = /^(?:|double|single|u?int\d+|logical|char|cell|struct)$/;
/** The group in which MATLAB keeps what references point to. */
const REFERENCED = "/#refs#";
const SLAB_BYTES = 2 ** 22;

interface Context {
  hdf5: Hdf5File;
  /** Paths by address. HDF5 would search the whole file for each one, which takes minutes for a list of events. */
  referenced(): Map<string, string>;
  /** The part of a dataset that was read last, and its position in bytes. */
  slab?: { path: string; start: number; bytes: Buffer };
}

function shapeOf({ hdf5: { source } }: Context, { shape, size }: Metadata): number[] {
  const reversed = shape?.toReversed() ?? [0];
  // HDF5 would make up the chunks that are missing.
  if (!(sizeOf(reversed) * size <= source.size * DEFLATE_RATIO) || reversed.some((length) => length < 0)) {
    throw damaged(source.file, `it claims an array of ${reversed.join(" × ")} in ${source.size} bytes`);
  }
  return [...reversed, 1, 1].slice(0, Math.max(2, reversed.length));
}

/** A dataset's elements, fetched in slabs of whole chunks so that neighbouring reads do not unpack them again. */
function datasetBytes(context: Context, path: string, metadata: Metadata): ByteSource {
  const { file } = context.hdf5.source;
  const [rows = 1, ...rest] = metadata.shape ?? [];
  const [rowBytes, chunkRows] = [sizeOf(rest) * metadata.size, metadata.chunks?.[0] || 1];
  const step = chunkRows * Math.ceil(SLAB_BYTES / (chunkRows * rowBytes));
  const size = rows * rowBytes;

  function read(offset: number, length: number): Buffer {
    checkRange({ file, size }, offset, length);
    let { slab } = context;
    if (slab?.path !== path || offset < slab.start || offset + length > slab.start + slab.bytes.length) {
      const first = Math.floor(offset / rowBytes / step) * step;
      const stop = Math.min(rows, Math.ceil((offset + length) / rowBytes / step) * step);
      slab = { path, start: first * rowBytes, bytes: context.hdf5.rows(path, metadata, first, stop) };
      context.slab = slab;
    }
    return slab.bytes.subarray(offset - slab.start, offset - slab.start + length);
  }

  return { file, size, read, batch: (action) => action() };
}

function isReferences({ type, ref_type: target }: Metadata): boolean {
  return type === HDF5_CLASS.reference && target === "object";
}

function followReferences(context: Context, path: string, metadata: Metadata): MatValue[] {
  const [count, { size }] = [sizeOf(shapeOf(context, metadata)), metadata];
  checkLimit(context.hdf5.source.file, "entries", count);
  if (count === 0) return [];
  const addresses = datasetBytes(context, path, metadata).read(0, count * size);
  return range(count).map((i) => {
    const address = addresses.subarray(i * size, (i + 1) * size);
    return readValue(
      context,
      context.referenced().get(address.toString("hex")) ?? context.hdf5.pathAt(address),
    );
  });
}

function numberTypeOf({ type, size, signed }: Metadata): NumberType | undefined {
  const family = type === HDF5_CLASS.float ? "float" : signed ? "int" : "uint";
  const name = `${family}${8 * size}`;
  return type <= HDF5_CLASS.float && name in NUMBER_BYTES ? (name as NumberType) : undefined;
}

function readDataset(context: Context, path: string, className: string): MatValue {
  const metadata = context.hdf5.metadata(path);
  const [shape, type] = [shapeOf(context, metadata), numberTypeOf(metadata)];
  if (sizeOf(shape) === 0) return EMPTY;
  if (isReferences(metadata)) {
    return { kind: "cell", shape, items: once(() => followReferences(context, path, metadata)) };
  }
  if (metadata.type === HDF5_CLASS.compound) return COMPLEX;
  if (!type) return { kind: "other", description: "of an HDF5 type that MATLAB does not write" };
  const kind = className === "char" || className === "logical" ? className : "numeric";
  return { kind, shape, type, littleEndian: true, bytes: () => datasetBytes(context, path, metadata) };
}

/** A field of a struct array is an array of references. Unlike a cell array, it has no class. */
function arrayField({ hdf5 }: Context, path: string): Metadata | undefined {
  if (hdf5.typeOf(path) !== "dataset" || hdf5.attributeNames(path).includes(CLASS_ATTRIBUTE))
    return undefined;
  const metadata = hdf5.metadata(path);
  return isReferences(metadata) ? metadata : undefined;
}

function readStruct(context: Context, path: string): MatStruct {
  const { file } = context.hdf5.source;
  const fields = context.hdf5.children(path);
  const first = fields.length > 0 ? arrayField(context, `${path}/${fields[0]}`) : undefined;
  const shape = first ? shapeOf(context, first) : [1, 1];
  checkLimit(file, "entries", sizeOf(shape));

  function field(name: string): MatValue[] {
    const child = `${path}/${name}`;
    const metadata = first && arrayField(context, child);
    const values = metadata ? followReferences(context, child, metadata) : [readValue(context, child)];
    if (values.length !== sizeOf(shape)) throw damaged(file, "the fields of a structure differ in length");
    return values;
  }

  return { kind: "struct", shape, fields, field };
}

function readValue(context: Context, path: string): MatValue {
  const { hdf5 } = context;
  const type = path && hdf5.typeOf(path);
  if (!type) throw damaged(hdf5.source.file, "it refers to a value that it does not hold");
  const attributes = hdf5.attributeNames(path);
  // In place of its elements, an empty array stores its shape.
  if (attributes.includes("MATLAB_empty")) return EMPTY;
  if (attributes.includes("MATLAB_sparse")) return SPARSE;
  const className = attributes.includes(CLASS_ATTRIBUTE) ? hdf5.textAttribute(path, CLASS_ATTRIBUTE) : "";
  if (!DECODED_CLASSES.test(className)) return objectNamed(className);
  return type === "group" ? readStruct(context, path) : readDataset(context, path, className);
}

export async function readV73(source: ByteSource): Promise<Variables> {
  const hdf5 = await openHdf5(source);
  const referenced = once(() => {
    const names = hdf5.typeOf(REFERENCED) === "group" ? hdf5.children(REFERENCED) : [];
    const paths = names.map((name) => `${REFERENCED}/${name}`);
    return new Map(paths.map((path) => [hdf5.addressOf(path).toString("hex"), path]));
  });
  const context = { hdf5, referenced };
  const names = hdf5.children("/").filter((name) => !name.startsWith("#"));
  checkLimit(source.file, "entries", names.length);
  return new Map(names.map((name) => [name, readValue(context, `/${name}`)]));
}
