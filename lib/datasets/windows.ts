import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { checkPositive } from "../signal/checks.js";
import { crop } from "../signal/windows.js";
import { type Recording, segmentsOf } from "../signal/recording.js";
import type { Dataset, DatasetEntry } from "./dataset.js";

export interface LabelledWindow {
  subject: string;
  /** The id of the entry that it was cut from, and where in it. */
  entry: string;
  onsetSeconds: number;
  label: string;
  recording: Recording;
}

export interface LabelledWindowOptions {
  windowSeconds: number;
  /** Only these subjects, such as one side of a split. */
  subjects?: readonly string[];
  /** Only the entries with these labels, such as `imagined-fists`. */
  entryLabels?: readonly string[];
  /** Applied to each whole recording before it is cut, so that a filter has no edges inside the windows. */
  prepare?: (recording: Recording) => Recording;
}

const ROUNDING_SECONDS = 1e-6;

function checkKnown(dataset: Dataset, key: "subject" | "label", wanted: readonly string[] = []): void {
  const known = [...new Set(dataset.entries.map((entry) => entry[key]))];
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new InputError(`${dataset.origin} has no ${key} "${unknown}". Choose among: ${known.join(", ")}.`);
}

/** The entries of some subjects, or with some labels. A name that the dataset lacks is refused. */
export function datasetEntries(
  dataset: Dataset,
  { subjects, entryLabels }: Pick<LabelledWindowOptions, "subjects" | "entryLabels">,
): DatasetEntry[] {
  checkKnown(dataset, "subject", subjects);
  checkKnown(dataset, "label", entryLabels);
  return dataset.entries.filter(
    ({ subject, label }) => (subjects?.includes(subject) ?? true) && (entryLabels?.includes(label) ?? true),
  );
}

function windowStarts(
  recording: Recording,
  { label, cues }: DatasetEntry,
  seconds: number,
): { onsetSeconds: number; label: string }[] {
  const [channel] = recording.channels;
  return segmentsOf(recording.gaps, channel).flatMap(({ onsetSeconds: first, start, stop }) => {
    const room = (stop - start) / channel.rateHz + ROUNDING_SECONDS;
    if (cues.length === 0)
      return range(Math.floor(room / seconds)).map((i) => ({ onsetSeconds: first + i * seconds, label }));
    return recording.annotations
      .filter(
        ({ text, onsetSeconds }) =>
          cues.includes(text) && onsetSeconds >= first && onsetSeconds + seconds <= first + room,
      )
      .map(({ text, onsetSeconds }) => ({ onsetSeconds, label: text }));
  });
}

/**
 * Windows with their label and subject, one recording in memory at a time. An entry with cues gives a window from
 * each cue, labelled by it; any other is cut end to end under its own label. No window crosses a gap or the end.
 */
export async function* labelledWindows(
  dataset: Dataset,
  options: LabelledWindowOptions,
): AsyncGenerator<LabelledWindow> {
  const { windowSeconds, prepare = (recording): Recording => recording } = options;
  checkPositive("windowSeconds", windowSeconds);
  for (const entry of datasetEntries(dataset, options)) {
    const whole = prepare(await entry.load());
    for (const { onsetSeconds, label } of windowStarts(whole, entry, windowSeconds)) {
      const recording = crop(whole, {
        startSeconds: onsetSeconds,
        stopSeconds: onsetSeconds + windowSeconds,
      });
      yield { subject: entry.subject, entry: entry.id, onsetSeconds, label, recording };
    }
  }
}
