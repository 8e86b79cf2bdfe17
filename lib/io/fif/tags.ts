/** Finds the tags of a FIF file, nests them in their blocks, and reads their values. All numbers are big-endian. */
import { range } from "../../base/arrays.js";
import { decodeText, type ByteSource } from "../bytes.js";
import { checkLimit, damaged } from "../limits.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf } from "../numbers.js";
import { NUMBER_TYPES, TAG } from "./codes.js";

export interface Tag {
  kind: number;
  type: number;
  /** Where its data begin. */
  start: number;
  /** Bytes of data. The last tag of a cut-off file holds fewer. */
  size: number;
}

export interface Block {
  bytes: ByteSource;
  kind: number;
  tags: Tag[];
  children: Block[];
  /** False if the file ends before the block does. */
  closed: boolean;
}

/** Kind, type, size and a position: of the next tag in a tag's head, and of the tag itself in the directory. */
const HEAD_BYTES = 16;
/** The tag that points to the directory follows the file's id. */
const POINTER_AT = 36;

function headAt(bytes: Buffer, at = 0): number[] {
  return [0, 4, 8, 12].map((field) => bytes.readInt32BE(at + field));
}

/** The tags that the directory lists, or `undefined` if there is none or it does not fit the file. */
function listedTags(bytes: ByteSource): Tag[] | undefined {
  const holds = (at: number, size: number): boolean =>
    at >= 0 && size >= 0 && at + HEAD_BYTES + size <= bytes.size;
  if (!holds(POINTER_AT, 4)) return undefined;
  const pointer = bytes.read(POINTER_AT, HEAD_BYTES + 4);
  const at = pointer.readInt32BE(HEAD_BYTES);
  if (pointer.readInt32BE() !== TAG.directoryPointer || !holds(at, 0)) return undefined;
  const [kind, , size] = headAt(bytes.read(at, HEAD_BYTES));
  if (kind !== TAG.directory || size === 0 || size % HEAD_BYTES !== 0 || !holds(at, size)) return undefined;
  checkLimit(bytes.file, "entries", size / HEAD_BYTES);
  const directory = bytes.read(at + HEAD_BYTES, size);
  // Neuromag ends the directory with an entry of kind -1.
  const entries = range(size / HEAD_BYTES)
    .map((i) => headAt(directory, i * HEAD_BYTES))
    .filter(([entryKind]) => entryKind !== -1);
  const total = entries.reduce((sum, [, , length]) => sum + length, 0);
  if (total > bytes.size || !entries.every(([, , length, place]) => holds(place, length))) return undefined;
  return entries.map(([kind, type, size, place]) => ({ kind, type, size, start: place + HEAD_BYTES }));
}

function endsProperly(bytes: ByteSource): boolean {
  const [kind, , size, next] = headAt(bytes.read(bytes.size - HEAD_BYTES, HEAD_BYTES));
  return kind === TAG.nothing && size === 0 && next === -1;
}

/** Follows the tags from one to the next, as far as the file goes. */
function chainedTags(bytes: ByteSource): Tag[] {
  const tags: Tag[] = [];
  const jumps = new Set<number>();
  for (let at = 0, total = 0; at >= 0 && at + HEAD_BYTES <= bytes.size;) {
    const [kind, type, size, next] = headAt(bytes.read(at, HEAD_BYTES));
    // A writer that crashes can leave zeros where it had reserved space.
    if (kind === 0 && type === 0) break;
    const start = at + HEAD_BYTES;
    const cutOff = start + size > bytes.size;
    if (size < 0 || (cutOff && endsProperly(bytes)))
      throw damaged(bytes.file, `a tag claims ${size} bytes where ${bytes.size - start} remain`);
    if (!cutOff || kind === TAG.buffer)
      checkLimit(bytes.file, "entries", tags.push({ kind, type, start, size }));
    if (cutOff) break;
    total += size;
    if (jumps.has(next) || total > bytes.size) throw damaged(bytes.file, "its tags run in a circle");
    if (next > 0) jumps.add(next);
    at = next === 0 ? start + size : next;
  }
  return tags;
}

/** The whole file as one block. */
export function readBlocks(bytes: ByteSource): Block {
  const emptyBlock = (kind: number): Block => ({ bytes, kind, tags: [], children: [], closed: false });
  const open = [emptyBlock(0)];
  for (const tag of listedTags(bytes) ?? chainedTags(bytes)) {
    const current = open.at(-1)!;
    if (tag.kind === TAG.blockStart) {
      const child = emptyBlock(numbersOf(bytes, tag)[0]);
      current.children.push(child);
      checkLimit(bytes.file, "nesting", open.push(child));
    } else if (tag.kind !== TAG.blockEnd) current.tags.push(tag);
    else if (open.length > 1) open.pop()!.closed = true;
  }
  return open[0];
}

/** The blocks of a kind at any depth, in the file's order. */
export function blocksIn(block: Block, kind: number): Block[] {
  return block.children.flatMap((child) => (child.kind === kind ? child : blocksIn(child, kind)));
}

export function dataOf(bytes: ByteSource, tag: Tag): Buffer {
  checkLimit(bytes.file, "headerBytes", tag.size);
  return bytes.read(tag.start, tag.size);
}

export function numbersOf(bytes: ByteSource, tag: Tag): number[] {
  const type = NUMBER_TYPES[tag.type];
  if (!type) throw damaged(bytes.file, `tag ${tag.kind} holds no numbers`);
  const [view, width] = [viewOf(dataOf(bytes, tag)), NUMBER_BYTES[type]];
  return range(Math.floor(tag.size / width)).map((i) => READ_NUMBER[type](view, i * width, false));
}

export function tagIn(block: Block, kind: number): Tag | undefined {
  return block.tags.find((tag) => tag.kind === kind);
}

/** The numbers of the block's first tag of a kind; none if there is no such tag. */
export function numbersIn(block: Block, kind: number): number[] {
  const tag = tagIn(block, kind);
  return tag ? numbersOf(block.bytes, tag) : [];
}

export function textIn(block: Block, kind: number): string | undefined {
  const tag = tagIn(block, kind);
  return tag && decodeText(dataOf(block.bytes, tag));
}

/** A list is joined by colons, and MNE spells out a colon within an item. */
export function listIn(block: Block, kind: number): string[] {
  return (textIn(block, kind)?.split(":") ?? []).map((item) => item.replaceAll("{COLON}", ":"));
}
