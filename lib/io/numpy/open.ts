/** Recordings in NumPy files: our own signal `.npz`, and matrices that others saved. */
import { sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { NdArray } from "../../base/ndarray.js";
import { UNITS } from "../../signal/recording.js";
import type { Sibling } from "../beside-matrix.js";
import { checkRange, fileBytes, memoryBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import {
  chooseMatrix,
  matrixRecording,
  VARIABLE_NAMES,
  type MatrixFacts,
  type StoredMatrix,
} from "../matrix.js";
import {
  decodeNpy,
  NPY_HEADER_BYTES,
  readNpyHeader,
  unreadableArray,
  type NpyHeader,
  type NpyValue,
} from "./npy.js";
import { npzMembers } from "./npz.js";
import type { ReadOptions, StoredChannel, StoredRecording } from "../stored.js";
import { listed } from "../wording.js";
import { memberBytes, memberStart } from "./zip.js";

/** An array of which only the header has been read. */
interface Entry {
  header: NpyHeader;
  size: number;
  content(): ByteSource;
}

function isText({ header }: Entry): boolean {
  return header.type === "unicode" || header.type === "bytes";
}

function storedMatrix(file: string, { header, size, content }: Entry): StoredMatrix {
  const { type, shape, littleEndian, fortranOrder, start } = header;
  if (!type || type === "unicode" || type === "bytes") throw unreadableArray(file, header);
  const length = sizeOf(shape) * header.itemBytes;
  checkRange({ file, size }, start, length);
  if (start + length < size)
    throw damaged(file, `it holds ${size - start} bytes where its shape takes ${length}`);
  return { type, shape, littleEndian, fortranOrder, bytes: () => sliceBytes(content(), start, length) };
}

export function openNpy(file: string, options: ReadOptions): StoredRecording {
  const bytes = fileBytes(file);
  const entry = { header: readNpyHeader(bytes), size: bytes.size, content: () => bytes };
  return matrixRecording(file, storedMatrix(file, entry), {}, options);
}

function listEntries(file: string): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const [name, member] of npzMembers(file)) {
    const header = readNpyHeader(memoryBytes(file, memberStart(member, NPY_HEADER_BYTES)));
    entries.set(name, { header, size: member.size, content: () => memberBytes(member) });
  }
  return entries;
}

/** The JSON object in `meta`, if there is one. */
function metaOf(entries: Map<string, Entry>): Record<string, unknown> | undefined {
  const entry = entries.get("meta");
  if (!entry || !isText(entry)) return undefined;
  const text = String(decodeNpy(entry.content()));
  try {
    const meta: unknown = JSON.parse(text);
    return typeof meta === "object" && meta !== null ? (meta as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function factsOf(entries: Map<string, Entry>): MatrixFacts {
  const find = (pattern: RegExp, fits: (entry: Entry) => boolean): NpyValue | undefined => {
    const entry = [...entries].find(([name, candidate]) => pattern.test(name) && fits(candidate))?.[1];
    return entry && decodeNpy(entry.content());
  };
  const strings = (pattern: RegExp): string[] | undefined => {
    const value = find(pattern, isText) as string | string[] | undefined;
    return typeof value === "string" ? [value] : value;
  };
  const rate = find(
    VARIABLE_NAMES.rateHz,
    ({ header }) => header.type !== undefined && sizeOf(header.shape) === 1,
  );
  return {
    rateHz: typeof rate === "object" && "data" in rate ? rate.data[0] : undefined,
    units: strings(VARIABLE_NAMES.unit),
  };
}

function siblingOf(name: string, entry: Entry): Sibling {
  const { shape } = entry.header;
  if (isText(entry))
    return { name, shape, texts: () => [decodeNpy(entry.content()) as string | string[]].flat() };
  const numbers = (): ((row: number, column: number) => number) => {
    const { data } = decodeNpy(entry.content()) as NdArray;
    const columns = shape.length === 2 && shape[0] > 1 ? shape[1] : 1;
    return (row, column) => data[row * columns + column];
  };
  return { name, shape, numbers };
}

async function openSignalFile(
  file: string,
  entries: Map<string, Entry>,
  meta: Record<string, unknown>,
): Promise<StoredRecording> {
  const { parseSignalMeta } = await import("./signal-meta.js");
  const { channels, ...rest } = parseSignalMeta(file, meta);
  const signal = entries.get("signal");
  if (signal?.header.shape.length !== 2 || signal.header.shape[0] !== channels.length) {
    throw damaged(file, `it has no "signal" with one row for each of its ${channels.length} channels`);
  }
  const facts = { rateHz: factsOf(entries).rateHz, channelAxis: 0 } as const;
  const stored = matrixRecording(file, storedMatrix(file, signal), facts, {});
  // The format fixes the unit of each kind, so a file need not repeat it.
  const fixed: Record<string, string> = { eeg: UNITS.voltage, mag: UNITS.field, grad: UNITS.gradient };
  const described = channels.map(({ name, kind, unit }, i): StoredChannel => {
    return { ...stored.channels[i], name, kind, unit: unit ?? fixed[kind ?? ""] };
  });
  return { ...stored, ...rest, channels: described };
}

function openForeignFile(file: string, entries: Map<string, Entry>, options: ReadOptions): StoredRecording {
  const unread = [...entries].filter(([, { header }]) => !header.type);
  const numeric = [...entries].filter(([, entry]) => entry.header.type && !isText(entry));
  const unreadSignal = unread.find(([name]) => VARIABLE_NAMES.signal.test(name));
  if (unreadSignal || (unread.length > 0 && numeric.every(([, { header }]) => sizeOf(header.shape) <= 1))) {
    throw unreadableArray(file, (unreadSignal ?? unread[0])[1].header);
  }
  const notes: string[] = [];
  if (unread.length > 0)
    notes.push(`Ignored what is neither real numbers nor text: ${listed(unread.map(([name]) => name))}.`);
  const chosen = chooseMatrix(
    file,
    new Map(numeric.map(([name, { header }]) => [name, header.shape])),
    notes,
  );
  const siblings = [...entries]
    .filter(([name, { header }]) => header.type && name !== chosen)
    .map(([name, entry]) => siblingOf(name, entry));
  const facts = { ...factsOf(entries), siblings };
  const stored = matrixRecording(file, storedMatrix(file, entries.get(chosen)!), facts, options);
  return { ...stored, notes: [...notes, ...(stored.notes ?? [])] };
}

export async function openNpz(file: string, options: ReadOptions): Promise<StoredRecording> {
  const entries = listEntries(file);
  const meta = metaOf(entries);
  if (meta && "streams" in meta) {
    throw new InputError(`${file} holds tokens, not a recording. Turn it into one with "neurotok decode".`);
  }
  const isOurs = meta && ("formatVersion" in meta || ("channels" in meta && entries.has("signal")));
  return isOurs ? openSignalFile(file, entries, meta) : openForeignFile(file, entries, options);
}
