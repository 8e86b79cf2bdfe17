/** The recordings that a model learns from. */
import { createHash } from "node:crypto";
import { bytesOf, sum } from "../base/arrays.js";
import type { Dataset, DatasetEntry } from "../datasets/dataset.js";
import { splitDataset } from "../datasets/splits.js";
import { type ChannelChoice, chooseChannels } from "../models/examples.js";
import type { Recording } from "../signal/recording.js";

/** The subjects, or other groups, of a dataset that a model learns from. */
export interface Corpus {
  dataset: Dataset;
  train: readonly string[];
  /** Scored as training goes. */
  validation?: readonly string[];
}

/**
 * Whether a subject of `corpus` is also one of `other`. Two manifests may list the same people under other dataset names,
 * so equal subject names count as the same person. A pooled corpus calls its subjects `dataset/subject`.
 */
export function isAmong(
  other: Pick<Dataset, "name" | "simulated" | "subjects">,
  corpus: Dataset,
  subject: string,
): boolean {
  const member = corpus.members?.find((name) => subject.startsWith(`${name}/`));
  const alike = (member ?? corpus.name) === other.name || !(corpus.simulated || other.simulated);
  return alike && other.subjects.includes(member ? subject.slice(member.length + 1) : subject);
}

/** Whether any subject of `corpus` is also one of `other`. */
export function sharePeople(corpus: Dataset, other: Dataset): boolean {
  return corpus.subjects.some((subject) => isAmong(other, corpus, subject));
}

/**
 * What may be pre-trained on for a task whose people will be scored: of a pooled corpus everyone else, and of any
 * other its training side, unless it has some of those people.
 */
export function corpusWithout(dataset: Dataset, scored: Dataset): Corpus | undefined {
  if (!dataset.members)
    return sharePeople(dataset, scored) ? undefined : { dataset, train: splitDataset(dataset).train };
  const train = dataset.subjects.filter((subject) => !isAmong(scored, dataset, subject));
  return train.length > 0 ? { dataset, train } : undefined;
}

/** A process trains many small models on the same recordings, and reading them again for each would take as long. */
const loaded = new WeakMap<DatasetEntry, Recording>();
/** 400 MB. What comes after that is read each time. */
let samplesLeft = 1e8;

async function load(entry: DatasetEntry): Promise<Recording> {
  if (loaded.has(entry)) return loaded.get(entry)!;
  const recording = await entry.load();
  samplesLeft -= sum(recording.channels.map(({ samples }) => samples));
  if (samplesLeft >= 0) loaded.set(entry, recording);
  return recording;
}

export function entriesOf(dataset: Dataset, groups: readonly string[]): DatasetEntry[] {
  const wanted = new Set(groups);
  return dataset.entries.filter(({ group, subject }) => wanted.has(group) || wanted.has(subject));
}

export async function loadChannels(entry: DatasetEntry, channels: ChannelChoice): Promise<Recording> {
  return chooseChannels(await load(entry), channels);
}

/** The recordings of some subjects, or other groups. */
export function recordingsOf(
  dataset: Dataset,
  groups: readonly string[],
  channels: ChannelChoice,
): Promise<Recording[]> {
  return Promise.all(entriesOf(dataset, groups).map((entry) => loadChannels(entry, channels)));
}

/** Of its samples and all else that it says, but for a reader's notes. */
export function digestOfRecording({ channels, ...rest }: Recording): string {
  const hash = createHash("sha256").update(JSON.stringify({ ...rest, notes: undefined }));
  for (const { data, ...info } of channels) hash.update(JSON.stringify(info)).update(bytesOf(data));
  return hash.digest("hex");
}

const digests = new WeakMap<DatasetEntry, string>();

/** Of the recordings as they are read, whichever file and reader they come from. Each is read for it once in a process. */
export async function digestsOfEntries(entries: readonly DatasetEntry[]): Promise<string[]> {
  for (const entry of entries)
    if (!digests.has(entry)) digests.set(entry, digestOfRecording(await load(entry)));
  return entries.map((entry) => digests.get(entry)!);
}
