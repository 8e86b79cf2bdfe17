/** A table of file, subject and label, with optional onset, duration, rate, unit and split. */
import fs from "node:fs";
import path from "node:path";
import { groupBy } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { tidyLabel } from "../../base/labels.js";
import { warn } from "../../base/warnings.js";
import { isRecordingFile, readRecording, type ReadOptions } from "../../io/read.js";
import { isArbitraryUnit, unitConversion } from "../../io/units.js";
import { listed, quoted, rounded } from "../../io/wording.js";
import type { Annotation, Recording } from "../../signal/recording.js";
import { whyUnfetched } from "../annex.js";
import { withAnnotations } from "../bad-spans.js";
import type { EntryInfo } from "../dataset.js";
import type { EntryFile } from "../definition.js";
import { readRows, type TableRecord } from "../rows.js";
import { distinctSorted } from "../splits.js";
import { endSeconds } from "../trials.js";
import type { Listing } from "./listing.js";

const REQUIRED = ["file", "subject", "label"];
const SIDES = new Map<string, EntryInfo["split"]>([
  ...["train", "training"].map((word) => [word, "train"] as const),
  ...["validation", "valid", "val", "dev"].map((word) => [word, "validation"] as const),
  ...["test", "testing", "eval"].map((word) => [word, "test"] as const),
]);

interface Row extends Pick<ReadOptions, "rateHz" | "unit"> {
  record: TableRecord;
  /** With links resolved, so that two spellings of one file are the same. */
  real: string;
  file: string;
  subject: string;
  label: string;
  onsetSeconds?: number;
  durationSeconds?: number;
  split?: EntryInfo["split"];
}

function fileOf(record: TableRecord, folder: string): string {
  const file = path.resolve(folder, record.text("file").replaceAll("\\", "/"));
  const unfetched = whyUnfetched(file);
  if (unfetched) throw record.wrong(unfetched);
  const found = [file, tidyLabel(file)].find((spelling) => fs.existsSync(spelling));
  if (found) return found;
  throw record.wrong(`there is no file ${file}. Give its path from the manifest's folder.`);
}

function positive(record: TableRecord, column: string): number | undefined {
  const value = record.number(column);
  if (value === undefined || value > 0) return value;
  throw record.wrong(`the ${column} is ${value}. Give a number above 0, or leave the cell empty.`);
}

/** The titles of the columns that may go by several. */
interface Titles {
  label: string;
  onset: string;
  duration: string;
  /** Whether any column is meant for onsets, even if it cannot be used. */
  hasOnsets: boolean;
}

const ONSET_LOOKALIKE = /^(?:onset|start|begin|tmin)/;

/** Finds `onset (s)` too. A column that seems meant for a span must not be passed over in silence. */
function titlesOf(manifest: string, columns: string[], label: string): Titles {
  const titles = columns.map((title) => title.toLowerCase());
  const find = (word: string, lookalike: RegExp): string => {
    if (titles.includes(word)) return word;
    const inSeconds = new RegExp(String.raw`^${word}[ _]*[([]?(?:s|secs?|seconds)[)\]]?$`);
    const found = titles.find((title) => inSeconds.test(title));
    const ignored = titles.filter((title) => lookalike.test(title));
    if (!found && ignored.length > 0)
      warn(
        `${manifest}: ignored ${listed(ignored)}. To label a part of a file, give its "${word}" in seconds.`,
      );
    return found ?? word;
  };
  return {
    label,
    onset: find("onset", ONSET_LOOKALIKE),
    duration: find("duration", /^(?:dur|(?:end|stop|offset|tmax)(?:$|[^a-z]|time))/),
    hasOnsets: titles.some((title) => ONSET_LOOKALIKE.test(title)),
  };
}

function parseRow(record: TableRecord, folder: string, { label, onset, duration, hasOnsets }: Titles): Row {
  const empty = ["file", "subject", label].find((column) => record.label(column) === "");
  if (empty) throw record.wrong(`the ${empty} is empty. Fill it in, or remove the row.`);
  const file = fileOf(record, folder);
  const unit = record.label("unit");
  const side = record.label("split");
  if (unit && !unitConversion(unit) && !isArbitraryUnit(unit))
    throw record.wrong(`there is no unit ${quoted(unit)}. Give one such as uV, mV, V, fT, T or a.u.`);
  const split = SIDES.get(side.toLowerCase());
  if (side && !split) throw record.wrong(`the split is ${quoted(side)}. Give train, validation or test.`);
  const onsetSeconds = record.number(onset);
  if (onsetSeconds !== undefined && onsetSeconds < 0)
    throw record.wrong(`the onset is ${onsetSeconds}. Give seconds from the file's first sample.`);
  if (hasOnsets && onsetSeconds === undefined && record.number(duration) !== undefined)
    throw record.wrong(
      "the row has a duration but no onset. Give the onset, which is 0 for the file's start.",
    );
  // A duration of 0 marks an instant, as in BIDS.
  const instant = onsetSeconds !== undefined && record.number(duration) === 0;
  return {
    record,
    file,
    real: fs.realpathSync(file),
    subject: record.label("subject"),
    label: record.label(label),
    onsetSeconds,
    durationSeconds: instant ? undefined : positive(record, duration),
    rateHz: positive(record, "rate"),
    unit: unit || undefined,
    split,
  };
}

/** The one value that rows give for `key`, where they give any. */
function agreed<K extends "subject" | "rateHz" | "unit" | "split">(
  rows: Row[],
  key: K,
  column: string,
  owner: string,
): Row[K] | undefined {
  const [first, ...rest] = rows.filter((row) => row[key] !== undefined);
  const other = rest.find((row) => row[key] !== first[key]);
  if (!other) return first?.[key];
  throw other.record.wrong(
    `the ${column} is ${quoted(String(other[key]))}, but line ${first.record.line} gives ${quoted(String(first[key]))} for the same ${owner}. Give each ${owner} one ${column}.`,
  );
}

function isWholeFile({ onsetSeconds, durationSeconds }: Row): boolean {
  return onsetSeconds === undefined && durationSeconds === undefined;
}

/** The same samples twice would count double, or under two labels. */
function checkRepeats(rows: Row[]): void {
  const whole = rows.find(isWholeFile);
  const sameOnset = [...groupBy(rows, (row) => row.onsetSeconds ?? 0).values()].find(
    (same) => same.length > 1,
  );
  const [first, second] =
    whole && rows.length > 1 ? rows.filter((row, i) => row === whole || i < 2) : (sameOnset ?? []);
  if (second)
    throw second.record.wrong(
      `line ${first.record.line} labels the same part of this file. Give each row its own onset and duration.`,
    );
}

/** One person's runs may be on different sides. Otherwise each subject keeps to one. */
function checkSplit(rows: Row[]): void {
  const unplaced = rows.some(({ split }) => split) && rows.find(({ split }) => !split);
  if (unplaced)
    throw unplaced.record.wrong(
      "the split is empty, though other rows have one. Give train, validation or test.",
    );
  const bySubject = groupBy(rows, ({ subject }) => subject);
  if (bySubject.size > 1) for (const own of bySubject.values()) agreed(own, "split", "split", "subject");
}

function annotationOf(
  { record, label, onsetSeconds = 0, durationSeconds = 0 }: Row,
  end: number,
): Annotation {
  const remedy = `the recording ends at ${rounded(end, 6)} s. Give seconds, not samples or milliseconds.`;
  if (onsetSeconds >= end) throw record.wrong(`the onset is ${onsetSeconds}, but ${remedy}`);
  if (durationSeconds > 2 * end)
    warn(record.wrong(`the duration is ${durationSeconds}, but ${remedy}`).message);
  return { onsetSeconds, durationSeconds, text: label };
}

/** The rows take the place of the file's own annotations, which could be mistaken for them. */
async function read(rows: Row[], options: ReadOptions): Promise<Recording> {
  const [first] = rows;
  const recording = await readRecording(first.file, options).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw first.record.wrong(error.message.replace(/--(rate|unit)\b/g, "the manifest's $1"));
  });
  if (recording.channels.length === 0)
    throw first.record.wrong(`${first.file} holds no signal. Remove the row.`);
  if (isWholeFile(first)) return recording;
  const end = endSeconds(recording);
  const unclaimed = recording.annotations.filter(({ text }) => !rows.some(({ label }) => label === text));
  return withAnnotations(
    { ...recording, annotations: unclaimed },
    rows.map((row) => annotationOf(row, end)),
  );
}

/** The path from the manifest's folder. A file that lies elsewhere goes by its name and line, which tell no place. */
function idOf({ file, record }: Row, folder: string): string {
  const relative = path.relative(folder, file);
  const outside = relative.startsWith(`..${path.sep}`) || path.isAbsolute(relative);
  return outside ? `${path.basename(file)}:${record.line}` : relative.replaceAll(path.sep, "/");
}

function entryFile(rows: Row[], run: number, manifest: string): EntryFile {
  const [first] = rows;
  agreed(rows, "subject", "subject", "file");
  checkRepeats(rows);
  const options = {
    rateHz: agreed(rows, "rateHz", "rate", "file"),
    unit: agreed(rows, "unit", "unit", "file"),
  };
  const labels = distinctSorted(rows.map(({ label }) => label));
  const entry: EntryInfo = {
    id: idOf(first, path.dirname(manifest)),
    subject: first.subject,
    run,
    label: labels.length === 1 ? labels[0] : "several",
    cues: isWholeFile(first) ? [] : labels,
    shortCues: "dropped",
    split: agreed(rows, "split", "split", "file"),
  };
  return { entry, file: first.file, sidecars: [manifest], read: () => read(rows, options) };
}

/** One entry for each file, however many rows label parts of it. */
export function listManifest(manifest: string, labelColumn = "label"): Listing {
  if (isRecordingFile(manifest) && !/\.(?:csv|tsv|txt)$/i.test(manifest))
    throw new InputError(
      `${manifest} is one recording, not a dataset. List it in a CSV file with the columns ${REQUIRED.join(", ")}.`,
    );
  if (/\.(?:xlsx?|ods|json|zip)$/i.test(manifest))
    throw new InputError(
      `${manifest} is neither a BIDS folder nor a manifest in plain text. Give the folder, or save the table as CSV.`,
    );
  const records = readRows(manifest, ["file", "subject", labelColumn]);
  if (records.length === 0) throw new InputError(`${manifest} lists no recordings. Add a row for each.`);
  const titles = titlesOf(manifest, records[0].columns, labelColumn);
  const rows = records.map((record) => parseRow(record, path.dirname(manifest), titles));
  if (!titles.hasOnsets && !rows.every(isWholeFile))
    warn(`${manifest} has no column "onset", so each duration counts from the start of its file.`);
  checkSplit(rows);
  const byFile = groupBy(rows, ({ real }) => real).values();
  const files = [...groupBy(byFile, ([{ subject }]) => subject).values()].flatMap((own) =>
    own.map((sameFile, i) => entryFile(sameFile, i + 1, manifest)),
  );
  const shortestSeconds = rows.reduce(
    (least, row) => Math.min(least, row.durationSeconds ?? Infinity),
    Infinity,
  );
  return { files, shortestSeconds };
}
