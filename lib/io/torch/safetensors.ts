/** Safetensors files that others wrote: any type of number, and no checksum. */
import { z } from "zod";
import { sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { sliceBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged, LIMITS } from "../limits.js";
import { quoted } from "../wording.js";
import { elementBytes, StoredTensor, type ElementType } from "./tensor.js";

const TYPES = new Map<string, ElementType>([
  ["F32", "float32"],
  ["F64", "float64"],
  ["F16", "float16"],
  ["BF16", "bfloat16"],
  ["I64", "int64"],
  ["I32", "int32"],
  ["I16", "int16"],
  ["I8", "int8"],
  ["U8", "uint8"],
  ["BOOL", "uint8"],
]);

const count = z.number().int().min(0);
const HEADER = z.object({ __metadata__: z.record(z.string(), z.unknown()).nullish() }).catchall(
  z.object({
    dtype: z.string(),
    shape: z.array(count).max(LIMITS.nesting),
    data_offsets: z.tuple([count, count]),
  }),
);

function readHeader(cursor: ByteCursor): z.infer<typeof HEADER> {
  const { file } = cursor.source;
  const length = cursor.number("uint64");
  checkLimit(file, "headerBytes", length);
  const text = cursor.bytes(length).toString();
  try {
    return HEADER.parse(JSON.parse(text));
  } catch {
    throw damaged(file, "its header is corrupt");
  }
}

export function readForeignSafetensors(bytes: ByteSource): Map<string, StoredTensor> {
  const { file } = bytes;
  const cursor = new ByteCursor(bytes);
  const { __metadata__: metadata, ...entries } = readHeader(cursor);
  if (metadata?.content === "model" && metadata.formatVersion)
    throw new InputError(`${file} is a neurotok model already. Use it as it is.`);
  return new Map(
    Object.entries(entries).map(
      ([
        name,
        {
          dtype,
          shape,
          data_offsets: [from, to],
        },
      ]) => {
        const type = TYPES.get(dtype);
        if (!type)
          throw new InputError(
            `${file} holds ${quoted(dtype)} numbers, which are not read. Save it as 32-bit floats.`,
          );
        if (to - from !== sizeOf(shape) * elementBytes(type))
          throw damaged(file, `${quoted(name)} claims more or less than it holds`);
        const own = sliceBytes(bytes, cursor.offset + from, to - from);
        return [name, new StoredTensor({ type, bytes: () => own }, shape)];
      },
    ),
  );
}
