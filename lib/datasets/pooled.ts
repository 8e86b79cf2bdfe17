/** Several datasets as one corpus to pre-train on. */
import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import type { Recording } from "../signal/recording.js";
import { dataFolderOf, listDatasets, openDataset } from "./catalogue.js";
import type { Dataset, DatasetEntry } from "./dataset.js";
import { digestOfJson } from "./digest.js";
import { isFolder } from "./folders.js";
import { POOLED } from "./sets/all.js";
import { developmentSubjects, distinctSorted, splitDataset, type SubjectSplit } from "./splits.js";
import { openTask, type Task } from "./tasks.js";
import { among } from "./windows.js";

export interface PoolOptions {
  /** As for `openDataset`. */
  dataFolder?: string;
  /** What to pool, each named as for `openDataset`. By default, those of our multi-subject EEG sets that are present. */
  datasets?: readonly string[];
}

export interface PooledCorpusOptions extends PoolOptions {
  /** People to leave out, each as `dataset/subject`. */
  leaveOut?: readonly string[];
  /** Tasks, or their names, whose people will be scored and so are left out. */
  scoredIn?: readonly (Task | string)[];
  /** Keeps those tasks' development subjects, which is fair only if they will not be scored. */
  keepDevelopmentSubjects?: boolean;
}

export interface PooledCorpus {
  /** The whole pool, with those who were left out. */
  dataset: Dataset;
  /** The people who remain, each as `dataset/subject`. Sorted. */
  subjects: string[];
  /** Their recordings, for `trainTokenizer` and `pretrain`. Each is read when it is called. */
  recordings: (() => Promise<Recording>)[];
}

function presentSets(options: PoolOptions): readonly string[] {
  const folder = dataFolderOf(options);
  const present = POOLED.datasets.filter((name) => !folder || isFolder(path.join(folder, name)));
  if (present.length > 0) return present;
  throw new InputError(
    `${folder} holds none of ${POOLED.datasets.join(", ")}. Check the path, or run "neurotok data get ${POOLED.datasets[0]}".`,
  );
}

function pooledEntries({ name, entries }: Dataset): DatasetEntry[] {
  return entries.map((entry) => {
    const subject = `${name}/${entry.subject}`;
    const load = async (): Promise<Recording> => ({ ...(await entry.load()), stratum: name });
    return { ...entry, id: `${name}/${entry.id}`, subject, group: subject, split: undefined, load };
  });
}

/** Each set keeps its own test subjects, and gives one of the others for validation if it can spare one. */
function pooledSplit(members: Dataset[]): SubjectSplit {
  const splits = members.map((member): SubjectSplit => {
    const { subjects } = member;
    if (subjects.length < 2) return { train: subjects, validation: [], test: [] };
    return splitDataset(member, { validationSubjects: subjects.length > 3 ? 1 : 0 });
  });
  const on = (side: keyof SubjectSplit): string[] =>
    distinctSorted(members.flatMap(({ name }, i) => splits[i][side].map((subject) => `${name}/${subject}`)));
  return { train: on("train"), validation: on("validation"), test: on("test") };
}

/** What `openDataset("pooled")` gives. */
export async function openPooled(options: PoolOptions): Promise<Dataset> {
  const { dataFolder, datasets = presentSets(options) } = options;
  if (datasets.length === 0 || datasets.includes(POOLED.name))
    throw new UsageError(`datasets must name the sets to pool, such as ${POOLED.datasets.join(", ")}.`);
  const members = await Promise.all(datasets.map((name) => openDataset(name, { dataFolder })));
  const names = members.map(({ name }) => name);
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice)
    throw new UsageError(`Two of the sets to pool are called ${twice}. Leave one out, or rename it.`);
  const entries = members.flatMap(pooledEntries);
  const subjects = distinctSorted(entries.map(({ subject }) => subject));
  const simulated = members.some((member) => member.simulated);
  const listOf = (fact: "credit" | "licence"): string =>
    members.map((member) => `${member.name}: ${member[fact]}`).join(". ");
  return {
    name: POOLED.name,
    description: "Several sets as one corpus, which training samples evenly",
    credit: listOf("credit"),
    licence: listOf("licence"),
    url: "",
    origin: `pooled (${members.map(({ name, simulated }) => (simulated ? `SIMULATED ${name}` : name)).join(", ")})`,
    simulated,
    members: names,
    subjects,
    groups: subjects,
    groupKind: "subject",
    fixedSplit: pooledSplit(members),
    entries,
    digest: async () => digestOfJson([names, await Promise.all(members.map((member) => member.digest()))]),
  };
}

function scoredPeople({ dataset, groups }: Task, keepDevelopmentSubjects: boolean): string[] {
  const kept = keepDevelopmentSubjects ? developmentSubjects(groups) : [];
  const scored = new Set(groups.filter((group) => !kept.includes(group)));
  return dataset.entries
    .filter(({ group }) => scored.has(group))
    .map(({ subject }) => `${dataset.name}/${subject}`);
}

/** A slip in a name would leave its person in. Only the people of a known set outside the pool are taken on trust. */
function checkPeople({ origin, subjects, members = [] }: Dataset, people: readonly string[]): void {
  const others = listDatasets().filter(({ name }) => !members.includes(name));
  const isOutside = (person: string): boolean => others.some(({ name }) => person.startsWith(`${name}/`));
  among(
    origin,
    "subject",
    subjects,
    people.filter((person) => !isOutside(person)),
  );
}

/**
 * The recordings of `openDataset("pooled")` without some people. Training draws equally many windows from each set,
 * however long it is, and remembers its people under their own `dataset/subject`.
 */
export async function pooledCorpus(options: PooledCorpusOptions = {}): Promise<PooledCorpus> {
  const { dataFolder, leaveOut = [], scoredIn = [], keepDevelopmentSubjects = false } = options;
  const dataset = await openPooled(options);
  checkPeople(dataset, leaveOut);
  const tasks = await Promise.all(
    scoredIn.map((task) => (typeof task === "string" ? openTask(task, { dataFolder }) : task)),
  );
  const left = new Set([
    ...leaveOut,
    ...tasks.flatMap((task) => scoredPeople(task, keepDevelopmentSubjects)),
  ]);
  const entries = dataset.entries.filter(({ subject }) => !left.has(subject));
  if (entries.length === 0)
    throw new InputError(
      `Nobody of ${dataset.origin} is left to train on. Add a set whose people are not scored.`,
    );
  return {
    dataset,
    subjects: dataset.subjects.filter((subject) => !left.has(subject)),
    recordings: entries.map(({ load }) => load),
  };
}
