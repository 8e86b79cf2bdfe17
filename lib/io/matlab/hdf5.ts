/** The little of HDF5 that MATLAB files need, through h5wasm. */
import type { Metadata, ready } from "h5wasm";
import { sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { decodeText, type ByteSource } from "../bytes.js";
import { checkLimit, damaged } from "../limits.js";

type Library = Awaited<typeof ready>;

/** HDF5's numbers for the classes of data type. */
export const HDF5_CLASS = { integer: 0, float: 1, string: 3, compound: 6, reference: 7 };

/** Objects are named by their paths. Every failure is an `InputError`. */
export interface Hdf5File {
  source: ByteSource;
  typeOf(path: string): "group" | "dataset" | undefined;
  children(path: string): string[];
  attributeNames(path: string): string[];
  textAttribute(path: string, name: string): string;
  metadata(path: string): Metadata;
  /** Positions `start` to `stop` along a dataset's first axis, little-endian. */
  rows(path: string, metadata: Metadata, start: number, stop: number): Buffer;
  /** The bytes by which references point to an object. */
  addressOf(path: string): Buffer;
  pathAt(address: Uint8Array): string;
}

/**
 * A new instance of the library. A damaged file can leave HDF5's memory in any state, so no two files share one.
 * The package's entry point makes a single instance that prints to the terminal; hence the module behind it.
 */
async function newLibrary(): Promise<Library> {
  const url = new URL("hdf5_util.js", import.meta.resolve("h5wasm"));
  const factory = (await import(url.href)) as { default(settings: object): Promise<Library> };
  const library = await factory.default({ noInitialRun: true, print() {}, printErr() {} });
  library.activate_throwing_error_handler();
  return library;
}

/** Shows `source` in the library's private file system without copying it. Links to other files thus lead nowhere. */
function mount(library: Library, path: string, source: ByteSource): void {
  library.FS.writeFile(path, "");
  const node = library.FS.lookupPath(path, {}).node as unknown as { usedBytes: number; stream_ops: object };
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_stream: unknown, memory: Int8Array, offset: number, length: number, position: number): number {
      const count = Math.min(length, source.size - position);
      if (count <= 0) return 0;
      memory.set(source.read(position, count), offset);
      return count;
    },
  };
}

/** Copies out the `length` bytes that `fill` writes to the library's memory. */
function receive(library: Library, file: string, length: number, fill: (pointer: bigint) => number): Buffer {
  checkLimit(file, "unpackedBytes", length);
  const pointer = library._malloc(length);
  if (!pointer) throw new InputError(`${file} holds an array too large to unpack. Export a part of it.`);
  if (fill(BigInt(pointer)) < 0) throw new Error("HDF5 could not read");
  const bytes = Buffer.from(library.HEAPU8.subarray(pointer, pointer + length));
  library._free(pointer);
  return bytes;
}

export async function openHdf5(source: ByteSource): Promise<Hdf5File> {
  const { file } = source;
  const library = await newLibrary();
  let failure: InputError | undefined;

  function guarded<Args extends unknown[], T>(action: (...args: Args) => T): (...args: Args) => T {
    return (...args) => {
      if (failure) throw failure;
      try {
        return source.batch(() => action(...args));
      } catch (error) {
        failure =
          error instanceof InputError ? error : damaged(file, "its HDF5 content is cut off or corrupt");
        throw failure;
      }
    };
  }

  mount(library, "/input", source);
  const id = guarded(() => library.open("/input", library.H5F_ACC_RDONLY, false, -1, -1))();
  return {
    source,
    typeOf: guarded((path) => {
      const type = library.get_type(id, path);
      return type === library.H5G_GROUP ? "group" : type === library.H5G_DATASET ? "dataset" : undefined;
    }),
    children: guarded((path) => library.get_names(id, path, false)),
    attributeNames: guarded((path) => library.get_attribute_names(id, path)),
    textAttribute: guarded((path, name) => {
      const { type, size, total_size: count, vlen } = library.get_attribute_metadata(id, path, name);
      if (type !== HDF5_CLASS.string || count !== 1) return "";
      const bytes = receive(library, file, size, (pointer) =>
        library.get_attribute_data(id, path, name, pointer),
      );
      return vlen ? library.UTF8ToString(bytes.readUInt32LE(0)) : decodeText(bytes).split("\0")[0];
    }),
    metadata: guarded((path) => library.get_dataset_metadata(id, path)),
    rows: guarded((path, { shape, size }, start, stop) => {
      const count = shape?.length ? [stop - start, ...shape.slice(1)] : [];
      const axes = (values: number[]): bigint[] | null => (count.length > 0 ? values.map(BigInt) : null);
      const [offset, stride] = [count.map((_, axis) => (axis === 0 ? start : 0)), count.map(() => 1)];
      return receive(library, file, sizeOf(count) * size, (pointer) =>
        library.get_dataset_data(id, path, axes(count), axes(offset), axes(stride), pointer),
      );
    }),
    addressOf: guarded((path) => Buffer.from(library.create_object_reference(id, path))),
    pathAt: guarded((address) => library.get_referenced_name(id, address, true) ?? ""),
  };
}
