/** Opens a dataset that was given to `registerDataset`. */
import fs from "node:fs";
import { InputError } from "../../base/errors.js";
import { readRecording } from "../../io/read.js";
import { unitConversion } from "../../io/units.js";
import type { Channel, Recording } from "../../signal/recording.js";
import { checkFetched } from "../annex.js";
import { assemble, groupingOf, inEntryOrder } from "../assemble.js";
import type { Dataset, EntryInfo } from "../dataset.js";
import { digestOfFiles, digestOfJson, digestOfRecording } from "../digest.js";
import { type OwnDataset, type OwnEntry, type OwnRecording, registeredFacts } from "../registry.js";
import { checkEntries, checkRecording } from "./checks.js";
import { warnOfLookalikes } from "./names.js";

interface Part {
  entry: EntryInfo;
  make(): Promise<Recording>;
  digest(): Promise<string>;
}

function channelOf(given: OwnRecording["channels"][number], place: string): Channel {
  const { name, kind = "eeg", rateHz } = given;
  const conversion = kind === "trigger" ? undefined : unitConversion(given.unit);
  if (!conversion && ["eeg", "mag", "grad"].includes(kind))
    throw new InputError(
      `${place}.unit is "${given.unit}". Give one such as uV, mV, V, fT or T, or another "kind".`,
    );
  const { unit, factor } = conversion ?? { unit: given.unit, factor: 1 };
  const data = new Float32Array(given.data.length);
  for (let i = 0; i < data.length; i++) data[i] = given.data[i] * factor;
  return { name, kind, unit, rateHz, samples: data.length, data };
}

function loadedPart(dataset: string, place: string, entry: EntryInfo, given: OwnEntry): Part {
  async function make(): Promise<Recording> {
    const recording = await given.load!();
    checkRecording(dataset, `${place}.load()`, recording);
    const { annotations = [], gaps = [], notes = [], origin = entry.id } = recording;
    const channels = recording.channels.map((channel, i) =>
      channelOf(channel, `In the dataset ${dataset}, ${place}.load().channels[${i}]`),
    );
    return { ...recording, channels, annotations, gaps, notes, origin };
  }
  // Nothing but the samples themselves tells whether a function's samples have changed.
  return { entry, make, digest: async () => digestOfRecording(await make()) };
}

function filePart(dataset: string, place: string, entry: EntryInfo, given: OwnEntry): Part {
  const { rateHz, unit, forceUnit, channels } = given;
  const file = given.file!;
  const options = { rateHz, unit, forceUnit, channels };
  checkFetched(file);
  if (!fs.existsSync(file))
    throw new InputError(
      `In the dataset ${dataset}, ${place}.file is ${file}, which does not exist. Correct the path.`,
    );
  const read = (): Promise<Recording> => readRecording(file, options);
  return {
    entry,
    make: read,
    digest: async () => digestOfJson([options, digestOfFiles([{ entry, file, read }])]),
  };
}

function partsOf(dataset: string, entries: readonly OwnEntry[]): Part[] {
  const runs = new Map<string, number>();
  const ids = new Set<string>();
  return entries.map((given, i) => {
    const { subject, label = "unlabelled", cues = [], shortCues, split } = given;
    runs.set(subject, (runs.get(subject) ?? 0) + 1);
    const { run = runs.get(subject)!, id = `${subject}_${runs.get(subject)}` } = given;
    if (ids.has(id))
      throw new InputError(
        `In the dataset ${dataset}, entries[${i}].id repeats "${id}". Give each entry its own.`,
      );
    ids.add(id);
    const entry = { id, subject, run, label, cues, shortCues, split };
    return (given.file ? filePart : loadedPart)(dataset, `entries[${i}]`, entry, given);
  });
}

async function digestOfParts(parts: Part[]): Promise<string> {
  const digests = [];
  for (const { entry, digest } of parts) digests.push([entry, await digest()]);
  return digestOfJson(digests);
}

export async function openRegistered(own: OwnDataset, dataFolder: string | undefined): Promise<Dataset> {
  const { name, simulated = false } = own;
  const entries = typeof own.entries === "function" ? await own.entries({ dataFolder }) : own.entries;
  checkEntries(name, entries);
  const parts = inEntryOrder(partsOf(name, entries));
  const grouping = own.groupKind ? {} : groupingOf(parts.map(({ entry }) => entry));
  const { groupKind = grouping.groupKind, leakage = grouping.leakage } = own;
  let digest: Promise<string> | undefined;
  const dataset: Dataset = {
    ...assemble({ ...registeredFacts(own), groupKind, leakage }, parts),
    origin: simulated
      ? `SIMULATED recordings (${name})`
      : `${name} (${own.credit?.split(",")[0] ?? "your own"})`,
    simulated,
    digest: () => (digest ??= digestOfParts(parts)),
  };
  warnOfLookalikes(dataset);
  return dataset;
}
