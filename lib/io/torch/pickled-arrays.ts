/** A dict of NumPy arrays that `pickle.dump` wrote, read as inert data. */
import { InputError } from "../../base/errors.js";
import { fileBytes } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { damaged } from "../limits.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberType } from "../numbers.js";
import { quoted } from "../wording.js";
import { unpickle, type Builder } from "./pickle.js";

/** A call of a NumPy function that was not made, with the state that was saved for its result. */
class NumpyCall {
  state: unknown[] = [];

  constructor(readonly args: unknown[]) {}
}

const NUMPY_NAMES = [
  "numpy.dtype",
  "numpy.ndarray",
  ...["multiarray._reconstruct", "numeric._frombuffer"].flatMap((name) => [
    `numpy.core.${name}`,
    `numpy._core.${name}`,
  ]),
];

const BUILDERS = new Map<string, Builder>([
  ...NUMPY_NAMES.map((name): [string, Builder] => [name, (args) => new NumpyCall(args)]),
  // Protocol 2 has no bytes, and spells them as Latin-1 text.
  ["_codecs.encode", ([text]) => (typeof text === "string" ? Buffer.from(text, "latin1") : null)],
]);

const INTEGER_TYPES = new Map<unknown, NumberType>([
  ["i1", "int8"],
  ["u1", "uint8"],
  ["i2", "int16"],
  ["u2", "uint16"],
  ["i4", "int32"],
  ["u4", "uint32"],
  ["i8", "int64"],
  ["u8", "uint64"],
]);

/** Protocol 5 passes an array's bytes and type as arguments, and the others as its state. */
function integersOf({ args, state }: NumpyCall): number[] | undefined {
  const [bytes, dtype] = state.length > 0 ? [state[4], state[2]] : args;
  if (!(bytes instanceof Uint8Array) || !(dtype instanceof NumpyCall)) return undefined;
  const type = INTEGER_TYPES.get(dtype.args[0]);
  if (!type || bytes.length % NUMBER_BYTES[type] !== 0) return undefined;
  const view = viewOf(bytes);
  return Array.from({ length: bytes.length / NUMBER_BYTES[type] }, (_, i) =>
    READ_NUMBER[type](view, i * NUMBER_BYTES[type], dtype.state[1] !== ">"),
  );
}

/** The elements, as they are stored, of the integer array under `key`. `undefined` if the dict has no such key. */
export function readPickledIntegers(file: string, key: string): number[] | undefined {
  const content = unpickle(new ByteCursor(fileBytes(file)), {
    builders: BUILDERS,
    remedy: "Save it again as a dict of NumPy arrays.",
    resolve() {
      throw damaged(file, "its pickle points to something outside it");
    },
    setState(object, state) {
      if (object instanceof NumpyCall && Array.isArray(state)) object.state = state;
    },
  });
  if (!(content instanceof Map))
    throw new InputError(`${file} holds no dict. Give a pickled dict of NumPy arrays.`);
  if (!content.has(key)) return undefined;
  const array: unknown = content.get(key);
  const integers = array instanceof NumpyCall ? integersOf(array) : undefined;
  if (!integers) throw damaged(file, `${quoted(key)} is not a NumPy array of integers`);
  return integers;
}
