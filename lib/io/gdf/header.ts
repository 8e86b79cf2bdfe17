/** Reads the three headers of a GDF file: the fixed one, the channels', and the tagged one. All is little-endian. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { decodeText, memoryBytes, type ByteSource } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { counted } from "../wording.js";
import { SIGNATURE } from "./signature.js";

export interface GdfSignal {
  label: string;
  transducer: string;
  unitText: string;
  /** 0 if the file gives none. */
  unitCode: number;
  physicalMin: number;
  physicalMax: number;
  digitalMin: number;
  digitalMax: number;
  /** How much later than the record's clock the channel is sampled. */
  delaySeconds: number;
  /** Samples in each record; 0 for a sparse channel. */
  count: number;
  typeCode: number;
}

export interface GdfHeader {
  version: number;
  /** Where the records begin. */
  size: number;
  /** -1 if the writer did not know. */
  records: number;
  recordSeconds?: number;
  startTime?: string;
  signals: GdfSignal[];
  /** The texts of the user's event codes, by code. */
  eventTexts: string[];
}

/** The first version with each change. */
export const SINCE = { secondLayout: 1.9, floatEventRate: 1.94, floatDuration: 2.21, delays: 2.22 };
const UNIT_BYTES = 256;
const EVENT_TEXTS_TAG = 1;
/** GDF counts days from the year 0. */
const DAYS_TO_1970 = 719_529;

function readVersion(bytes: ByteSource): number {
  const text = bytes.read(0, Math.min(bytes.size, 8)).toString("latin1");
  if (!SIGNATURE.test(text))
    throw new InputError(
      `${bytes.file} does not begin as a GDF file does. Check its type, or copy it again.`,
    );
  const version = Number.parseFloat(text.slice(3));
  if (version >= 3)
    throw new InputError(
      `${bytes.file} is GDF ${version}, and neurotok reads versions 1 and 2. Export it as GDF 2.`,
    );
  if (bytes.size < UNIT_BYTES) throw damaged(bytes.file, "its header is cut off");
  return version;
}

/** Bits that spell a sensible float make no sensible fraction, so a writer that kept to fractions is understood too. */
function readDuration(fixed: Buffer, version: number): number | undefined {
  const float = fixed.readDoubleLE(244);
  if (version >= SINCE.floatDuration && float > 1e-9 && float < 1e9) return float;
  const fraction = fixed.readUInt32LE(244) / fixed.readUInt32LE(248);
  return fraction > 0 && fraction < Infinity ? fraction : undefined;
}

/** Version 1 spells the time out, down to hundredths. Version 2 counts days, with 32 bits after the point. */
function readStartTime(fixed: Buffer, version: number): string | undefined {
  const digits = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?/.exec(fixed.toString("latin1", 168, 184));
  const [, year, month, day, hours, minutes, seconds, hundredths = "00"] = digits ?? [];
  const days = fixed.readUInt32LE(172) - DAYS_TO_1970 + fixed.readUInt32LE(168) / 2 ** 32;
  const date = new Date(
    version < SINCE.secondLayout
      ? `${year}-${month}-${day}T${hours}:${minutes}:${seconds}.${hundredths}0Z`
      : Math.round(days * 86_400_000),
  );
  const known = date.getUTCFullYear() >= 1900 && date.getUTCFullYear() <= 9999;
  return known ? date.toISOString().replace(/\.?0*Z$/, "") : undefined;
}

/** Each field is stored for all channels before the next field. */
function readSignals(header: ByteSource, count: number, version: number): GdfSignal[] {
  const old = version < SINCE.secondLayout;
  return range(count).map((i) => {
    const field = (offset: number, width: number): ByteCursor =>
      new ByteCursor(header, UNIT_BYTES + offset * count + i * width);
    const unitWidth = old ? 8 : 6;
    return {
      label: field(0, 16).text(16),
      transducer: field(16, 80).text(80),
      unitText: field(96, unitWidth).text(unitWidth),
      unitCode: old ? 0 : field(102, 2).number("uint16"),
      physicalMin: field(104, 8).number("float64"),
      physicalMax: field(112, 8).number("float64"),
      digitalMin: field(120, 8).number(old ? "int64" : "float64"),
      digitalMax: field(128, 8).number(old ? "int64" : "float64"),
      delaySeconds: version < SINCE.delays ? 0 : field(200, 4).number("float32") || 0,
      count: field(216, 4).number("uint32"),
      typeCode: field(220, 4).number("uint32"),
    };
  });
}

/** The third header is a list of a one-byte tag, a three-byte length and a value, which tag 0 ends. */
function readEventTexts(tagged: Buffer): string[] {
  for (let at = 0; at + 4 <= tagged.length && tagged[at] !== 0;) {
    const end = at + 4 + tagged.readUIntLE(at + 1, 3);
    if (tagged[at] === EVENT_TEXTS_TAG && end <= tagged.length) {
      // BioSig begins with the empty text of code 0.
      const list = decodeText(tagged.subarray(at + 4, end)).replace(/^\0?/, "\0");
      return list.split("\0", 256);
    }
    at = end;
  }
  return [];
}

export function readGdfHeader(bytes: ByteSource): GdfHeader {
  const { file } = bytes;
  const version = readVersion(bytes);
  const old = version < SINCE.secondLayout;
  const fixed = bytes.read(0, UNIT_BYTES);
  const size = old ? Number(fixed.readBigInt64LE(184)) : fixed.readUInt16LE(184) * UNIT_BYTES;
  // After version 2.4, the two bytes after the count hold the time zone.
  const count = old ? fixed.readUInt32LE(252) : fixed.readUInt16LE(252);
  checkLimit(file, "channels", count);
  checkLimit(file, "headerBytes", size);
  const needed = (count + 1) * UNIT_BYTES;
  if (size < needed)
    throw damaged(file, `a header of ${size} bytes cannot hold ${counted(count, "channel")}`);
  const header = bytes.read(0, size);
  return {
    version,
    size,
    records: Number(fixed.readBigInt64LE(236)),
    recordSeconds: readDuration(fixed, version),
    startTime: readStartTime(fixed, version),
    signals: readSignals(memoryBytes(file, header), count, version),
    eventTexts: old ? [] : readEventTexts(header.subarray(needed)),
  };
}
