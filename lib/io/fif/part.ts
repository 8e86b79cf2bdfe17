/** Opens one FIF file, which is a whole recording or one part of a split one. */
import { InputError } from "../../base/errors.js";
import { fileBytes, type ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import { NUMBER_BYTES, type NumberType } from "../numbers.js";
import { BLOCK, COMPLEX_TYPES, NUMBER_TYPES, TAG } from "./codes.js";
import { readInfo, type FifInfo } from "./info.js";
import { notRaw } from "./other-contents.js";
import { checkSignature } from "./signature.js";
import { blocksIn, numbersIn, numbersOf, readBlocks, textIn, type Block, type Tag } from "./tags.js";

/** Consecutive samples of all channels, interleaved. */
export interface Run {
  bytes: ByteSource;
  start: number;
  type: NumberType;
  /** One for each channel. */
  gains: number[];
  /** The number of its first sample, counted from the start of the acquisition. */
  first: number;
  samples: number;
}

export interface Part {
  file: string;
  root: Block;
  info: FifInfo;
  /** At least one, in order of time. */
  runs: Run[];
  /** The number that the file gives its first sample, before any skip. */
  statedFirst?: number;
  /** Recorded with internal active shielding, and not yet through MaxFilter. */
  shielded: boolean;
  cutOff: boolean;
  hasPrevious: boolean;
  /** Set if another part follows. Old files give no name. */
  next?: { name?: string };
}

const ROLE = { previous: 1, next: 2 };

function bufferType(file: string, { type }: Tag): NumberType {
  const known = NUMBER_TYPES[type];
  if (known) return known;
  throw new InputError(
    COMPLEX_TYPES.includes(type)
      ? `${file} holds complex samples, as after a Hilbert transform. Save their real part or envelope instead.`
      : `${file} stores its samples as FIF type ${type}, which neurotok does not read. Export it with 16-bit, 32-bit or floating-point samples.`,
  );
}

function skipLength(bytes: ByteSource, tag: Tag): number {
  const [length] = numbersOf(bytes, tag);
  if (!Number.isSafeInteger(length) || length < 0) throw damaged(bytes.file, `it states a skip of ${length}`);
  return length;
}

function readRuns({ bytes, tags }: Block, gains: number[], first: number): Run[] {
  const runs: Run[] = [];
  let skippedBuffers = 0;
  for (const tag of tags) {
    if (tag.kind === TAG.skippedBuffers) skippedBuffers += skipLength(bytes, tag);
    if (tag.kind === TAG.skippedSamples) first += skipLength(bytes, tag);
    if (tag.kind !== TAG.buffer || tag.size === 0) continue;
    const type = bufferType(bytes.file, tag);
    const frameBytes = gains.length * NUMBER_BYTES[type];
    if (tag.size % frameBytes !== 0)
      throw damaged(bytes.file, `a buffer of ${tag.size} bytes does not fit ${gains.length} channels`);
    // A skip is counted in buffers as long as the one after it.
    first += (skippedBuffers * tag.size) / frameBytes;
    skippedBuffers = 0;
    const samples = Math.floor(Math.min(tag.size, bytes.size - tag.start) / frameBytes);
    if (samples > 0) runs.push({ bytes, start: tag.start, type, gains, first, samples });
    first += samples;
  }
  if (runs.length === 0) throw damaged(bytes.file, "it holds no samples");
  return runs;
}

function readPart(file: string, root: Block): Part {
  const measurements = blocksIn(root, BLOCK.measurement);
  const raws = [BLOCK.raw, BLOCK.continuous, BLOCK.shieldedRaw]
    .map((kind) => measurements.flatMap((measurement) => blocksIn(measurement, kind)))
    .find((found) => found.length > 0);
  if (!raws) throw notRaw(root);
  if (raws.length > 1 || measurements.length > 1)
    throw new InputError(`${file} holds several recordings. Export each to a file of its own.`);
  const [raw] = raws;
  const info = readInfo(root, measurements[0]);
  const statedFirst = numbersIn(raw, TAG.firstSample).at(0);
  if (!Number.isSafeInteger(statedFirst ?? 0))
    throw damaged(file, `its first sample is number ${statedFirst}`);
  const gains = info.channels.map(({ gain }) => gain);
  const reference = (role: number): Block | undefined =>
    blocksIn(root, BLOCK.reference).find((block) => numbersIn(block, TAG.referenceRole)[0] === role);
  const next = reference(ROLE.next);
  return {
    file,
    root,
    info,
    runs: readRuns(raw, gains, statedFirst ?? 0),
    statedFirst,
    shielded: raw.kind === BLOCK.shieldedRaw,
    cutOff: !raw.closed,
    hasPrevious: reference(ROLE.previous) !== undefined,
    next: next && { name: textIn(next, TAG.referenceName) },
  };
}

export function openPart(file: string): Part {
  const bytes = fileBytes(file);
  checkSignature(bytes);
  return bytes.batch(() => readPart(file, readBlocks(bytes)));
}

/** The number of the sample after the last. */
export function endOf(runs: readonly Run[]): number {
  const { first, samples } = runs.at(-1)!;
  return first + samples;
}
