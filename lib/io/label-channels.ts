/** Finds the columns of a table or matrix that hold class labels or event codes, whatever they are called. */
import { inferKind } from "./kinds.js";
import { blocksOf, BLOCK_SAMPLES } from "./segments.js";
import type { StoredChannel, StoredRecording } from "./stored.js";
import { listed } from "./wording.js";

/** Fewer samples of a signal could look like labels by chance. */
const MIN_SAMPLES = 32;
const PROBE_SAMPLES = 256;
/** Labels hold for a while, unless there are very few of them. */
const MAX_CHANGES = 0.2;
const MAX_CODES = 256;
const MAX_SHUFFLED_CODES = 5;
const MIN_CODE = -1;

/** Words that give a column of a table, or an array beside a matrix, away as labels. */
export function isLabelName(name: string): boolean {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").replace(/[^a-z]+/gi, " ");
  return (
    /^(?:annotations?|notes?|comments?|remarks?|descriptions?|(?:sleep.?)?stages?|tasks?|trial.?type|elements)$/i.test(
      name,
    ) ||
    /\b(?:labels?|class(?:es)?|targets?|conditions?|states?|cues?|outcomes?|detection|hypnogram|eye(?:state|detection))\b/i.test(
      words,
    )
  );
}

/** Whether the first `samples` are a few whole numbers, and if so how many. */
function codesIn(read: StoredRecording["read"], channel: number, samples: number): number | undefined {
  const codes = new Set<number>();
  let changes = 0;
  let previous = NaN;
  for (const block of blocksOf(samples, BLOCK_SAMPLES)) {
    for (const value of read([{ channel, ...block }])[0]) {
      if (value === previous || Number.isNaN(value)) continue;
      if (!Number.isInteger(value) || value < MIN_CODE || codes.add(value).size > MAX_CODES) return undefined;
      changes++;
      previous = value;
    }
  }
  return changes <= MAX_CHANGES * samples || codes.size <= MAX_SHUFFLED_CODES ? codes.size : undefined;
}

/**
 * Makes a trigger channel of each that holds only a few whole numbers, if another channel is plainly a signal. A
 * channel whose name says what it measures is spared, unless that is the eyes, and so is a flat one.
 */
export function withLabelChannels(
  stored: StoredRecording,
  names: string[],
  notes: string[],
): StoredChannel[] {
  const { channels, read } = stored;
  const isOpen = channels.map(
    ({ kind, mayBeLabels }, i) => mayBeLabels && !kind && (inferKind(names[i], "") ?? "eog") === "eog",
  );
  if (channels.length < 2 || !isOpen.includes(true) || channels[0].samples < MIN_SAMPLES) return channels;
  const beginsAsCodes = channels.map(
    ({ samples }, i) => codesIn(read, i, Math.min(samples, PROBE_SAMPLES)) !== undefined,
  );
  const found = channels.map(
    ({ samples }, i) => isOpen[i] && beginsAsCodes[i] && codesIn(read, i, samples)! > 1,
  );
  if (!beginsAsCodes.includes(false) || !found.includes(true)) return channels;
  const labels = channels.flatMap((_, i) => (found[i] ? names[i] : []));
  notes.push(`Taken as labels or event codes, since they hold only a few whole numbers: ${listed(labels)}.`);
  return channels.map((channel, i) => (found[i] ? { ...channel, kind: "trigger" } : channel));
}
