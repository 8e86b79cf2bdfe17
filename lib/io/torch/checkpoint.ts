/** What `torch.save` writes: a pickle whose tensors point to storages that lie outside it. */
import { InputError } from "../../base/errors.js";
import { memoryBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged, LIMITS } from "../limits.js";
import { memberBytes, zipMembers, type ZipMember } from "../numpy/zip.js";
import { quoted } from "../wording.js";
import { PythonName, unpickle, type Builder, type PickleRules } from "./pickle.js";
import { elementBytes, StoredTensor, type ElementType, type Storage } from "./tensor.js";

const STORAGE_TYPES: Partial<Record<string, ElementType>> = {
  "torch.FloatStorage": "float32",
  "torch.DoubleStorage": "float64",
  "torch.HalfStorage": "float16",
  "torch.BFloat16Storage": "bfloat16",
  "torch.LongStorage": "int64",
  "torch.IntStorage": "int32",
  "torch.ShortStorage": "int16",
  "torch.CharStorage": "int8",
  "torch.ByteStorage": "uint8",
  "torch.BoolStorage": "uint8",
};

/** What training scripts save beside the weights. Each is read as nothing. */
const PASSED_OVER = [
  ...["argparse.Namespace", "torch.Size", "torch.device", "numpy.dtype", "numpy.ndarray", "_codecs.encode"],
  ...["multiarray.scalar", "multiarray._reconstruct", "numeric._frombuffer"].flatMap((name) => [
    `numpy.core.${name}`,
    `numpy._core.${name}`,
  ]),
  ...["set", "frozenset", "bytes"].flatMap((name) => [`builtins.${name}`, `__builtin__.${name}`]),
];

/** The number with which the format before PyTorch 1.6 begins, as a pickle holds it. */
const LEGACY_MAGIC = Buffer.from("8a0a6cfc9c46f9206aa85019", "hex");

/** Weights hardly compress and are seldom repeated, so a file holds at least this share of the bytes that it stands for. */
const MIN_STORED_FRACTION = 1 / 32;

/** Refuses a file that would grow out of all proportion, before anything is allocated. */
export function checkGrowth({ file, size }: ByteSource, claimedBytes: number): void {
  if (!(claimedBytes <= LIMITS.headerBytes + size / MIN_STORED_FRACTION))
    throw damaged(file, `it claims ${claimedBytes} bytes of weights where it holds ${size}`);
  checkLimit(file, "unpackedBytes", claimedBytes);
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isAxes(value: unknown): value is number[] {
  return Array.isArray(value) && value.length <= LIMITS.nesting && value.every(isCount);
}

/** `storages` collects those that the pickle names, by key. `bytesOf` is not called until a tensor is read. */
function rulesFor(
  file: string,
  bytesOf: (key: string) => ByteSource,
  storages = new Map<unknown, Storage>(),
): PickleRules {
  const made = new Set<unknown>();
  const tensor: Builder = ([storage, offset, shape, strides]) => {
    if (
      made.has(storage) &&
      isCount(offset) &&
      isAxes(shape) &&
      isAxes(strides) &&
      shape.length === strides.length
    )
      return new StoredTensor(storage as Storage, [...shape], offset, [...strides]);
    throw damaged(file, "a tensor has an impossible shape or position");
  };
  return {
    builders: new Map<string, Builder>([
      ...[...PASSED_OVER, ...Object.keys(STORAGE_TYPES)].map((name): [string, Builder] => [name, () => null]),
      ["collections.OrderedDict", () => new Map()],
      ["torch._utils._rebuild_tensor_v2", tensor],
      ["torch._utils._rebuild_parameter", ([data]) => data],
      ["torch._utils._rebuild_parameter_with_state", ([data]) => data],
    ]),
    remedy: "If you trust the file, save its weights alone with torch.save(model.state_dict(), FILE).",

    // The id goes on with the device, which does not matter here, and the length.
    resolve(id) {
      const [kind, named, key] = Array.isArray(id) ? (id as unknown[]) : [];
      const type = named instanceof PythonName ? STORAGE_TYPES[named.name] : undefined;
      if (kind !== "storage" || !type || typeof key !== "string")
        throw damaged(file, "its pickle points to something that is not a tensor's storage");
      let bytes: ByteSource | undefined;
      const storage = storages.get(key) ?? { type, bytes: () => (bytes ??= bytesOf(key)) };
      storages.set(key, storage);
      made.add(storage);
      return storage;
    },
  };
}

function membersOf(bytes: ByteSource): Map<string, ZipMember> {
  try {
    // All lie in one folder, whose name means nothing.
    return new Map(zipMembers(bytes).map((member) => [member.name.replace(/^[^/]*\//, ""), member]));
  } catch (error) {
    // Its messages speak of NumPy. Those with a cause are about the file system.
    if (!(error instanceof InputError) || error.cause) throw error;
    throw damaged(bytes.file, "it is cut off, or its table of contents is corrupt");
  }
}

function readArchive(bytes: ByteSource): unknown {
  const { file } = bytes;
  const members = membersOf(bytes);
  checkGrowth(
    bytes,
    [...members.values()].reduce((total, { size }) => total + size, 0),
  );
  const [pickle, order] = ["data.pkl", "byteorder"].map((name) => {
    const member = members.get(name);
    checkLimit(file, "headerBytes", member?.size ?? 0);
    return member && memberBytes(member).read(0, member.size);
  });
  if (!pickle)
    throw new InputError(
      `${file} is an archive without PyTorch's data.pkl. Give a file that torch.save wrote.`,
    );
  if (order?.toString() === "big")
    throw new InputError(`${file} was saved on a big-endian machine. Load and save it again on another.`);
  function bytesOf(key: string): ByteSource {
    const member = members.get(`data/${key}`);
    if (!member) throw damaged(file, `the storage ${quoted(key)} is missing`);
    return memberBytes(member);
  }
  return unpickle(new ByteCursor(memoryBytes(file, pickle)), rulesFor(file, bytesOf));
}

/** Five pickles (magic number, version, machine, content, storage keys), then each storage after its length. */
function readLegacy(bytes: ByteSource): unknown {
  const { file } = bytes;
  const cursor = new ByteCursor(bytes);
  const [storages, places] = [new Map<unknown, Storage>(), new Map<unknown, ByteSource>()];
  const rules = rulesFor(file, (key) => places.get(key)!, storages);
  const [content, keys] = Array.from({ length: 5 }, () => unpickle(cursor, rules)).slice(3);
  for (const key of Array.isArray(keys) ? keys : []) {
    const storage = storages.get(key);
    if (!storage) break;
    const size = cursor.number("int64") * elementBytes(storage.type);
    places.set(key, sliceBytes(bytes, cursor.offset, size));
    cursor.skip(size);
  }
  if (places.size !== storages.size) throw damaged(file, "its list of storages is corrupt");
  return content;
}

/** What was saved, with Maps for dicts and a {@link StoredTensor} for each tensor. */
export function readCheckpoint(bytes: ByteSource): unknown {
  const start = bytes.read(0, Math.min(bytes.size, 32));
  if (start.toString("latin1").startsWith("PK\x03\x04")) return readArchive(bytes);
  if (start.includes(LEGACY_MAGIC)) return readLegacy(bytes);
  throw new InputError(
    start.toString("latin1").startsWith("version https://git-lfs")
      ? `${bytes.file} is only Git LFS's pointer to the weights. Fetch them with "git lfs pull".`
      : `${bytes.file} is neither a PyTorch nor a safetensors file. Give a file that torch.save wrote.`,
  );
}
