/** The layouts of headsets' own recorders. All store microvolts, and none says so in its titles. */
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { electrodeName } from "../../signal/electrodes.js";
import { UNITS } from "../../signal/recording.js";
import { inferKind } from "../kinds.js";
import { isLabelName } from "../label-channels.js";
import { chooseTime, holdsTimeStamps, type Column, type Layout } from "./columns.js";
import { numbersOf, type Head } from "./head.js";
import { statedRate } from "./settings.js";
import type { Title } from "./titles.js";

/** Which titles have which role. The rest are left out. */
interface Patterns {
  eeg: Pick<RegExp, "test">;
  /** Spare voltage inputs. */
  spare?: RegExp;
  time: RegExp;
  events: RegExp;
  counter?: RegExp;
}

function columnsBy(head: Head, titles: Title[], patterns: Patterns): Column[] {
  const time = chooseTime(
    head,
    range(titles.length).filter((i) => patterns.time.test(titles[i].name)),
  );
  return titles.map(({ name, unit, isNominal }, i): Column => {
    const voltage = { name, unit: unit || UNITS.voltage, role: "channel" } as const;
    if (isNominal) return { name, unit, role: "labels", kind: "trigger" };
    if (i === time) return { name, unit, role: "time" };
    if (patterns.eeg.test(name)) return { ...voltage, kind: "eeg" };
    if (patterns.spare?.test(name)) return { ...voltage, kind: "misc" };
    if (!patterns.events.test(name) && isLabelName(name))
      return { name, unit, role: "labels", kind: "trigger" };
    const role = patterns.events.test(name) ? "events" : patterns.counter?.test(name) ? "counter" : "unused";
    return { name, unit, role, kind: inferKind(name, "") === "trigger" ? "trigger" : "misc" };
  });
}

function titled(names: string[]): Title[] {
  return names.map((name) => ({ name, unit: "" }));
}

/** Whether each name is among the titles. One with a unit is not as a device wrote it. */
function hasAll(titles: Title[] = [], names: string): boolean {
  const present = titles.filter(({ unit }) => unit === "").map(({ name }) => name.toLowerCase());
  return names.split(" ").every((name) => present.includes(name));
}

/** Accelerometer, digital, analog and unused columns of a Cyton. */
const MAX_OTHER_INPUTS = 13;

const OPENBCI: Patterns = {
  eeg: /^(?:E[XE]G Channel )?\d+$/i,
  time: /^time ?stamp$/i,
  events: /^marker(?: channel)?$/i,
  counter: /^sample ?index$/i,
};

/** Titles for a row of an index, `channels` electrodes, `others` auxiliary inputs and then `last`. */
function boardTitles(channels: number, others: number, last: string[]): Title[] {
  const numbered = (prefix: string, count: number): string[] => range(count).map((i) => `${prefix}${i + 1}`);
  return titled(["Sample Index", ...numbered("", channels), ...numbered("Aux ", others), ...last]);
}

/** Up to early releases of version 5, the GUI wrote no header row, and at first not the number of channels either. */
function oldOpenBciTitles(file: string, head: Head): Title[] {
  const isStamp = (fromEnd: number): boolean =>
    head.width > fromEnd && holdsTimeStamps(head, head.width - fromEnd);
  const last =
    isStamp(3) && !isStamp(2) && isStamp(1)
      ? ["Timestamp", "Marker", "Timestamp"]
      : [2, 1].filter(isStamp).map(() => "Timestamp");
  const inputs = head.width - 1 - last.length;
  const stated = /number of channels\s*=\s*(\d+)/i.exec(head.preamble)?.[1];
  const channels = stated ? Number(stated) : [16, 8, 4].find((count) => count <= inputs);
  if (!channels || inputs < channels || inputs > channels + (stated ? MAX_OTHER_INPUTS : 6)) {
    throw new InputError(
      `${file} begins as an OpenBCI recording, but its ${head.width} columns fit no board. Add a header row that names them, such as "EXG Channel 0".`,
    );
  }
  return boardTitles(channels, inputs - channels, last);
}

function openBci(head: Head, file: string): Layout | undefined {
  const named = head.titles?.some(({ name, unit }) => /^EXG Channel \d+$/i.test(name) && unit === "");
  if (!named && (head.titles || !/%\s*OpenBCI/i.test(head.preamble))) return undefined;
  const titles = head.titles ?? oldOpenBciTitles(file, head);
  return { columns: columnsBy(head, titles, OPENBCI), statedHz: statedRate(head.preamble) };
}

/** By their number of columns, from BrainFlow's table of boards. The higher rates are those over Wi-Fi. */
const BRAINFLOW_BOARDS: Record<number, { board: string; channels: number; deviceHz: number[] }> = {
  15: { board: "Ganglion", channels: 4, deviceHz: [200] },
  24: { board: "Cyton", channels: 8, deviceHz: [250, 1000] },
  32: { board: "Cyton with Daisy", channels: 16, deviceHz: [125, 250, 1000] },
};

/** BrainFlow writes no header. A packet number comes first, and Unix time and a marker last. */
function brainFlow(head: Head, _file: string, notes: string[]): Layout | undefined {
  const known = BRAINFLOW_BOARDS[head.width];
  if (!known || head.titles || !holdsTimeStamps(head, head.width - 2)) return undefined;
  if (!numbersOf(head, 0).every((value) => Number.isInteger(value) && value >= 0 && value < 256))
    return undefined;
  const { board, channels, deviceHz } = known;
  notes.push(`Read as BrainFlow's layout for an OpenBCI ${board}, which its ${head.width} columns fit.`);
  const titles = boardTitles(channels, head.width - channels - 3, ["Timestamp", "Marker"]);
  return { columns: columnsBy(head, titles, OPENBCI), deviceHz };
}

function museLsl(head: Head): Layout | undefined {
  if (!hasAll(head.titles, "timestamps tp9 af7 af8 tp10")) return undefined;
  const patterns = {
    eeg: { test: isElectrode },
    spare: /aux/i,
    time: /^timestamps$/i,
    events: /^markers?\d*$/i,
  };
  return { columns: columnsBy(head, head.titles!, patterns), deviceHz: [256] };
}

const RECORD_CONSTANTLY = 'In Mind Monitor, set the recording interval to "Constant" and record again.';

function mindMonitor(head: Head, file: string): Layout | undefined {
  if (!hasAll(head.titles, "timestamp raw_tp9")) {
    if (!hasAll(head.titles, "timestamp delta_tp9")) return undefined;
    throw new InputError(`${file} holds band powers but no RAW columns, so no EEG. ${RECORD_CONSTANTLY}`);
  }
  const patterns = { eeg: /^RAW_/i, spare: /^AUX_/i, time: /^timestamp$/i, events: /^elements$/i };
  // The Muse of 2014 samples at 220 Hz, or at 500 Hz in its research presets.
  const deviceHz = [256, 220, 500];
  return {
    columns: columnsBy(head, head.titles!, patterns),
    deviceHz,
    eventRows: true,
    slowAdvice: RECORD_CONSTANTLY,
  };
}

function isElectrode(name: string): boolean {
  return /^(?:EEG\.)?[a-z]+\d*$/i.test(name) && electrodeName(name.replace(/^EEG\./i, "")) !== undefined;
}

const EMOTIV: Patterns = {
  eeg: { test: isElectrode },
  time: /^timestamp$/i,
  events: /^(?:marker|marker.?value.?int)$/i,
  counter: /^(?:EEG\.)?counter$/i,
};

/** EmotivPRO has a header row below its line of settings. TestBench lists the titles among the settings. */
function emotiv(head: Head): Layout | undefined {
  const labels = /\blabels:\s*(COUNTER [^,;\t"\n]*)/i.exec(head.preamble)?.[1];
  const titles = labels ? titled(labels.trim().split(/ +/)) : head.titles;
  const isInsight =
    hasAll(titles, "counter af3 t7 pz t8 af4") &&
    titles!.filter(({ name }) => isElectrode(name)).length === 5;
  const isExport = labels || hasAll(titles, "eeg.counter") || hasAll(titles, "counter interpolated af3");
  if (!titles || !(isInsight || isExport)) return undefined;
  const columns = columnsBy(head, titles, EMOTIV);
  // Without Emotiv's own title, a column of time is no sign of its recorder.
  if (!isExport && titles.some(({ name }) => /^time$/i.test(name))) return undefined;
  return { columns, statedHz: statedRate(head.preamble), deviceHz: isInsight ? [128] : undefined };
}

/** The layout of the device that wrote the file, if we know it. */
export function deviceLayout(file: string, head: Head, notes: string[]): Layout | undefined {
  for (const recognise of [openBci, brainFlow, museLsl, mindMonitor, emotiv]) {
    const layout = recognise(head, file, notes);
    if (layout) return layout;
  }
  return undefined;
}
