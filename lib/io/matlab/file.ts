import { InputError } from "../../base/errors.js";
import type { ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import { looksLikeV4, readV4 } from "./v4.js";
import { readV5, V5_HEADER_BYTES } from "./v5.js";
import type { Variables } from "./values.js";

/** MATLAB puts 512 bytes of its own before it. */
const HDF5_SIGNATURE = /^(?:[^]{512})?\x89HDF\r\n/;

/** The variables of a MATLAB file of any version. */
export async function readVariables(source: ByteSource): Promise<Variables> {
  const { file } = source;
  const head = source.read(0, Math.min(source.size, 520));
  const text = head.toString("latin1");
  if (HDF5_SIGNATURE.test(text)) return (await import("./v73.js")).readV73(source);
  if (looksLikeV4(head)) return source.batch(() => readV4(source));
  const versionAndOrder = text.slice(V5_HEADER_BYTES - 4, V5_HEADER_BYTES);
  if (versionAndOrder === "\0\x01IM") return source.batch(() => readV5(source, true));
  if (versionAndOrder === "\x01\0MI") return source.batch(() => readV5(source, false));
  if (text.startsWith("MATLAB")) throw damaged(file, "its header is cut off or corrupt");
  if (/^(?:# Created by Octave|# name:|Octave-1-)/.test(text)) {
    throw new InputError(`${file} is in Octave's own format. Load it in Octave and save it with -v7.`);
  }
  throw new InputError(
    `${file} is not a MATLAB file. If it is text, as "save -ascii" writes, rename it to end in .txt.`,
  );
}
