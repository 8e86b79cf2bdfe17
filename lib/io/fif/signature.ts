import { InputError } from "../../base/errors.js";
import type { ByteSource } from "../bytes.js";

/** The file's id: a tag of kind 100 and type 31 that holds 20 bytes. */
// eslint-disable-next-line no-control-regex
export const SIGNATURE = /^\0\0\0d\0\0\0\x1f\0\0\0\x14/;

export function checkSignature({ file, size, read }: ByteSource): void {
  if (!SIGNATURE.test(read(0, Math.min(size, 12)).toString("latin1")))
    throw new InputError(`${file} does not begin as a FIF file does. Check its type, or copy it again.`);
}
