/** The ways in which WFDB signal files store integers, after signal(5) of the WFDB Applications Guide. */
import { InputError } from "../../base/errors.js";
import type { ByteSource } from "../bytes.js";
import { viewOf } from "../numbers.js";

/** Samples are stored in groups that fill whole bytes. */
export interface Coding {
  groupBytes: number;
  /** For each sample of a group, how many of the group's bytes must be there to read it. */
  needs: number[];
  /** The value that marks an invalid sample. Differences have none. */
  invalid?: number;
  /** The `i`th sample from the start of `view`. */
  sample(view: DataView, i: number): number;
}

/** The low `bits` of `value`, in two's complement. */
function signed(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}

function whole(bytes: number, sample: Coding["sample"]): Coding {
  return { groupBytes: bytes, needs: [bytes], invalid: -(2 ** (8 * bytes - 1)), sample };
}

function sample212(view: DataView, i: number): number {
  const at = 3 * (i >> 1);
  if (i % 2 === 0) return signed(view.getUint16(at, true), 12);
  return signed(((view.getUint8(at + 1) >> 4) << 8) | view.getUint8(at + 2), 12);
}

function sample310(view: DataView, i: number): number {
  const [word, place] = [view.getUint32(4 * Math.floor(i / 3), true), i % 3];
  return signed(place < 2 ? word >> (16 * place + 1) : ((word >> 11) & 31) | ((word >>> 27) << 5), 10);
}

function sample311(view: DataView, i: number): number {
  return signed(view.getUint32(4 * Math.floor(i / 3), true) >> (10 * (i % 3)), 10);
}

/** The format whose numbers are differences between a signal's successive samples. */
export const DIFFERENCES = 8;

const CODINGS: Record<number, Coding | undefined> = {
  [DIFFERENCES]: { groupBytes: 1, needs: [1], sample: (view, i) => view.getInt8(i) },
  16: whole(2, (view, i) => view.getInt16(2 * i, true)),
  24: whole(3, (view, i) => (view.getInt8(3 * i + 2) << 16) | view.getUint16(3 * i, true)),
  32: whole(4, (view, i) => view.getInt32(4 * i, true)),
  61: whole(2, (view, i) => view.getInt16(2 * i, false)),
  80: whole(1, (view, i) => view.getUint8(i) - 128),
  160: whole(2, (view, i) => view.getUint16(2 * i, true) - 32_768),
  212: { groupBytes: 3, needs: [2, 3], invalid: -2048, sample: sample212 },
  310: { groupBytes: 4, needs: [2, 4, 4], invalid: -512, sample: sample310 },
  311: { groupBytes: 4, needs: [2, 3, 4], invalid: -512, sample: sample311 },
};
const FLAC_FORMATS = [508, 516, 524];

export function codingOf(header: string, format: number): Coding {
  const coding = CODINGS[format];
  if (coding) return coding;
  throw new InputError(
    FLAC_FORMATS.includes(format)
      ? `${header} has FLAC-compressed signals (WFDB format ${format}), which neurotok does not read. Rewrite the record in format 16 or 24, with xform of the WFDB software or wfdb.wrsamp in Python.`
      : `${header} has signals in format ${format}, which WFDB does not define. Correct it to one of: ${Object.keys(CODINGS).join(", ")}.`,
  );
}

/** How many samples `bytes` bytes hold. The last group may be incomplete. */
export function samplesHeld({ groupBytes, needs }: Coding, bytes: number): number {
  const inLastGroup = needs.filter((needed) => needed <= bytes % groupBytes).length;
  return Math.floor(bytes / groupBytes) * needs.length + inLastGroup;
}

/** `count` numbers from the `first` on, counting those of all signals in the order of the file. */
export function readNumbers(bytes: ByteSource, coding: Coding, first: number, count: number): Int32Array {
  const { groupBytes, needs, sample } = coding;
  const skipped = first % needs.length;
  const offset = ((first - skipped) / needs.length) * groupBytes;
  const length = Math.ceil((skipped + count) / needs.length) * groupBytes;
  const held = bytes.read(offset, Math.min(length, bytes.size - offset));
  const view = viewOf(held.length < length ? Buffer.concat([held], length) : held);
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = sample(view, skipped + i);
  return numbers;
}
