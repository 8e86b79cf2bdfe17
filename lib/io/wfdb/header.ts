/** The header of a WFDB record, after header(5) of the WFDB Applications Guide. */
import { InputError } from "../../base/errors.js";
import { checkLimit, damaged } from "../limits.js";
import { counted, quoted } from "../wording.js";
import { decimalIn, headerLines } from "../header-text.js";

/** A sample's physical value is `(stored - baseline) / gain`. */
export interface WfdbSignal {
  fileName: string;
  /** How samples are stored; 0 for a null signal, which has none. */
  format: number;
  samplesPerFrame: number;
  /** Stored frames that precede the record's first. */
  skewFrames: number;
  byteOffset: number;
  /** Stored units in one `unit`; 0 if the signal is uncalibrated. */
  gain: number;
  baseline: number;
  unit: string;
  /** Where the differences of format 8 start from. */
  initialValue: number;
  /** The sum of all stored samples, to 16 bits; 0 if it is not given. */
  checksum: number;
  description: string;
}

/** A part of a multi-segment record. The name `~` stands for time without samples. */
export interface WfdbSegment {
  name: string;
  frames: number;
}

export interface WfdbHeader {
  recordName: string;
  /** Frames a second, where the header tells. */
  frameRateHz?: number;
  /** 0 if the header does not tell. */
  frames: number;
  /** Clock time of the first frame, as milliseconds since 1970, where there is a date. */
  startMilliseconds?: number;
  /** Empty in a multi-segment record. */
  signals: WfdbSignal[];
  /** Empty in an ordinary record. */
  segments: WfdbSegment[];
  /** In order, without the `#` and the spaces around them: `Dx: 164934002,426783006`. */
  comments: string[];
}

interface Line {
  file: string;
  number: number;
  text: string;
}

function badField({ file, number }: Line, what: string, text: string): InputError {
  return new InputError(
    `Line ${number} of ${file} gives ${quoted(text)} as ${what}, which a WFDB header does not allow. Correct it, or copy the file again.`,
  );
}

function integer(line: Line, what: string, text: string, least = -Infinity): number {
  const value = decimalIn(text);
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw badField(line, what, text);
}

/** `format[xsamples][:skew][+offset]` */
function parseStorage(
  line: Line,
  text: string,
): Pick<WfdbSignal, "format" | "samplesPerFrame" | "skewFrames" | "byteOffset"> {
  if (!/^\d+(?:[x:+]\d+){0,3}$/.test(text)) throw badField(line, "the storage format", text);
  const modifier = (pattern: RegExp): number =>
    integer(line, "the storage format", pattern.exec(text)?.[1] ?? "0");
  return {
    format: modifier(/^(\d+)/),
    samplesPerFrame: modifier(/x(\d+)/) || 1,
    skewFrames: modifier(/:(\d+)/),
    byteOffset: modifier(/\+(\d+)/),
  };
}

/** `gain[(baseline)][/unit]` */
function parseScale(line: Line, text: string, zero: number): Pick<WfdbSignal, "gain" | "baseline" | "unit"> {
  const [, gain = "", baseline, unit] = /^([^(/]+)(?:\(([^)]+)\))?(?:\/(.*))?$/.exec(text) ?? [];
  const scale = { gain: decimalIn(gain), baseline: baseline ? decimalIn(baseline) : zero };
  if (Number.isNaN(scale.gain + scale.baseline)) throw badField(line, "the gain", text);
  return { ...scale, unit: unit || "mV" };
}

/** After the gain come resolution, zero, initial value, checksum and block size. */
const MAX_NUMBERS = 5;

function parseSignal(line: Line): WfdbSignal {
  const [fileName, storage = "", scale = "0", ...rest] = line.text.split(/\s+/);
  // Some writers put the description after fewer numbers than the format asks for.
  const numbers: number[] = [];
  for (const field of rest.slice(0, MAX_NUMBERS)) {
    if (!/^[-+.\d]/.test(field)) break;
    numbers.push(integer(line, "a whole number", field));
  }
  const [, zero = 0, initialValue = zero, checksum = 0] = numbers;
  const description = line.text.replace(new RegExp(`^(?:\\S+(?:\\s+|$)){1,${3 + numbers.length}}`), "");
  return {
    fileName,
    ...parseStorage(line, storage),
    ...parseScale(line, scale, zero),
    initialValue,
    checksum,
    description,
  };
}

function parseSegment(line: Line): WfdbSegment {
  const [name, frames = ""] = line.text.split(/\s+/);
  return { name, frames: integer(line, "the length of a segment", frames, 0) };
}

/** `[[HH:]MM:]SS[.fff]` and `DD/MM/YYYY`. The date 0/0/0 means none. */
function parseStart(time = "", date = ""): number | undefined {
  const [day, month, year] = (/^(\d\d?)\/(\d\d?)\/(\d{4})$/.exec(date) ?? []).slice(1).map(Number);
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const seconds = time.split(":").reduce((total, part) => total * 60 + decimalIn(part), 0);
  const valid = midnight.getUTCFullYear() === year && midnight.getUTCMonth() === month - 1;
  return valid && seconds >= 0 && seconds <= 86_400
    ? midnight.getTime() + Math.round(seconds * 1000)
    : undefined;
}

/** `rate[/counter rate[(counter base)]]`. The counter only labels tape positions. */
function parseRate(line: Line, text: string): number {
  const rateHz = decimalIn(text.split("/")[0]);
  if (rateHz > 0) return rateHz;
  throw badField(line, "the sampling rate", text);
}

/** Reads a `.hea` file and nothing beside it. Fields that it leaves out get the format's defaults. */
export function readWfdbHeader(file: string): WfdbHeader {
  const lines = headerLines(file).map((text, i): Line => ({ file, number: i + 1, text }));
  const [first, ...rest] = lines.filter(({ text }) => text !== "" && !text.startsWith("#"));
  if (!first) throw damaged(file, "it has no line that describes the record");
  const [name, signalCount = "", rate, frames = "0", time, date] = first.text.split(/\s+/);
  const [recordName, segmentCount] = name.split("/");
  const signals = integer(first, "the number of signals", signalCount, 0);
  checkLimit(file, "channels", signals);
  const segmented = segmentCount !== undefined;
  const count = segmented ? integer(first, "the number of segments", segmentCount, 1) : signals;
  checkLimit(file, "entries", count);
  if (rest.length < count) {
    throw damaged(file, `it describes ${rest.length} of ${counted(count, segmented ? "segment" : "signal")}`);
  }
  const described = rest.slice(0, count);
  // One more signal in the same file would shift every sample after the first frame.
  const [last, next] = [described.at(-1), rest.at(count)].map((line) => line?.text.split(/\s/)[0]);
  if (!segmented && next !== undefined && next === last)
    throw damaged(file, `it counts ${counted(count, "signal")}, but describes more`);
  return {
    recordName,
    frameRateHz: rate === undefined ? undefined : parseRate(first, rate),
    frames: integer(first, "the number of samples", frames, 0),
    startMilliseconds: parseStart(time, date),
    signals: segmented ? [] : described.map(parseSignal),
    segments: segmented ? described.map(parseSegment) : [],
    comments: lines.filter(({ text }) => text.startsWith("#")).map(({ text }) => text.slice(1).trim()),
  };
}
