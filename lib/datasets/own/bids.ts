/** A BIDS folder of EEG, intracranial EEG or MEG as a dataset. */
import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import { counted, listed, quoted } from "../../io/wording.js";
import type { Recording } from "../../signal/recording.js";
import { fetchedAmong } from "../annex.js";
import { classesOf } from "../assemble.js";
import type { EntryInfo } from "../dataset.js";
import type { EntryFile } from "../definition.js";
import { answered, loadChecked } from "../reading.js";
import { readRows, type TableRecord } from "../rows.js";
import { distinctSorted } from "../splits.js";
import { MARKED_BAD } from "./bids-channels.js";
import { columnNamed, type EventTable, filledColumns, readEvents } from "./bids-events.js";
import { openBidsRecording, readJson, sidecarFiles } from "./bids-files.js";
import { type BidsRecording, bidsRecordings } from "./bids-layout.js";
import type { Listing } from "./listing.js";

/** An event that is briefer than this is a stimulus, and the response to it goes on. */
const RESPONSE_SECONDS = 1;
/** As a label column, it stands for the `task-` in each file's name. */
const TASK = "task";
/** How R, pandas and spreadsheets write what BIDS calls `n/a`. */
const MISSING = /^(?:NA|NaN|nan|#N\/A|<NA>)$/;

/** A recording with its table of events, if it has one. */
interface Run {
  recording: BidsRecording;
  events?: EventTable;
}

/** Undefined for a recording that has no label. */
type Labeller = (run: Run) => Pick<EntryInfo, "label" | "cues"> | undefined;

function describe(root: string): Listing["facts"] {
  const file = path.join(root, "dataset_description.json");
  const { Name, Authors, License } = fs.existsSync(file) ? readJson(file) : {};
  const facts = {
    description: Name,
    credit: Array.isArray(Authors) ? Authors.join(", ") : Authors,
    licence: License,
  };
  return Object.fromEntries(
    Object.entries(facts).filter(([, value]) => typeof value === "string" && value.trim()),
  );
}

const subjectOf = ({ recording }: Run): string => `sub-${recording.entities.get("sub")}`;
const byTask = ({ recording }: Run): Pick<EntryInfo, "label" | "cues"> => ({
  label: recording.entities.get(TASK)!,
  cues: [],
});
const byEvents: Labeller = (run) => ({
  ...byTask(run),
  cues: distinctSorted(run.events?.trials.map(({ text }) => text) ?? []),
});

function participantsIn(root: string): { file: string; rows: TableRecord[]; columns: string[] } {
  const file = path.join(root, "participants.tsv");
  const rows = fs.lstatSync(file, { throwIfNoEntry: false }) ? readRows(file, ["participant_id"]) : [];
  return { file, rows, columns: filledColumns(rows, ["participant_id"]) };
}

function byParticipant(rows: TableRecord[], column: string): Labeller {
  const labels = new Map<string, string>();
  for (const row of rows) {
    const subject = row.label("participant_id").replace(/^(?:sub-)?/, "sub-");
    if ((labels.get(subject) ?? row.label(column)) !== row.label(column))
      throw row.wrong(`an earlier row gives ${subject} another ${column}. Give each participant one row.`);
    labels.set(subject, row.label(column));
  }
  return (run) => {
    const label = labels.get(subjectOf(run));
    return label && !MISSING.test(label) ? { label, cues: [] } : undefined;
  };
}

/** Such as `"stim_type" (events.tsv); "sex", "group" (participants.tsv); "task" (the files' names)`. */
function candidatesIn(runs: Run[], participantColumns: string[]): string {
  const places: [string[], string][] = [
    [[...new Set(runs.flatMap(({ events }) => events?.candidates ?? []))], "events.tsv"],
    [participantColumns, "participants.tsv"],
    [[TASK], "the files' names"],
  ];
  return places
    .filter(([columns]) => columns.length > 0)
    .map(([columns, place]) => `${listed(columns, 24)} (${place})`)
    .join("; ");
}

/** A column that was asked for is never made up for by another: a recording without it has no label. */
function labellerFor(root: string, runs: Run[], column: string): { labeller: Labeller; table?: string } {
  if (runs.some(({ events }) => events?.column))
    return { labeller: (run) => (run.events?.trials.length ? byEvents(run) : undefined) };
  const { file, rows, columns } = participantsIn(root);
  if (columnNamed(columns, column)) return { labeller: byParticipant(rows, column), table: file };
  if (column === TASK) return { labeller: byTask };
  throw new InputError(
    `${root} has no labels in a column ${quoted(column)}. Choose among: ${candidatesIn(runs, columns)}.`,
  );
}

/** Without a column that was asked for, the labels may not be those that the user has in mind. */
function warnOfPoorLabels(root: string, runs: Run[], files: EntryFile[]): void {
  const unnamed = runs.find(({ events }) => events && events.unlabelled > 0 && events.trials.length === 0);
  const classes = classesOf(files.map(({ entry }) => entry));
  const hasChoice = runs.some(({ events }) => events?.candidates.some((title) => title !== events.column));
  const problem = unnamed
    ? `${sidecarFiles(unnamed.recording).events} has no event with an onset and a trial_type or value, so the task's name labels the whole recording`
    : classes.length === 1 && hasChoice && `${root} has the one class ${quoted(classes[0])}`;
  if (problem)
    warn(
      `${problem}. Name another column as labelColumn (--label-column): ${candidatesIn(runs, [])}; or one of participants.tsv.`,
    );
}

/** A task's name is no class where other recordings of that task have events: this one's are missing. */
function classesAmong(files: EntryFile[]): string[] {
  const entries = files.map(({ entry }) => entry);
  const cued = new Set(entries.filter(({ cues }) => cues.length > 0).map(({ label }) => label));
  const lacking = entries.filter(({ label, cues }) => cues.length === 0 && cued.has(label));
  if (lacking.length > 0)
    warn(
      `No labelled window comes from ${listed(lacking.map(({ id }) => id))}: other recordings of the same task have events, but not these.`,
    );
  return classesOf(entries.filter((entry) => !lacking.includes(entry)));
}

/** Commands print `leftOut`, whereas a program that loads an entry looks at its notes. */
function notingBadChannels(recording: Recording): Recording {
  const bad = (recording.leftOut ?? []).filter(({ reason }) => reason === MARKED_BAD).map(({ name }) => name);
  if (bad.length === 0) return recording;
  return {
    ...recording,
    notes: [...recording.notes, `Left out the channels marked bad: ${listed(bad, bad.length)}.`],
  };
}

function entryFile(run: Run, labels: Pick<EntryInfo, "label" | "cues">, labelTable?: string): EntryFile {
  const { recording, events } = run;
  const sidecars = sidecarFiles(recording);
  return {
    entry: {
      id: recording.stem,
      subject: subjectOf(run),
      run: Number(recording.entities.get("run") ?? 1) || 1,
      ...labels,
      shortCues: "overrun",
    },
    file: recording.file,
    sidecars: [sidecars.events ?? [], sidecars.channels ?? [], sidecars.settings, labelTable ?? []].flat(),
    read: async () =>
      notingBadChannels(await loadChecked(answered(await openBidsRecording(recording, events)))),
  };
}

function runsIn(root: string, labelColumn: string | undefined): Run[] {
  const recordings = bidsRecordings(root);
  if (recordings.length === 0) {
    throw new InputError(
      `${root} holds no BIDS recordings such as sub-01/eeg/sub-01_task-rest_eeg.edf. Give the folder that holds the sub-* folders, a folder of parcel time courses, or a manifest CSV of file, subject and label.`,
    );
  }
  const runs = fetchedAmong(recordings).map((recording) => {
    const table = sidecarFiles(recording).events;
    return { recording, events: table === undefined ? undefined : readEvents(table, labelColumn) };
  });
  const [untimed, ...more] = new Set(runs.flatMap(({ events }) => events?.untimed ?? []));
  if (untimed)
    warn(more.length > 0 ? `${untimed} So it was in ${counted(more.length, "other table")}.` : untimed);
  return runs;
}

/** Reads the tables, and no recording. `labelColumn` is one of `events.tsv` or `participants.tsv`, or `task`. */
export function listBids(root: string, labelColumn?: string): Listing {
  const runs = runsIn(root, labelColumn);
  const { labeller, table } =
    labelColumn === undefined
      ? { labeller: byEvents, table: undefined }
      : labellerFor(root, runs, labelColumn);
  const files = runs.flatMap((run) => {
    const labels = labeller(run);
    return labels ? [entryFile(run, labels, table)] : [];
  });
  const unlabelled = runs.filter((run) => !labeller(run)).map(({ recording }) => recording.stem);
  if (labelColumn === undefined) warnOfPoorLabels(root, runs, files);
  else if (files.length === 0)
    throw new InputError(
      `No recording in ${root} has a label in ${quoted(labelColumn)}. Choose another column.`,
    );
  else if (unlabelled.length > 0)
    warn(
      `Left out ${counted(unlabelled.length, "recording")} without a label in ${quoted(labelColumn)}: ${listed(unlabelled)}.`,
    );
  const shortest = runs
    .flatMap(({ events }) => events?.trials ?? [])
    .reduce((least, event) => Math.min(least, event.durationSeconds), Infinity);
  return {
    files,
    classes: classesAmong(files),
    facts: describe(root),
    shortestSeconds: Math.max(RESPONSE_SECONDS, shortest),
  };
}
