/** The samples of a BrainVision data file in text. They are read at once, since only that tells their number. */
import { concatenate } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { decodeText, type ByteSource } from "../bytes.js";
import { checkLimit, damaged } from "../limits.js";
import { decimalIn } from "../header-text.js";
import { counted, quoted } from "../wording.js";
import type { Samples } from "./binary.js";
import type { AsciiStorage, BrainVisionHeader } from "./header.js";

interface Line {
  number: number;
  text: string;
  /** False for a last line without a line end. */
  ended: boolean;
}

/** Below the longest string that Node can hold. */
const MAX_LINE_BYTES = 2 ** 28;

/** The lines that are not empty, one at a time, since the whole text may be too long for a string. */
function* linesOf(source: ByteSource, skipLines: number): Generator<Line> {
  const bytes = source.read(0, source.size);
  const lineEnd = bytes.includes("\n") ? "\n" : "\r";
  for (let at = 0, number = 1; at < bytes.length; number++) {
    const found = bytes.indexOf(lineEnd, at);
    const end = found < 0 ? bytes.length : found;
    if (end - at > MAX_LINE_BYTES)
      throw new InputError(
        `Line ${number} of ${source.file} is too long to read. Export the data as binary.`,
      );
    const text = decodeText(bytes.subarray(at, end)).trim();
    if (number > skipLines && text !== "") yield { number, text, ended: found >= 0 };
    at = end + 1;
  }
}

/** One separator holds for a whole line, so that a decimal comma that the header denies is an error, not two numbers. */
function cellsOf(text: string, { decimalSymbol, skipColumns }: AsciiStorage, name = ""): string[] {
  // The name that begins a channel's row is one column, whatever is in it.
  const named = skipColumns > 0 && name !== "" && text.startsWith(name);
  const row = named ? `_${text.slice(name.length)}` : text;
  const separator = [";", ...(decimalSymbol === "." ? [","] : [])].find((symbol) => row.includes(symbol));
  const cells = row.split(separator ?? /\s+/).slice(skipColumns);
  if (cells.at(-1) === "") cells.pop();
  return cells;
}

function numberIn(file: string, line: Line, cell: string, decimalSymbol: string): number {
  const text = cell.trim();
  const value = decimalIn(text.replace(decimalSymbol, "."));
  if (!Number.isNaN(value) || /^[-+]?nan$/i.test(text)) return value;
  throw new InputError(
    `Line ${line.number} of ${file} has ${quoted(text)} where a number belongs. Check DecimalSymbol, SkipLines and SkipColumns in the header.`,
  );
}

function ragged(file: string, line: Line, found: number, wanted: number): InputError {
  return new InputError(
    `Line ${line.number} of ${file} has ${counted(found, "value")}, not ${wanted}. Check DecimalSymbol, SkipLines and SkipColumns in the header, or export the data again.`,
  );
}

/** `[channel][sample]`, from a line for each channel. */
function readVectorized(
  bytes: ByteSource,
  { channels }: BrainVisionHeader,
  storage: AsciiStorage,
): Float32Array[] {
  const rows: Float32Array[] = [];
  for (const line of linesOf(bytes, storage.skipLines)) {
    if (rows.length === channels.length)
      throw damaged(bytes.file, `it has more lines than its ${counted(channels.length, "channel")}`);
    const { name, resolution } = channels[rows.length];
    const cells = cellsOf(line.text, storage, name);
    if (rows.length > 0 && cells.length !== rows[0].length)
      throw ragged(bytes.file, line, cells.length, rows[0].length);
    rows.push(
      Float32Array.from(
        cells,
        (cell) => numberIn(bytes.file, line, cell, storage.decimalSymbol) * resolution,
      ),
    );
  }
  if (rows.length < channels.length)
    throw damaged(bytes.file, `it has lines for ${rows.length} of ${counted(channels.length, "channel")}`);
  return rows;
}

const BLOCK_ROWS = 1024;

/** `[channel][sample]`, from a line for each instant. */
function readMultiplexed(
  bytes: ByteSource,
  { channels }: BrainVisionHeader,
  storage: AsciiStorage,
  notes: string[],
): Float32Array[] {
  const blocks: Float32Array[][] = channels.map(() => []);
  let rows = 0;
  let short: InputError | undefined;
  for (const line of linesOf(bytes, storage.skipLines)) {
    if (short) throw short;
    const cells = cellsOf(line.text, storage);
    const endsInSign = !line.ended && /[-+e]$/i.test(line.text);
    if ((cells.length < channels.length || endsInSign) && rows > 0) {
      short = ragged(bytes.file, line, cells.length, channels.length);
      continue;
    }
    if (cells.length !== channels.length) throw ragged(bytes.file, line, cells.length, channels.length);
    const place = rows++ % BLOCK_ROWS;
    checkLimit(bytes.file, "unpackedBytes", rows * channels.length * Float32Array.BYTES_PER_ELEMENT);
    if (place === 0) blocks.forEach((own) => own.push(new Float32Array(BLOCK_ROWS)));
    channels.forEach(({ resolution }, i) => {
      blocks[i].at(-1)![place] = numberIn(bytes.file, line, cells[i], storage.decimalSymbol) * resolution;
    });
  }
  if (short) notes.push("Dropped the last line of the data, which is cut off.");
  return blocks.map((own) => concatenate(own).subarray(0, rows));
}

export function asciiSamples(
  bytes: ByteSource,
  header: BrainVisionHeader,
  storage: AsciiStorage,
  notes: string[],
): Samples {
  const data = header.vectorized
    ? readVectorized(bytes, header, storage)
    : readMultiplexed(bytes, header, storage, notes);
  if (data[0].length === 0) throw damaged(bytes.file, "it holds no samples");
  return {
    samples: data[0].length,
    read: (ranges) => ranges.map(({ channel, start, stop }) => data[channel].subarray(start, stop)),
  };
}
