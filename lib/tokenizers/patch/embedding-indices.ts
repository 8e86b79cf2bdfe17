/** The channel and position embedding indices of the released LaBraM and NeuroRVQ models. An index that is off by one loads fine and is wrong. */
import { range } from "../../base/arrays.js";
import { electrodeLabel, electrodeName, matchElectrodes } from "../../signal/electrodes.js";
import type { EmbeddingIndices } from "../../training/windows.js";
import type { PatchSettings } from "./settings.js";

const numbered = (prefix: string, last: number): string[] => range(last).map((i) => `${prefix}${i + 1}`);
const words = (text: string): string[] => text.split(" ");

/** In ASCII order. `p08` has a zero, and is not `po8`. */
const NEURORVQ_ELECTRODES = [
  ...Object.entries({
    a: 2,
    c: 6,
    ccp: 8,
    cfc: 8,
    cp: 6,
    f: 10,
    fc: 6,
    fp: 2,
    o: 2,
    p: 10,
    po: 4,
    sp: 2,
    t: 10,
  }).flatMap(([prefix, last]) => numbered(prefix, last)),
  ...words(
    "af3 af4 af7 af8 afz cpz cz eog fcz fpz ft7 ft8 fz iz loc oz p08 po7 po8 po9 po10 poz pz roc tp7 tp8 tp9 tp10",
  ),
].sort();

/** A line across the head, whose two outer electrodes on each side may have another prefix. */
function line(inner: string, outer = inner): string[] {
  return words("9 7 5 3 1 z 2 4 6 8 10").map((suffix) => (Number(suffix) >= 7 ? outer : inner) + suffix);
}

/** From index 1. The authors list eight more pairs, which fall outside their table. */
const LABRAM_ELECTRODES = [
  ...words("fp1 fpz fp2"),
  ...[
    line("af"),
    line("f"),
    line("fc", "ft"),
    line("c", "t"),
    line("cp", "tp"),
    line("p"),
    line("po"),
  ].flat(),
  ...words("o1 oz o2 o9 cb1 cb2 iz o10 t3 t5 t4 t6 m1 m2 a1 a2"),
  ...numbered("cfc", 8),
  ...numbered("ccp", 8),
  ...words("t1 t2 ftt9h ttp7h tpp9h ftt10h tpp8h tpp10h fp1-f7 f7-t7 t7-p7 p7-o1 fp2-f8 f8-t8 t8-p8 p8-o2"),
];

/** By the name that a tokenizer and its foundation model share. */
export const ELECTRODE_TABLES: Partial<Record<string, readonly string[]>> = {
  neurorvq: NEURORVQ_ELECTRODES,
  labram: LABRAM_ELECTRODES,
};

export type Naming = Pick<PatchSettings, "modernNames" | "stripLabels">;

/** Finds a decorated label that is no single 10-05 electrode: a pair such as `EEG F7-T3`, or a name such as `EEG T1-REF`. */
function strippedPosition(electrodes: readonly string[], channelName: string): number {
  const [match] = matchElectrodes(electrodes, [channelName]).matched;
  if (match) return match.index;
  const label = channelName.toLowerCase();
  // All around the name is decoration if, with Cz in the name's place, the label means Cz.
  return electrodes.findIndex(
    (name) =>
      label.includes(name) &&
      !electrodeLabel(name) &&
      !name.includes("-") &&
      electrodeLabel(label.replace(name, "Cz")) === "Cz",
  );
}

/** Both tables have one embedding for T3 and another for T7, which are one electrode. −1 if the channel has none. */
export function positionIn(
  electrodes: readonly string[],
  channelName: string,
  { modernNames, stripLabels }: Naming,
): number {
  const recorded = electrodeLabel(channelName);
  const modern = electrodeName(channelName);
  const spellings = [...(modernNames ? [modern, recorded] : [recorded, modern]), channelName];
  const position = spellings
    .map((name) => electrodes.indexOf(name?.toLowerCase() ?? ""))
    .find((index) => index >= 0);
  return position ?? (stripLabels ? strippedPosition(electrodes, channelName) : -1);
}

export const NEURORVQ_TABLES = { electrodes: NEURORVQ_ELECTRODES.length + 1, times: 256 };

/** An unknown channel takes the last embedding, which the authors never read. Positions are right-aligned. */
export function neurorvqIndices(naming: Naming): EmbeddingIndices {
  return {
    maxTimeSteps: NEURORVQ_TABLES.times,
    channelIndex(name) {
      const position = positionIn(NEURORVQ_ELECTRODES, name, naming);
      return position < 0 ? NEURORVQ_ELECTRODES.length : position;
    },
    positionIndex: (index, count) => Math.max(0, NEURORVQ_TABLES.times - count + index),
  };
}

export const LABRAM_TABLES = { electrodes: LABRAM_ELECTRODES.length + 1, times: 16 };

/** An unknown channel shares index 0 with the class token. */
export function labramIndices(naming: Naming): EmbeddingIndices {
  return {
    maxTimeSteps: LABRAM_TABLES.times,
    channelIndex: (name) => positionIn(LABRAM_ELECTRODES, name, naming) + 1,
    // A classifier's window may be longer than the table, which is then stretched over it.
    positionIndex: (index, count) => Math.floor(index * Math.min(1, LABRAM_TABLES.times / count)),
  };
}
