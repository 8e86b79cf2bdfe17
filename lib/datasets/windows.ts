import { InputError } from "../base/errors.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { warn } from "../base/warnings.js";
import { counted, listed } from "../io/wording.js";
import { checkPositive } from "../signal/checks.js";
import { type Recording, samplesIn } from "../signal/recording.js";
import { asSource, sourceChannels } from "../signal/source.js";
import { crop, eventWindows } from "../signal/windows.js";
import type { Dataset, DatasetEntry } from "./dataset.js";
import { entryTrials, fastestChannel, type Trial, type TrialFinder } from "./trials.js";

export interface LabelledWindow {
  subject: string;
  /** What a split must keep apart: see the dataset's `groupKind`. */
  group: string;
  /** The id of the entry that it was cut from, and where in it. */
  entry: string;
  onsetSeconds: number;
  label: string;
  /** Its samples are views of the whole recording's: do not write to them, and copy the few that you keep. */
  recording: Recording;
}

export interface LabelledWindowOptions {
  windowSeconds: number;
  /** Only these subjects, such as one side of a split. */
  subjects?: readonly string[];
  /** Only these groups. */
  groups?: readonly string[];
  /** Only the entries with these labels, such as `imagined-fists`. */
  entryLabels?: readonly string[];
  /** Applied to each whole recording before it is cut, so that a filter has no edges inside the windows. */
  preprocess?: (recording: Recording) => Recording;
}

const MAX_NAMES_SHOWN = 24;

/** A test for being among `wanted`, which must all be among `known`. Without `wanted`, everything passes. */
export function among(
  owner: string,
  what: string,
  known: readonly string[],
  wanted: readonly string[] | undefined,
): (name: string) => boolean {
  const [present, chosen] = [new Set(known), new Set(wanted ?? known)];
  const unknown = wanted?.find((name) => !present.has(name));
  if (unknown === undefined) return (name) => chosen.has(name);
  throw new InputError(
    `${owner} has no ${what} "${unknown}". Choose among: ${listed([...present], MAX_NAMES_SHOWN)}.`,
  );
}

/** The entries of some subjects or groups, or with some labels. A name that the dataset lacks is refused. */
export function datasetEntries(
  { origin, entries }: Dataset,
  { subjects, groups, entryLabels }: Pick<LabelledWindowOptions, "subjects" | "groups" | "entryLabels">,
): DatasetEntry[] {
  const wanted = (
    key: "subject" | "group" | "label",
    names?: readonly string[],
  ): ((name: string) => boolean) =>
    among(
      origin,
      key,
      entries.map((entry) => entry[key]),
      names,
    );
  const [hasSubject, hasGroup, hasLabel] = [
    wanted("subject", subjects),
    wanted("group", groups),
    wanted("label", entryLabels),
  ];
  return entries.filter(
    ({ subject, group, label }) => hasSubject(subject) && hasGroup(group) && hasLabel(label),
  );
}

/** Reads the {@link datasetEntries} of that choice into memory. */
export function loadRecordings(
  dataset: Dataset,
  choice: Parameters<typeof datasetEntries>[1] = {},
): Promise<Recording[]> {
  return Promise.all(datasetEntries(dataset, choice).map((entry) => entry.load()));
}

/** The trials that fit between the gaps and ends, moved to the nearest sample and all equally many samples long. */
function placeTrials(
  whole: Recording,
  trials: Trial[],
  windowSeconds: number,
): (Trial & { stopSeconds: number })[] {
  const channel = fastestChannel(whole);
  const clock = sourceChannels(asSource(whole), [whole.channels.findIndex((other) => other === channel)]);
  const events = trials
    .filter(({ tooShort }) => !tooShort)
    .map(({ onsetSeconds, label }) => ({ onsetSeconds, durationSeconds: 0, text: label }));
  const seconds = samplesIn(windowSeconds, channel.rateHz) / channel.rateHz;
  return eventWindows(clock, events, { startSeconds: 0, stopSeconds: windowSeconds }).windows.map(
    ({ event, onsetSeconds }) => ({ label: event.text, onsetSeconds, stopSeconds: onsetSeconds + seconds }),
  );
}

function checkWindowLength(whole: Recording, id: string, windowSeconds: number): void {
  if (whole.channels.length === 0)
    throw new InputError(`${id} has no channels to cut windows from. Leave it out.`);
  const { rateHz } = fastestChannel(whole);
  if (samplesIn(windowSeconds, rateHz) < 1)
    throw new InputError(
      `A window of ${windowSeconds} s holds no sample of ${id} at ${rateHz} Hz. Choose a longer one.`,
    );
}

function warnOfDropped(origin: string, { missing, unfit }: { missing: number; unfit: number }): void {
  const reasons = [
    missing > 0 && `${counted(missing, "window")} with missing samples`,
    unfit > 0 && `${counted(unfit, "window")} that would cross a gap or an end of the recording or label`,
  ].filter(Boolean);
  if (reasons.length > 0) warn(`${origin}: dropped ${reasons.join(" and ")}.`);
}

/** Cuts the windows that `findTrials` asks for. Those that cannot be had are counted in one warning at the end. */
export async function* cutWindows(
  origin: string,
  entries: readonly DatasetEntry[],
  findTrials: TrialFinder,
  { windowSeconds, preprocess }: Pick<LabelledWindowOptions, "windowSeconds" | "preprocess">,
): AsyncGenerator<LabelledWindow> {
  const dropped = { missing: 0, unfit: 0 };
  for (const entry of entries) {
    const { subject, group, id } = entry;
    const whole = await entry.load().then(preprocess);
    checkWindowLength(whole, id, windowSeconds);
    const trials = findTrials(whole, entry, windowSeconds);
    const placed = placeTrials(whole, trials, windowSeconds);
    dropped.unfit += trials.length - placed.length;
    for (const { label, onsetSeconds, stopSeconds } of placed) {
      const recording = crop(whole, { startSeconds: onsetSeconds, stopSeconds });
      if (recording.channels.some(({ data }) => data.includes(NaN))) dropped.missing++;
      else yield { subject, group, entry: id, onsetSeconds, label, recording };
    }
  }
  warnOfDropped(origin, dropped);
}

/**
 * Windows with their label and subject, one recording in memory at a time. An entry with cues gives windows from
 * each cue, labelled by it; any other is cut end to end under its own label. No window crosses a gap or the end,
 * or has a missing sample.
 */
export async function* labelledWindows(
  dataset: Dataset,
  options: LabelledWindowOptions,
): AsyncGenerator<LabelledWindow> {
  checkPositive("windowSeconds", options.windowSeconds);
  yield* cutWindows(
    dataset.origin,
    datasetEntries(dataset, options),
    entryTrials,
    withCurrentNames(options, RENAMED.windowOptions),
  );
}
