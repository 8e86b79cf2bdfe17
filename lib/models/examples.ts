/** A task's labelled windows, preprocessed for one kind of classifier and held in memory. */
import { createHash } from "node:crypto";
import { concatenate, rowsOf } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { RENAMED, withCurrentNames, withReleasedNames } from "../base/released-names.js";
import type { Task } from "../datasets/tasks.js";
import type { RecordingContext } from "../signal/context.js";
import { electrodePair, matchElectrodes } from "../signal/electrodes.js";
import { bipolarMontage, pickChannels, preferElectrodes } from "../signal/montage.js";
import { samplesIn, type Recording } from "../signal/recording.js";
import { loadSource } from "../signal/source.js";
import { channelsOfKinds, tokenizerInput } from "../training/input.js";
import { fillMirrored, type Windows } from "../training/windows.js";
import type { CommonSettings } from "../training/settings.js";
import type { TrainedModel } from "../training/trained-model.js";
import { inModelChannels } from "./import/channels.js";

export interface Example {
  /** As `dataset/subject`. */
  subject: string;
  /** What a split keeps apart: the subject, or a run where there is only one person. */
  group: string;
  /** An index into the classes. */
  label: number;
  /** [channel, sample] */
  data: Float32Array;
}

export interface Examples {
  classes: string[];
  channels: string[];
  samples: number;
  /** What was done to the signal. `examplesFor` always gives it, and no classifier takes examples without it. */
  preprocessing?: CommonSettings;
  /** One for all of them. What a recording says of itself is not passed on, since it would often be the label. */
  context?: RecordingContext;
  items: Example[];
}

/** What a model knows of its windows before it sees any. */
export interface WindowShape {
  channels: string[];
  samples: number;
  rateHz: number;
  classes: string[];
}

export interface ChannelChoice {
  /** A recording that has most of these gives only those. */
  electrodes?: readonly string[];
  /** Pairs such as `Fp1-F7`. A recording that can give them all gives those, whatever `electrodes` says. */
  montage?: readonly string[];
}

export function chooseChannels(recording: Recording, { electrodes, montage }: ChannelChoice): Recording {
  if (!montage) return preferElectrodes(recording, electrodes);
  const names = recording.channels.map(({ name }) => name);
  const has = (wanted: readonly string[]): boolean => matchElectrodes(names, wanted).missing.length === 0;
  const possible = montage.every((pair) => has([pair]) || has(electrodePair(pair) ?? [pair]));
  return possible ? bipolarMontage(recording, montage) : preferElectrodes(recording, electrodes);
}

/** Every window has the channels of the first recording, in its order. For an `imported` model, those that it was trained on. */
export async function loadExamples(
  task: Task,
  preprocessing: CommonSettings,
  choice: ChannelChoice = {},
  imported?: TrainedModel,
): Promise<Examples> {
  let channels: string[] | undefined;
  const preprocess = (recording: Recording): Recording => {
    const picked = chooseChannels(recording, choice);
    const chosen = imported
      ? inModelChannels(imported, channelsOfKinds(picked, preprocessing.kinds))
      : picked;
    channels ??= tokenizerInput(chosen, preprocessing).header.channels.map(({ name }) => name);
    return loadSource(
      tokenizerInput(pickChannels(choice.montage || imported ? chosen : recording, channels), preprocessing),
    );
  };
  const samples = samplesIn(task.windowSeconds, preprocessing.rateHz);
  const items: Example[] = [];
  for await (const { subject, group, label, recording } of task.windows({ preprocess })) {
    const data = new Float32Array(recording.channels.length * samples);
    // Rounding its two ends can make a window one sample longer or shorter.
    recording.channels.forEach((channel, i) =>
      fillMirrored(data.subarray(i * samples, (i + 1) * samples), channel.data.subarray(0, samples)),
    );
    items.push({
      subject: recording.subject ?? `${task.dataset.name}/${subject}`,
      group,
      label: task.classes.indexOf(label),
      data,
    });
  }
  if (!channels || items.length === 0)
    throw new InputError(
      `The task ${task.name} has no window of ${task.windowSeconds} s. Choose shorter windows.`,
    );
  const examples = {
    classes: [...task.classes],
    channels,
    samples,
    preprocessing,
    context: task.context,
    items,
  };
  return withReleasedNames(examples, RENAMED.examples);
}

export function preprocessingIn(examples: Examples): CommonSettings {
  const { preprocessing } = withCurrentNames(examples, RENAMED.examples);
  if (preprocessing) return preprocessing;
  throw new InputError("These examples do not state their preprocessing. Get them from examplesFor.");
}

/** The examples of some groups, such as one side of a split. */
export function examplesOf(examples: Examples, groups: readonly string[]): Examples {
  const wanted = new Set(groups);
  return { ...examples, items: examples.items.filter(({ group }) => wanted.has(group)) };
}

/** The same windows with their labels dealt out anew. Any classifier must then score at chance, unless it is scored on its own training windows. */
export function withShuffledLabels(examples: Examples, random: Random): Examples {
  const labels = random.shuffled(examples.items.map(({ label }) => label));
  return { ...examples, items: examples.items.map((item, i) => ({ ...item, label: labels[i] })) };
}

/** Windows of one shape, with or without labels. */
export type WindowSet = Pick<Examples, "channels" | "samples" | "context"> & {
  items: readonly { data: Float32Array }[];
};

export function windowsOf(
  { channels, samples, context }: Omit<WindowSet, "items">,
  items: WindowSet["items"],
): Windows {
  return {
    signal: {
      shape: [items.length, channels.length, samples],
      data: concatenate(items.map(({ data }) => data)),
    },
    channels: items.map(() => channels),
    contexts: items.map(() => context),
  };
}

/** The samples of one channel of one example. */
export function channelOf({ samples }: Examples, { data }: Example, channel: number): Float32Array {
  return data.subarray(channel * samples, (channel + 1) * samples);
}

/** The samples of each channel of one window. */
export function channelsOf(
  { samples }: Pick<WindowShape, "samples">,
  { data }: { data: Float32Array },
): Float32Array[] {
  return rowsOf({ shape: [samples], data });
}

export function digestOfExamples({ items, channels, context }: Examples): string {
  const hash = createHash("sha256").update(JSON.stringify([channels, context]));
  for (const { label, data } of items) hash.update(`${label}`).update(data);
  return hash.digest("hex");
}

/** For each class, the inverse of its frequency, scaled so that the examples weigh 1 on average. */
export function classWeights(labels: readonly number[], classes: number): number[] {
  const counts = new Array<number>(classes).fill(0);
  for (const label of labels) counts[label]++;
  const present = counts.filter((count) => count > 0).length;
  return counts.map((count) => (count > 0 ? labels.length / (present * count) : 0));
}
