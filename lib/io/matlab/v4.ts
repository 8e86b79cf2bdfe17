/** Version 4: matrices one after another, each behind five integers and a name. */
import { InputError } from "../../base/errors.js";
import { sliceBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { NUMBER_BYTES, type NumberType } from "../numbers.js";
import { COMPLEX, SPARSE, type MatValue, type Variables } from "./values.js";

const TYPES: NumberType[] = ["float64", "float32", "int32", "int16", "uint16", "uint8"];
const [TEXT_FORM, SPARSE_FORM] = [1, 2];

/** The decimal digits of a matrix's first integer give its number format, a zero, its type and its form. */
function parseCode(code: number): { machine: number; type: NumberType; form: number } | undefined {
  const [machine, type, form] = [Math.floor(code / 1000), TYPES[Math.floor((code % 1000) / 10)], code % 10];
  return machine <= 4 && type && form <= SPARSE_FORM ? { machine, type, form } : undefined;
}

export function looksLikeV4(head: Buffer): boolean {
  return head.length >= 20 && [head.readUInt32LE(0), head.readUInt32BE(0)].some(parseCode);
}

function readMatrix(cursor: ByteCursor): [string, MatValue] {
  const { source, littleEndian } = cursor;
  const [code, rows, columns, imaginary, nameBytes] = [0, 1, 2, 3, 4].map(() => cursor.number("uint32"));
  const parsed = parseCode(code);
  if (!parsed || imaginary > 1 || nameBytes === 0) throw damaged(source.file, "a matrix has no valid header");
  const { machine, type, form } = parsed;
  if (machine > 1) {
    throw new InputError(`${source.file} holds VAX or Cray numbers. Load it in MATLAB and save it with -v7.`);
  }
  checkLimit(source.file, "headerBytes", nameBytes);
  const name = cursor.text(nameBytes);
  const bytes = sliceBytes(source, cursor.offset, rows * columns * NUMBER_BYTES[type] * (1 + imaginary));
  cursor.skip(bytes.size);
  if (form === SPARSE_FORM) return [name, SPARSE];
  if (imaginary) return [name, COMPLEX];
  const kind = form === TEXT_FORM ? "char" : "numeric";
  return [name, { kind, shape: [rows, columns], type, littleEndian, bytes: () => bytes }];
}

export function readV4(source: ByteSource): Variables {
  const littleEndian = parseCode(source.read(0, 4).readUInt32LE(0)) !== undefined;
  const cursor = new ByteCursor(source, 0, littleEndian);
  const variables = new Map<string, MatValue>();
  for (let count = 1; cursor.remaining > 0; count++) {
    checkLimit(source.file, "entries", count);
    variables.set(...readMatrix(cursor));
  }
  return variables;
}
