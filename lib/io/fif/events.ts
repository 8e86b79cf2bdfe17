/** Reads the files that `mne.write_events` and `Annotations.save` write. */
import { range } from "../../base/arrays.js";
import type { Annotation } from "../../signal/recording.js";
import { fileBytes } from "../bytes.js";
import { damaged } from "../limits.js";
import { BLOCK, TAG } from "./codes.js";
import { dateOf } from "./info.js";
import { checkSignature } from "./signature.js";
import { blocksIn, numbersIn, readBlocks, textIn, type Block } from "./tags.js";
import { annotationsIn } from "./timeline.js";

export interface SampleEvent {
  /** Counted from the start of the acquisition. */
  sample: number;
  code: number;
  name?: string;
}

/** From MNE-Python's `left:1;right:2`. */
function namesByCode(block: Block): Map<number, string> {
  const pairs = (textIn(block, TAG.comment) ?? "").split(";").map((pair) => /^(.+):(-?\d+)$/.exec(pair));
  return new Map(pairs.flatMap((pair) => (pair ? [[Number(pair[2]), pair[1]]] : [])));
}

function blockOf(file: string, kind: number): Block | undefined {
  const bytes = fileBytes(file);
  checkSignature(bytes);
  return blocksIn(readBlocks(bytes), kind)[0];
}

/** Onsets count from `originSeconds` since 1970, or without that from the first sample. */
export function readFifAnnotations(file: string): { annotations: Annotation[]; originSeconds?: number } {
  const block = blockOf(file, BLOCK.annotations);
  const notes: string[] = [];
  const annotations = block?.closed ? annotationsIn(block, 0, notes) : undefined;
  if (!block || !annotations || notes.length > 0)
    throw damaged(file, "it holds no whole list of annotations");
  return { annotations, originSeconds: dateOf(numbersIn(block, TAG.date)) };
}

export function readFifEvents(file: string): SampleEvent[] {
  const block = blockOf(file, BLOCK.events);
  const list = block ? numbersIn(block, TAG.eventList) : [];
  if (!block?.closed || list.length % 3 !== 0) throw damaged(file, "it holds no whole list of events");
  const names = namesByCode(block);
  // MNE-C keeps a comment for each event.
  const comments = textIn(block, TAG.eventComments)?.split("\0") ?? [];
  return range(list.length / 3).map((i) => {
    const code = list[3 * i + 2];
    return { sample: list[3 * i], code, name: comments[i] || names.get(code) };
  });
}
