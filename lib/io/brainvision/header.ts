/** The header of a BrainVision recording: versions 1 and 2 of the data exchange format. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { checkLimit, damaged } from "../limits.js";
import type { NumberType } from "../numbers.js";
import { decimalIn } from "../header-text.js";
import { counted, quoted, rounded } from "../wording.js";
import { readSections, type Sections } from "./sections.js";

export interface HeaderChannel {
  name?: string;
  /** One stored step, in `unit`. */
  resolution: number;
  unit?: string;
  /** Its coordinates are zero although other channels have a place on the head. */
  unplaced: boolean;
}

export interface BinaryStorage {
  type: NumberType;
  littleEndian: boolean;
  offsetBytes: number;
  trailerBytes: number;
}

export interface AsciiStorage {
  decimalSymbol: string;
  skipLines: number;
  skipColumns: number;
}

export interface BrainVisionHeader {
  dataFile?: string;
  markerFile?: string;
  channels: HeaderChannel[];
  rateHz?: number;
  /** Samples of each channel; 0 if the header does not tell. */
  dataPoints: number;
  /** One channel after another, rather than one instant after another. */
  vectorized: boolean;
  storage: BinaryStorage | AsciiStorage;
  /** Set if the data are epochs. `points` is their common length, or 0 if the header gives none. */
  epochs?: { points: number; averaged: boolean };
}

const COMMON = "Common Infos";
const BINARY = "Binary Infos";
const ASCII = "ASCII Infos";
const BINARY_TYPES: Record<string, NumberType> = {
  INT_16: "int16",
  UINT_16: "uint16",
  INT_32: "int32",
  IEEE_FLOAT_32: "float32",
  IEEE_FLOAT_64: "float64",
};
const YES_OR_NO = { YES: true, NO: false };

/** A header's sections, and its file for messages. */
interface Fields extends Sections {
  file: string;
}

function badValue(file: string, key: string, value: string, wanted: string): InputError {
  return new InputError(
    `${file} gives ${quoted(value)} as ${key}. Correct it to ${wanted}, or export the recording again.`,
  );
}

/** 0 if it is absent. */
function count({ file, value }: Fields, section: string, key: string): number {
  const text = value(section, key) ?? "0";
  const number = decimalIn(text);
  if (Number.isSafeInteger(number) && number >= 0) return number;
  throw badValue(file, key, text, "a whole number");
}

function choice<T>(
  { file, value }: Fields,
  section: string,
  key: string,
  choices: Record<string, T>,
): T | undefined {
  const text = value(section, key);
  if (text === undefined) return undefined;
  if (Object.hasOwn(choices, text.toUpperCase())) return choices[text.toUpperCase()];
  throw badValue(file, key, text, `one of ${Object.keys(choices).map(quoted).join(", ")}`);
}

function checkKind(fields: Fields): void {
  const { file, title, value } = fields;
  if (/^Brain ?Vision.*Marker File/i.test(title))
    throw new InputError(`${file} is a BrainVision marker file. Open the recording's header instead.`);
  const version = /Version (\d+)/i.exec(title)?.[1] ?? "1";
  if (version !== "1" && version !== "2")
    throw new InputError(
      `${file} is a BrainVision header of version ${version}. Export it as version 1 or 2.`,
    );
  const type = value(COMMON, "DataType") ?? "TIMEDOMAIN";
  if (type.toUpperCase() !== "TIMEDOMAIN" || count(fields, COMMON, "Layers") > 1) {
    throw new InputError(
      `${file} holds frequency-domain, complex or layered data (DataType is ${quoted(type)}), not plain time courses. Export the data from before that transform.`,
    );
  }
}

function parseStorage(fields: Fields): BinaryStorage | AsciiStorage {
  const binary = choice(fields, COMMON, "DataFormat", { BINARY: true, ASCII: false });
  if (!(binary ?? fields.value(BINARY, "BinaryFormat"))) {
    return {
      decimalSymbol:
        choice(fields, ASCII, "DecimalSymbol", { ".": ".", ",": ",", POINT: ".", COMMA: "," }) ?? ".",
      skipLines: count(fields, ASCII, "SkipLines"),
      skipColumns: count(fields, ASCII, "SkipColumns"),
    };
  }
  const padding = ["ChannelOffset", "SegmentHeaderSize"].find((key) => count(fields, BINARY, key) > 0);
  if (padding) {
    throw new InputError(
      `${fields.file} describes data with a ${padding}, which neurotok does not read. Export it again from BrainVision Analyzer.`,
    );
  }
  const type = choice(fields, BINARY, "BinaryFormat", BINARY_TYPES);
  if (!type) throw damaged(fields.file, "it gives no BinaryFormat");
  return {
    type,
    littleEndian: !choice(fields, BINARY, "UseBigEndianOrder", YES_OR_NO),
    offsetBytes: count(fields, BINARY, "DataOffset"),
    trailerBytes: count(fields, BINARY, "TrailerSize"),
  };
}

/** `name,reference,resolution,unit`. The last two default to 1 µV. */
function parseChannel(file: string, number: number, fields: string[]): Omit<HeaderChannel, "unplaced"> {
  const [name, , step = "", unit = "", extra] = fields.map((field) => field.trim());
  const resolution = step === "" ? 1 : decimalIn(step);
  // Digits between the resolution and the unit are the rest of a number with a decimal comma.
  if (!resolution || (extra && /^\d+$/.test(unit))) {
    const what = `the resolution and unit of channel ${number}`;
    throw badValue(file, what, `${step},${unit}`, 'the form "0.1,µV"');
  }
  return { name, resolution, unit: unit || "µV" };
}

function unplacedChannels({ numbered }: Fields): Set<number> {
  const all = numbered("Coordinates", "Ch");
  const zero = all.filter(({ fields }) => fields.every((field) => Number(field) === 0));
  return new Set(zero.length < all.length ? zero.map(({ number }) => number) : []);
}

function parseChannels(fields: Fields): HeaderChannel[] {
  const { file } = fields;
  const total = count(fields, COMMON, "NumberOfChannels");
  if (total === 0)
    throw damaged(file, "it gives no NumberOfChannels in [Common Infos], as a BrainVision header must");
  checkLimit(file, "channels", total);
  const entries = fields.numbered("Channel Infos", "Ch").sort((a, b) => a.number - b.number);
  // Without the section, names and the unit are the user's to give.
  if (entries.length === 0) return range(total).map(() => ({ resolution: 1, unplaced: false }));
  if (entries.length !== total)
    throw damaged(file, `it counts ${counted(total, "channel")}, but describes ${entries.length}`);
  const unplaced = unplacedChannels(fields);
  return entries.map(({ number, fields: parts }, i) => {
    if (number !== i + 1) throw damaged(file, `its channels are not numbered from 1 to ${total}`);
    return { ...parseChannel(file, number, parts), unplaced: unplaced.has(number) };
  });
}

function parseRate({ file, value }: Fields): number | undefined {
  const text = value(COMMON, "SamplingInterval");
  if (text === undefined) return undefined;
  // A comma is a decimal one unless it could group thousands.
  const microseconds = decimalIn(/^\d{1,3},\d{3}$/.test(text) ? text : text.replace(",", "."));
  if (microseconds > 0) return rounded(1e6 / microseconds, 15);
  throw badValue(file, "SamplingInterval", text, "the microseconds between samples, such as 1953.125");
}

function parseEpochs(fields: Fields): BrainVisionHeader["epochs"] {
  const averaged = choice(fields, COMMON, "Averaged", YES_OR_NO) ?? false;
  const type = fields.value(COMMON, "SegmentationType") ?? "NOTSEGMENTED";
  if (type.toUpperCase() === "NOTSEGMENTED" && !averaged) return undefined;
  return { points: count(fields, COMMON, "SegmentDataPoints"), averaged };
}

export function readBrainVisionHeader(file: string): BrainVisionHeader {
  const fields = { ...readSections(file), file };
  checkKind(fields);
  return {
    dataFile: fields.value(COMMON, "DataFile"),
    markerFile: fields.value(COMMON, "MarkerFile"),
    channels: parseChannels(fields),
    rateHz: parseRate(fields),
    dataPoints: count(fields, COMMON, "DataPoints"),
    vectorized: choice(fields, COMMON, "DataOrientation", { MULTIPLEXED: false, VECTORIZED: true }) ?? false,
    storage: parseStorage(fields),
    epochs: parseEpochs(fields),
  };
}
