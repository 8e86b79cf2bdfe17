/**
 * The header of EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003) and their 24-bit twins BDF and BDF+:
 * 256 bytes of text about the file, then 256 about each signal, stored field by field.
 */
import { InputError } from "../../base/errors.js";
import { memoryBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { damaged } from "../limits.js";
import { quoted } from "../wording.js";

export const HEADER_UNIT_BYTES = 256;

/** The fields in order, with their widths in bytes. */
export const FILE_FIELDS = {
  version: 8,
  patient: 80,
  recording: 80,
  date: 8,
  time: 8,
  headerBytes: 8,
  variant: 44,
  records: 8,
  recordSeconds: 8,
  signals: 4,
} as const;

export const SIGNAL_FIELDS = {
  label: 16,
  transducer: 80,
  unit: 8,
  physicalMin: 8,
  physicalMax: 8,
  digitalMin: 8,
  digitalMax: 8,
  prefilter: 80,
  samplesPerRecord: 8,
  reserved: 32,
} as const;

export type FileFields = Record<keyof typeof FILE_FIELDS, string>;
export type SignalFields = Record<keyof typeof SIGNAL_FIELDS, string>;

export const MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];

/** EDF has no field for a channel's kind or for missing samples, so our writer says both in free-text fields. */
export const KIND_PREFIX = "Channel kind: ";
export const MISSING_REMARK = "Digital minimum marks missing samples";

export interface EdfHeader {
  fields: FileFields;
  signals: SignalFields[];
  sampleBytes: 2 | 3;
}

/** A number field, in which some writers put a decimal comma. NaN if it holds anything else. */
export function numberIn(field: string): number {
  const text = field.replace(",", ".");
  return /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
}

function readFields<K extends string>(
  cursor: ByteCursor,
  widths: Record<K, number>,
  count: number,
): Record<K, string>[] {
  const rows = Array.from({ length: count }, () => ({}) as Record<K, string>);
  for (const field of Object.keys(widths) as K[]) {
    for (const row of rows) row[field] = cursor.text(widths[field]);
  }
  return rows;
}

export function readEdfHeader(bytes: ByteSource): EdfHeader {
  const { file } = bytes;
  const start = bytes.read(0, Math.min(bytes.size, HEADER_UNIT_BYTES));
  const isBdf = start[0] === 0xff;
  if (!/^(?:\xffBIOSEMI|0[ \0]{7})/.test(start.toString("latin1"))) {
    throw new InputError(
      `${file} is not an EDF or BDF recording: it does not begin as one. Check the file and its extension.`,
    );
  }
  if (start.length < HEADER_UNIT_BYTES) throw damaged(file, "its header is cut off");
  const [fields] = readFields(new ByteCursor(memoryBytes(file, start)), FILE_FIELDS, 1);
  const count = numberIn(fields.signals);
  if (!Number.isInteger(count) || count < 1)
    throw damaged(file, `its number of signals is ${quoted(fields.signals)}`);
  if (bytes.size < (count + 1) * HEADER_UNIT_BYTES)
    throw damaged(file, `it is too short for the header of ${count} signals`);
  const rest = memoryBytes(file, bytes.read(HEADER_UNIT_BYTES, count * HEADER_UNIT_BYTES));
  return {
    fields,
    signals: readFields(new ByteCursor(rest), SIGNAL_FIELDS, count),
    sampleBytes: isBdf ? 3 : 2,
  };
}

/** The header's clock time plus `offsetSeconds`, without a zone. `undefined` if it is invalid or withheld. */
export function edfStartTime(
  { date, time, recording }: FileFields,
  offsetSeconds: number,
): string | undefined {
  if (/^Startdate X(?: |$)/.test(recording) && date === "01.01.85" && time === "00.00.00") return undefined;
  const threeNumbers = (text: string): number[] =>
    (/^(\d+)\D+(\d+)\D+(\d+|yy)$/.exec(text) ?? []).slice(1).map(Number);
  const [day, month, shortYear] = threeNumbers(date);
  const [hours, minutes, seconds] = threeNumbers(time);
  // EDF+ repeats the date with the whole year. Two digits stand for 1985 to 2084.
  const fullYear = /^Startdate \d\d-[a-z]{3}-(\d{4})/i.exec(recording)?.[1];
  const year = fullYear ? Number(fullYear) : shortYear + (shortYear < 85 ? 2000 : 1900);
  const whole = new Date(Date.UTC(year, month - 1, day, hours, minutes, seconds));
  if (whole.getUTCMonth() !== month - 1 || whole.getUTCDate() !== day || whole.getUTCMinutes() !== minutes)
    return undefined;
  const microseconds = Math.round(offsetSeconds * 1e6);
  const wholeSeconds = Math.floor(microseconds / 1e6);
  const shifted = new Date(whole.getTime() + wholeSeconds * 1000);
  if (!(shifted.getUTCFullYear() >= 0 && shifted.getUTCFullYear() <= 9999)) return undefined;
  const fraction = String(microseconds - wholeSeconds * 1e6).padStart(6, "0");
  return shifted.toISOString().slice(0, 19) + `.${fraction}`.replace(/\.?0*$/, "");
}
