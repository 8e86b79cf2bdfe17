/** Makes a Dataset of files on disk, or of simulated recordings. */
import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Recording } from "../signal/recording.js";
import { withoutBadSpans } from "./bad-spans.js";
import type { Dataset, DatasetEntry, DatasetInfo, EntryInfo } from "./dataset.js";
import type { DatasetFacts, EntryFile, StandIn } from "./definition.js";
import { digestOfFiles, digestOfJson } from "./digest.js";
import { checkSubjectSplit, distinctSorted, naturalOrder, type SubjectSplit } from "./splits.js";

export function infoOf(info: DatasetInfo): DatasetInfo {
  const { name, description, credit, licence, url, agreement, alwaysSimulated } = info;
  return {
    name,
    description,
    credit,
    licence,
    url,
    ...(agreement && { agreement }),
    ...(alwaysSimulated && { alwaysSimulated }),
  };
}

/** The groups on each side; undefined if no entry has a side. */
export function fixedSplitOf(entries: readonly DatasetEntry[]): SubjectSplit | undefined {
  if (!entries.some(({ split }) => split)) return undefined;
  const on = (side: keyof SubjectSplit): string[] =>
    distinctSorted(entries.filter(({ split }) => split === side).map(({ group }) => group));
  const split = { train: on("train"), validation: on("validation"), test: on("test") };
  checkSubjectSplit(split);
  return split;
}

/** Sorts the entries' people and groups, tags each recording with its subject, and makes its BAD spans gaps. */
export function assemble(
  facts: DatasetFacts,
  parts: { entry: EntryInfo; make(subject: string): Recording | Promise<Recording> }[],
): Omit<Dataset, "origin" | "simulated" | "digest"> {
  const { name, groupKind = "subject", leakage } = facts;
  const entries = parts.map(({ entry, make }): DatasetEntry => {
    const subject = `${name}/${entry.subject}`;
    const group = groupKind === "subject" ? entry.subject : entry.id;
    return {
      ...entry,
      group,
      load: async () => ({ ...withoutBadSpans(await make(subject), entry.cues), subject }),
    };
  });
  return {
    ...infoOf(facts),
    subjects: distinctSorted(entries.map(({ subject }) => subject)),
    groups: distinctSorted(entries.map(({ group }) => group)),
    groupKind,
    leakage,
    caveat: [leakage, facts.caveat].filter(Boolean).join(" ") || undefined,
    fixedSplit: fixedSplitOf(entries),
    entries,
  };
}

/** By subject, then by id. */
export function inEntryOrder<T extends { entry: EntryInfo }>(parts: readonly T[]): T[] {
  const compare = naturalOrder();
  return parts.toSorted(({ entry: a }, { entry: b }) => compare(a.subject, b.subject) || compare(a.id, b.id));
}

/** The labels that the entries' windows have by default. */
export function classesOf(entries: readonly Pick<EntryInfo, "label" | "cues">[]): string[] {
  return distinctSorted(entries.flatMap(({ label, cues }) => (cues.length > 0 ? cues : [label])));
}

/** The recordings of one person can only be split by run. */
export function groupingOf(entries: readonly EntryInfo[]): Pick<DatasetFacts, "groupKind" | "leakage"> {
  if (entries.some(({ subject }) => subject !== entries[0].subject)) return {};
  const leakage = "The groups are runs of one person, so a score says nothing about a new person.";
  return { groupKind: "run", leakage };
}

export function recordedDataset(facts: DatasetFacts, origin: string, found: readonly EntryFile[]): Dataset {
  for (const [first, second] of groupBy(found, ({ entry }) => entry.id).values()) {
    if (second)
      throw new InputError(`${first.file} and ${second.file} are both ${first.entry.id}. Remove one.`);
  }
  const files = inEntryOrder(found);
  let digest: string | undefined;
  return {
    ...assemble(
      facts,
      files.map(({ entry, read }) => ({ entry, make: read })),
    ),
    origin,
    simulated: false,
    digest: async () => (digest ??= digestOfFiles(files)),
  };
}

export function simulatedDataset(facts: DatasetFacts, runs: readonly StandIn[]): Dataset {
  return {
    ...assemble(
      { ...facts, caveat: undefined },
      runs.map(({ entry, simulate }) => ({ entry, make: simulate })),
    ),
    credit: "Simulated by neurotok",
    licence: "MIT",
    origin: facts.alwaysSimulated
      ? `SIMULATED recordings (${facts.name})`
      : `SIMULATED stand-in for ${facts.name}`,
    simulated: true,
    digest: async () => digestOfJson(["simulated", facts.name, runs]),
  };
}
