import { InputError } from "../base/errors.js";

/** Bounds on what a file may claim. They lie well above real use, and are checked before anything is allocated. */
export const LIMITS = {
  channels: 16_384,
  /** A header, or other text that describes samples. */
  headerBytes: 64 * 2 ** 20,
  /** What is unpacked or read into memory in one piece. */
  unpackedBytes: 2 ** 31 - 1,
  /** Structures within structures, and the axes of an array. */
  nesting: 32,
  /** Arrays or variables in one file, and strings in one array. */
  entries: 1_000_000,
  annotations: 5_000_000,
  rateHz: 1e7,
} as const;

const COUNTED: Record<keyof typeof LIMITS, string> = {
  channels: "channels",
  headerBytes: "bytes of header",
  unpackedBytes: "bytes to be held at once",
  nesting: "levels of nesting",
  entries: "entries",
  annotations: "annotations",
  rateHz: "samples a second",
};

/** The error for a file that breaks its format's rules. `problem` is a clause such as "its header is cut off". */
export function damaged(file: string, problem: string): InputError {
  return new InputError(`${file} is damaged: ${problem}. Copy or export it again.`);
}

/** Refuses `file` if it claims more than the limit. */
export function checkLimit(file: string, limit: keyof typeof LIMITS, claimed: number): void {
  if (claimed <= LIMITS[limit]) return;
  throw new InputError(
    `${file} claims ${claimed} ${COUNTED[limit]}, and the limit is ${LIMITS[limit]}. If it is not damaged, export a part of it.`,
  );
}
