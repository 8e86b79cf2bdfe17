/** Reads a recording from a table of text. Text has no index, so opening it reads every sample. */
import { InputError } from "../../base/errors.js";
import { checkLimit } from "../limits.js";
import type { ReadOptions, StoredRecording } from "../stored.js";
import { counted, listed } from "../wording.js";
import { annotationsOf, rowClock } from "./annotations.js";
import { plainLayout, type Column, type Layout } from "./columns.js";
import { deviceLayout } from "./devices.js";
import { readHead } from "./head.js";
import { scanRows, type Scan } from "./scan.js";
import { gapsOf, settleTiming } from "./timing.js";
import { isWide, readWide } from "./wide.js";

/** A device's other columns become channels when they are asked for by name. */
function withWanted(layout: Layout, wanted: string[] = []): Layout {
  const names = wanted.map((name) => name.toLowerCase());
  const columns = layout.columns.map((column): Column => {
    const isWanted = column.kind && column.role === "unused" && names.includes(column.name.toLowerCase());
    return isWanted ? { ...column, role: "channel" } : column;
  });
  return { ...layout, columns };
}

/** A column of labels is a trigger channel unless it holds texts and no codes. */
function isChannel({ role }: Column, index: number, scan: Scan): boolean {
  if (role !== "labels") return role === "channel";
  return scan.values[index]!.some(Boolean) || !scan.marks.some(({ column }) => column === index);
}

/** Our CSV of a recording without channels has a row for each annotation, at its time. */
function annotationsAlone(file: string, { columns }: Layout, scan: Scan, notes: string[]): StoredRecording {
  const { times, marks } = scan;
  if (!times || !columns.some(({ role }) => role === "annotations")) {
    throw new InputError(`${file} has no column of samples. A recording has one for each channel.`);
  }
  const annotations = annotationsOf(marks, columns, (row) => times[row], Infinity);
  return {
    channels: [],
    annotations: annotations.filter(({ onsetSeconds }) => !Number.isNaN(onsetSeconds)),
    notes,
    read: () => [],
  };
}

/** A text that fills its whole column, such as a subject's name, marks nothing. */
function withoutConstantWords(columns: Column[], { marks, rows }: Scan): Column[] {
  const constant = new Set(marks.filter((mark) => mark.rows === rows).map(({ column }) => column));
  return columns.map((column, i) =>
    column.role === "words" && constant.has(i) ? { ...column, role: "unused" } : column,
  );
}

function noteUnused(columns: Column[], notes: string[]): void {
  const names = columns.flatMap(({ role, name }, i) => (role === "unused" ? name || `column ${i + 1}` : []));
  if (names.length > 0)
    notes.push(`Left out ${counted(names.length, "column")} without brain signal: ${listed(names, 64)}.`);
}

export function openText(file: string, options: ReadOptions): StoredRecording {
  const notes: string[] = [];
  const head = readHead(file, notes);
  if (isWide(file, head, options)) return readWide(file, head, notes);
  checkLimit(file, "channels", head.width);
  const isLabels = ({ name }: { name: string }): boolean =>
    name.toLowerCase() === options.labelColumn?.toLowerCase();
  head.titles &&= head.titles.map((title) => (isLabels(title) ? { ...title, isNominal: true } : title));
  const layout = withWanted(
    deviceLayout(file, head, notes) ?? plainLayout(file, head, options.channels, notes),
    options.channels,
  );
  const scan = scanRows(file, head, layout, notes);
  const columns = withoutConstantWords(layout.columns, scan);
  const marks = scan.marks.filter(({ column }) => columns[column].role !== "unused");
  const kept = columns.flatMap((column, i) =>
    isChannel(column, i, scan)
      ? { ...column, data: scan.values[i]!, mayBeLabels: !head.titles?.[i]?.unit }
      : [],
  );
  if (kept.length === 0) return annotationsAlone(file, layout, scan, notes);
  noteUnused(columns, notes);

  const { rateHz, breaks, startTime } = settleTiming({
    file,
    head,
    layout,
    scan,
    givenHz: options.rateHz,
    notes,
  });
  return {
    channels: kept.map(({ name, unit, kind, mayBeLabels }) => ({
      name,
      unit,
      kind,
      mayBeLabels,
      rateHz,
      samples: scan.rows,
    })),
    // Rows have no times until the rate is known.
    annotations: rateHz ? annotationsOf(marks, columns, rowClock(breaks, rateHz), rateHz) : [],
    gaps: rateHz ? gapsOf(breaks, rateHz) : [],
    ...(startTime && { startTime }),
    hasLabelColumn: columns.some(isLabels),
    notes,
    read: (ranges) => ranges.map(({ channel, start, stop }) => kept[channel].data.subarray(start, stop)),
  };
}
