/** Tokens, and the `.npz` file that holds them: one array for each stream, and `meta`. */
import { z } from "zod";
import { sizeOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { checkFormatVersion } from "../base/format-version.js";
import type { NdArray, NumericArray } from "../base/ndarray.js";
import { CHANNEL_KINDS, storedSeconds, type RecordingHeader } from "../signal/recording.js";
import { fileBytes } from "./bytes.js";
import { decodeNpy } from "./numpy/npy.js";
import { npzMembers, readNpz, writeNpz } from "./numpy/npz.js";
import { PROVENANCE_META } from "./provenance-meta.js";
import { Spool } from "./spool.js";
import { memberBytes } from "./numpy/zip.js";

const FORMAT_VERSION = 1;

export interface StreamLayout {
  shape: number[];
  /** What each axis runs over. */
  axes: string[];
  /** How many values an id can take: one number, or one for each place along the last axis. Absent for 32-bit floats. */
  vocabulary?: number | number[];
}

/** Everything about tokens but their values. */
export interface TokenLayout {
  /** The method that made them. */
  tokenizer: string;
  modelDigest: string;
  /** The preprocessed signal that they stand for. */
  signal: RecordingHeader;
  /** Which revision of the method's decoder they are for. Absent for its first, so that stored tokens decode as they did. */
  revision?: number;
  /** Whether short segments were resampled to fill whole patches, which decoding undoes. */
  stretched?: boolean;
  streams: Record<string, StreamLayout>;
}

/** All that decoding needs, apart from the model. */
export interface Tokens extends TokenLayout {
  streams: Record<string, StreamLayout & NdArray>;
}

/** The narrowest array that holds a stream's values. */
export function arrayTypeOf(vocabulary: StreamLayout["vocabulary"]): new (length: number) => NumericArray {
  if (vocabulary === undefined) return Float32Array;
  const largest = Math.max(...[vocabulary].flat());
  return largest <= 2 ** 8 ? Uint8Array : largest <= 2 ** 16 ? Uint16Array : Int32Array;
}

export function idArray(vocabulary: number | number[], length: number): NumericArray {
  return new (arrayTypeOf(vocabulary))(length);
}

/** log2(vocabulary) for each id, and 32 for each stored float. */
export function bitsIn({ shape, vocabulary }: StreamLayout): number {
  const sizes = [vocabulary ?? 2 ** 32].flat();
  return (sizeOf(shape) / sizes.length) * sizes.reduce((bits, size) => bits + Math.log2(size), 0);
}

/** Bits per second per channel, over every stream. */
export function bitsPerSecond({ signal, streams }: TokenLayout): number {
  const bits = Object.values(streams).reduce((total, stream) => total + bitsIn(stream), 0);
  return bits / storedSeconds(signal) / signal.channels.length;
}

const timeSpan = { onsetSeconds: z.number(), durationSeconds: z.number() };
const META = z.object({
  tokenizer: z.string(),
  modelDigest: z.string(),
  channels: z.array(z.object({ name: z.string(), kind: z.enum(CHANNEL_KINDS), unit: z.string() })).min(1),
  rateHz: z.number().positive(),
  samples: z.number().int().positive(),
  annotations: z.array(z.object({ ...timeSpan, text: z.string() })),
  gaps: z.array(z.object(timeSpan)),
  startTime: z.string().optional(),
  subject: z.string().optional(),
  origin: z.string().optional(),
  ...PROVENANCE_META,
  revision: z.number().int().optional(),
  stretched: z.boolean().optional(),
  streams: z.record(
    z.string(),
    z.object({
      shape: z.array(z.number()),
      axes: z.array(z.string()),
      vocabulary: z.union([z.number(), z.array(z.number())]).optional(),
    }),
  ),
});

function metaOf({ signal, ...tokens }: TokenLayout): string {
  const { rateHz, samples } = signal.channels[0];
  // Parsing keeps just the fields of the format.
  return JSON.stringify({
    formatVersion: FORMAT_VERSION,
    ...META.parse({ ...signal, ...tokens, rateHz, samples }),
  });
}

/** Writes an `.npz` file with an array for each stream, and `meta` as JSON. */
export function writeTokens(file: string, tokens: Tokens): void {
  writeNpz(file, { meta: metaOf(tokens), ...tokens.streams });
}

/** Writes tokens that arrive in `pieces` along their second axis, without holding them in memory. */
export async function writeTokenPieces(
  file: string,
  layout: TokenLayout,
  pieces: AsyncIterable<Record<string, NdArray>>,
): Promise<void> {
  const spool = new Spool(file);
  try {
    for await (const piece of pieces)
      for (const [name, array] of Object.entries(piece)) spool.add(name, array);
    const streams = Object.entries(layout.streams).map(
      ([name, { shape, vocabulary }]) =>
        [name, { shape, type: arrayTypeOf(vocabulary), chunks: spool.joined(name, shape[0]) }] as const,
    );
    writeNpz(file, { meta: metaOf(layout), ...Object.fromEntries(streams) });
  } finally {
    spool.discard();
  }
}

function damaged(file: string, part: string): InputError {
  return new InputError(`${file} is damaged: ${part} is missing or invalid. Encode the recording again.`);
}

function storedMeta(file: string): Record<string, unknown> | undefined {
  const bytes = fileBytes(file);
  if (bytes.read(0, Math.min(2, bytes.size)).toString() !== "PK") return undefined;
  const member = npzMembers(file).get("meta");
  const text = member && decodeNpy(memberBytes(member));
  try {
    const meta: unknown = typeof text === "string" && JSON.parse(text);
    return meta instanceof Object && "streams" in meta ? (meta as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** What an `.npz` file says of its tokens, without reading them; `undefined` if it holds something else. */
export function readTokenLayout(file: string): TokenLayout | undefined {
  const meta = storedMeta(file);
  if (!meta) return undefined;
  checkFormatVersion(file, meta.formatVersion, FORMAT_VERSION);
  const parsed = META.safeParse(meta);
  if (!parsed.success) throw damaged(file, `meta.${parsed.error.issues[0].path.join(".")}`);
  const { tokenizer, modelDigest, channels, rateHz, samples, revision, stretched, streams, ...rest } =
    parsed.data;
  const signal = {
    ...rest,
    channels: channels.map((channel) => ({ ...channel, rateHz, samples })),
    notes: [],
  };
  return {
    tokenizer,
    modelDigest,
    signal,
    ...(revision && { revision }),
    ...(stretched && { stretched }),
    streams,
  };
}

/** Opens an `.npz` file of tokens. Each stream is [channel, step, ...], as it was encoded. */
export function readTokens(file: string): Tokens {
  const layout = readTokenLayout(file);
  if (!layout) throw new InputError(`${file} holds no tokens. Give a file that "neurotok encode" wrote.`);
  const entries = readNpz(file);
  const streams = Object.entries(layout.streams).map(([name, stream]) => {
    const array = entries[name];
    if (typeof array !== "object" || Array.isArray(array)) throw damaged(file, `the array "${name}"`);
    // A progressive tokenizer's ids may have been cut to their first few, with the meta left as it was.
    const vocabulary = Array.isArray(stream.vocabulary) && {
      vocabulary: stream.vocabulary.slice(0, array.shape.at(-1)),
    };
    return [name, { ...stream, ...array, ...vocabulary }] as const;
  });
  return { ...layout, streams: Object.fromEntries(streams) };
}
