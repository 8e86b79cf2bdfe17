/** Makes sense of the arrays that were saved beside a matrix: channel names and types, labels and events. */
import { range, sizeOf } from "../base/arrays.js";
import type { Annotation } from "../signal/recording.js";
import { triggerEvents } from "../signal/triggers.js";
import { inferKind } from "./kinds.js";
import { isLabelName } from "./label-channels.js";
import { checkLimit } from "./limits.js";
import { counted, quoted } from "./wording.js";

const NAMES =
  /^(?:(?:ch(?:an(?:nel)?)?|elec(?:trode)?|sensor|col(?:umn)?)s?_?(?:names?|labels?|list)?|names?|labels?|clab)$/i;
const TYPES = /^(?:ch(?:an(?:nel)?)?_?)?(?:types?|kinds?)$/i;

/** Any other array of the file. Its values are only read if they are wanted. */
export interface Sibling {
  name: string;
  /** Of a list of texts, its length. */
  shape: number[];
  texts?(): string[];
  /** The element at a row and column. A vector has one column. */
  numbers?(): (row: number, column: number) => number;
}

export function describesChannels(name: string): boolean {
  return NAMES.test(name) || TYPES.test(name);
}

export function describesEvents(name: string): boolean {
  return isLabelName(name) || inferKind(name, "") === "trigger" || /^(?:y|hypno|trigs?)$/i.test(name);
}

/** The list of a usual name, or else the only one that has a different text for each row or each column. */
export function channelNamesIn(siblings: Sibling[], shape: number[]): string[] | undefined {
  const lists = siblings
    .filter(({ name, texts }) => texts && !TYPES.test(name) && !/^units?$/i.test(name))
    .map(({ name, texts }) => ({ name, texts: texts!() }))
    // Texts that mostly repeat are classes of samples.
    .filter(({ texts }) => texts.some(Boolean) && new Set(texts).size * 2 >= texts.length);
  const usual = lists.filter(({ name }) => NAMES.test(name));
  const fits = ({ texts }: { texts: string[] }): boolean => shape.includes(texts.length);
  const others = lists.filter((list) => fits(list) && list.texts.length > 1 && !describesEvents(list.name));
  return (usual.find(fits) ?? (others.length === 1 ? others[0] : usual[0]))?.texts;
}

export function channelTypesIn(siblings: Sibling[], channels: number): string[] | undefined {
  return siblings.find(({ name, shape, texts }) => TYPES.test(name) && texts && sizeOf(shape) === channels)
    ?.texts!();
}

/** An annotation for each run of one label. */
function runsIn({ texts, numbers }: Sibling, samples: number, rateHz: number): Annotation[] {
  const labels = texts?.();
  const classes = [...new Set(["", ...(labels ?? [])])];
  const codes = new Map(classes.map((label, code) => [label, code]));
  const at = labels ? (i: number): number => codes.get(labels[i])! : numbers!();
  const data = new Float32Array(samples).map((_, i) => at(i, 0));
  const channel = { name: "", kind: "trigger", unit: "", rateHz, samples, data } as const;
  const events = triggerEvents({ channels: [channel], annotations: [], gaps: [], notes: [] });
  return labels ? events.map((event) => ({ ...event, text: classes[Number(event.text)] })) : events;
}

/** MNE's array of events has a row for each: its sample, the code before, and its code. */
function listedIn({ numbers, shape }: Sibling, samples: number, rateHz: number): Annotation[] {
  const at = numbers!();
  const rows = range(shape[0]);
  if (!rows.every((row) => Number.isInteger(at(row, 0)) && at(row, 0) >= 0 && at(row, 0) <= samples))
    return [];
  return rows.map((row) => ({
    onsetSeconds: at(row, 0) / rateHz,
    durationSeconds: 0,
    text: String(at(row, shape[1] - 1)),
  }));
}

/** The events of arrays that are named as labels or events: one value for each sample, or a row for each event. */
export function eventsIn(
  file: string,
  siblings: Sibling[],
  { samples, rateHz }: { samples: number; rateHz: number },
  notes: string[],
): Annotation[] {
  const found = siblings
    .filter(({ name }) => describesEvents(name))
    .flatMap((sibling) => {
      const { name, shape, numbers } = sibling;
      const isList = numbers && shape.length === 2 && [2, 3].includes(shape[1]) && shape[0] < samples;
      const isSeries = sizeOf(shape) === samples && shape.includes(samples);
      if (isList) checkLimit(file, "annotations", shape[0]);
      const events = isSeries
        ? runsIn(sibling, samples, rateHz)
        : isList
          ? listedIn(sibling, samples, rateHz)
          : [];
      if (events.length > 0) notes.push(`Read ${counted(events.length, "event")} from ${quoted(name)}.`);
      else if (numbers && sizeOf(shape) > 1)
        notes.push(`Found no events that fit the samples in ${quoted(name)}.`);
      return events;
    });
  return found.sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}
