/** Decides what each column of a table is for. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { inferKind, shaftContacts } from "../kinds.js";
import { isLabelName } from "../label-channels.js";
import { isArbitraryUnit, unitConversion } from "../units.js";
import { quoted } from "../wording.js";
import { highMedian } from "../../stats/order-statistics.js";
import { isClockTime } from "./clock.js";
import { isText } from "./dialect.js";
import { columnOf, holdsValues, numbersOf, type Head } from "./head.js";
import { statedRate, statedUnit } from "./settings.js";
import { isTellingTitle, isTimeName, secondsPerUnit, type Title } from "./titles.js";

/**
 * - `channel`: numbers, as a channel.
 * - `time`: when each row was sampled.
 * - `counter`: a device's count of samples, which shows where some were lost.
 * - `events`: each cell that is neither empty nor 0 is an annotation.
 * - `labels`: numbers make a trigger channel, and each run of one text an annotation.
 * - `words`: text under any other title. Each run of one is an annotation, unless it never changes.
 * - `annotations`: as our CSV writes them.
 * - `unused`: left out.
 */
export type Role = "channel" | "time" | "counter" | "events" | "labels" | "words" | "annotations" | "unused";

export interface Column extends Title {
  role: Role;
}

/** How to read the rows of a file. */
export interface Layout {
  columns: Column[];
  /** The rate that the file states. */
  statedHz?: number;
  /** The rates that its device can have, the usual one first. */
  deviceHz?: number[];
  /** Whether events have rows of their own, so that rows of samples may lack the last cell. */
  eventRows?: boolean;
  /** What to say if the rows come too seldom to be raw signal. */
  slowAdvice?: string;
}

/** Bookkeeping and band powers, which the kinds of binary formats have no need for. */
const AUXILIARY_NAME =
  /^(?:unnamed: ?0|#|nr|no\.?|idx|id|row|samples|seq(?:uence)?|frame|ticks?|epoch|trial|run|block|session|subject(?:.?id)?|participant(?:.?id)?|sfreq|fs|rssi)$|^(?:pow\.|imp(?:edance)?[\W_]|eq[._])|(?:^|[\W_])(?:delta|theta|alpha|beta|gamma)(?:$|[\W_\d])/i;

function stepsOf(values: number[]): number[] {
  return values.slice(1).map((value, i) => value - values[i]);
}

/** The power of 1000 by which a Unix time from 2001 to 2096 was multiplied, if the value could be one. */
export function unixScale(value: number): number | undefined {
  return [1, 1e3, 1e6, 1e9].find((scale) => value >= 1e9 * scale && value < 4e9 * scale);
}

export function holdsClockTimes(head: Head, column: number): boolean {
  return columnOf(head, column).filter(isClockTime).length * 2 > head.rows.length;
}

/** Whether a column holds clock times or Unix times, whatever its title. */
export function holdsTimeStamps(head: Head, column: number): boolean {
  const values = numbersOf(head, column);
  const near = (value: number): boolean => Math.abs(value / values[0] - 1) < 1e-4;
  const isUnix = unixScale(values[0]) !== undefined && values.filter(near).length > 0.9 * values.length;
  return isUnix || holdsClockTimes(head, column);
}

/** Fewer rows could rise evenly by chance. */
const TELLING_ROWS = 8;

function countsRows(head: Head, column: number): boolean {
  const steps = stepsOf(numbersOf(head, column));
  return steps.length >= TELLING_ROWS && steps.filter((step) => step === 1).length >= 0.9 * steps.length;
}

function risesEvenly(head: Head, column: number): boolean {
  const steps = stepsOf(numbersOf(head, column));
  const usual = highMedian(steps);
  const even = steps.filter((step) => Math.abs(step / usual - 1) <= 0.5).length;
  return steps.length >= TELLING_ROWS && steps.every((step) => step >= 0) && even >= 0.9 * steps.length;
}

/** Of the columns that could be time, the first whose values differ: a spreadsheet may have rounded one flat. */
export function chooseTime(head: Head, candidates: number[]): number | undefined {
  return candidates.find((i) => new Set(columnOf(head, i)).size > 1) ?? candidates[0];
}

function hintsAtTime({ name, unit }: Title): boolean {
  return secondsPerUnit(unit) !== undefined || /time|zeit|latency/i.test(name);
}

function findTime(head: Head, titles: Title[], notes: string[]): number | undefined {
  const usable = (i: number): boolean => holdsValues(columnOf(head, i)) && !unitConversion(titles[i].unit);
  // A name as short as `S` or `T` may as well be a channel's.
  const isSure = (i: number): boolean =>
    titles[i].name.length > 3 ||
    stepsOf(numbersOf(head, i)).filter((step) => step < 0).length < head.rows.length / 10;
  const named = range(head.width).filter((i) => isTimeName(titles[i].name) && usable(i) && isSure(i));
  const stamped = range(head.width).filter((i) =>
    titles[i].name ? holdsClockTimes(head, i) : head.width > 1 && holdsTimeStamps(head, i),
  );
  // A title such as `Time offset` or `Latency` may mean something else, unless the column also rises evenly.
  const hinted = range(head.width).filter((i) => hintsAtTime(titles[i]) && usable(i) && risesEvenly(head, i));
  const found = chooseTime(head, [...named, ...stamped, ...hinted]);
  if (found !== undefined || titles[0].name || head.width === 1) return found;
  if (countsRows(head, 0) || !risesEvenly(head, 0)) return undefined;
  notes.push("Took the first column as time, since it rises evenly.");
  return 0;
}

function describeColumn(head: Head, title: Title, index: number, notes: string[]): Column {
  if (title.kind) return { ...title, role: "channel" };
  const { name, unit } = title;
  const cells = columnOf(head, index);
  const kind = inferKind(name, unit);
  if (unit === "" && /^annotation$/i.test(name)) return { ...title, role: "annotations" };
  const isLabels = unit === "" && (kind === "trigger" || (isLabelName(name) && kind !== "eeg"));
  if (isLabels || title.isNominal) return { ...title, role: "labels", kind: "trigger" };
  const isSignal = kind !== undefined && kind !== "misc";
  const isWords =
    cells.some(isText) && !holdsValues(cells) && !(isSignal && isTellingTitle(`${name} (${unit})`));
  const isMargin = head.titles && !name && cells.every((cell) => cell === "");
  if (isWords || isMargin || holdsClockTimes(head, index)) return { ...title, role: "unused" };
  const isAuxiliary =
    AUXILIARY_NAME.test(name) ||
    (name.length > 3 && isTimeName(name)) ||
    (index === 0 && !name && head.titles);
  if (isAuxiliary && !unitConversion(unit) && !isArbitraryUnit(unit))
    return { ...title, role: "channel", kind: "misc" };
  if (index === 0 && head.width > 1 && kind === undefined && unit === "" && countsRows(head, index)) {
    notes.push("Took the first column as a counter, since it rises by 1.");
    return { ...title, role: "channel", kind: "misc" };
  }
  return { ...title, role: "channel" };
}

/** Whether a column of text changes seldom, as labels and markers do. */
function holdsWordsAsLabels(head: Head, column: number): boolean {
  const cells = columnOf(head, column);
  const changes = cells.filter((cell, i) => i > 0 && cell !== cells[i - 1]).length;
  return cells.some(isText) && changes <= cells.length / 5;
}

function checkIsRecording(file: string, columns: Column[]): void {
  const words = columns.filter(({ role, name }) => role === "unused" && name);
  const long = words.find(({ name }) => /^(?:ch(?:an(?:nel)?)?|electrode|sensor)(?:.?name)?$/i.test(name));
  if (long) {
    throw new InputError(
      `${file} lists channels down the column ${quoted(long.name)}. A recording has a column for each channel, so pivot the table.`,
    );
  }
  const isEventList = ["onset", "duration"].every((title) => columns.some(({ name }) => name === title));
  const isTelling = ({ role, name, unit }: Column): boolean =>
    role === "time" || isTellingTitle(`${name} (${unit})`);
  if (isEventList || (words.length > 0 && !columns.some(isTelling))) {
    throw new InputError(
      `${file} is a table, but no column is time or an electrode, and ${quoted((words[0] ?? columns[0]).name)} is no signal. If it is a recording, keep only its channels.`,
    );
  }
}

/** Gives the unit that the preamble states, and makes parcels of signals in arbitrary units that stand alone. */
function completeSignals(columns: Column[], contacts: Set<string>, preamble: string): Column[] {
  const unit = statedUnit(preamble);
  const calibrated = columns.some(
    (column) =>
      ["eeg", "mag", "grad"].includes(inferKind(column.name, column.unit)!) && unitConversion(column.unit),
  );
  return columns.map((column) => {
    const kind = column.kind ?? inferKind(contacts.has(column.name) ? "" : column.name, column.unit);
    if (column.role !== "channel" || kind === "misc" || kind === "trigger") return column;
    if (isArbitraryUnit(column.unit) && !calibrated && (kind ?? "eeg") === "eeg")
      return { ...column, kind: "parcel" };
    return { ...column, unit: column.unit || unit };
  });
}

/**
 * The layout of a table from no device that we know. A table that is no recording is refused. Where `names` has one
 * for each column of a table without a header, none is taken for time or a counter.
 */
export function plainLayout(file: string, head: Head, names: string[] | undefined, notes: string[]): Layout {
  const given = head.titles ?? range(head.width).map(() => ({ name: "", unit: "" }));
  const allChannels = !head.titles && names?.length === head.width;
  const time = allChannels ? undefined : findTime(head, given, notes);
  const contacts = shaftContacts(given.map(({ name }) => name));
  const described = given.map((title, i): Column => {
    if (allChannels) return { ...title, role: "channel" };
    return i === time ? { ...title, role: "time" } : describeColumn(head, title, i, notes);
  });
  checkIsRecording(file, described);
  const columns = described.map((column, i): Column =>
    column.role === "unused" && holdsWordsAsLabels(head, i) ? { ...column, role: "words" } : column,
  );
  return { columns: completeSignals(columns, contacts, head.preamble), statedHz: statedRate(head.preamble) };
}
