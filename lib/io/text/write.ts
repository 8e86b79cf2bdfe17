/** Writes a recording as a table: `time (s)`, a column `name (unit)` for each channel, and `annotation`. */
import { groupBy } from "../../base/arrays.js";
import { writeAtomically } from "../../base/files.js";
import { describePreprocessing } from "../../signal/preprocessing-report.js";
import {
  samplesIn,
  segmentsOf,
  type Annotation,
  type ChannelInfo,
  type RecordingHeader,
  type Segment,
} from "../../signal/recording.js";
import type { RecordingSource } from "../../signal/source.js";
import { inferKind, shaftContacts } from "../kinds.js";
import { isLabelName } from "../label-channels.js";
import { atOneRate } from "../one-rate.js";
import { BLOCK_SAMPLES, blocksOf } from "../segments.js";
import { decimalSeconds } from "../wording.js";
import { parseTitle } from "./titles.js";

/** Text takes far more memory than samples do. */
const BLOCK_CELLS = BLOCK_SAMPLES / 8;

/**
 * A leading apostrophe keeps a spreadsheet from running the text as a formula. One that splits rows at
 * semicolons would start a cell after each, so those get the same.
 */
function textCell(text: string): string {
  const inert = text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@]|')/g, "$1'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The fewest digits, from seven up, that read back as the same 32-bit float. */
function sampleCell(value: number): string {
  for (let digits = 7; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(Number(value.toPrecision(9)));
}

/** `text`, or `text [onset +duration]` in seconds where the row's time does not say it all. ` | ` joins several. */
function annotationCell(annotations: Annotation[], rowTime: string): string {
  const parts = annotations.map(({ onsetSeconds, durationSeconds, text }) => {
    const [plain, onset] = [text.replace(/[\\|[]/g, "\\$&"), decimalSeconds(onsetSeconds)];
    const complete = onset === rowTime && durationSeconds === 0 && text !== "";
    return complete ? plain : `${plain} [${onset} +${decimalSeconds(durationSeconds)}]`;
  });
  return textCell(parts.join(" | "));
}

/** The stored sample nearest to a time; in a gap, the last one before it. */
function rowAt(seconds: number, segments: Segment[], rateHz: number): number {
  const { onsetSeconds, start, stop } =
    segments.findLast((segment) => segment.onsetSeconds <= seconds) ?? segments[0];
  return Math.max(start, Math.min(stop - 1, start + samplesIn(seconds - onsetSeconds, rateHz)));
}

function* sampleRows({ header, read }: RecordingSource): Iterable<string> {
  const { channels, annotations, gaps } = header;
  const { rateHz } = channels[0];
  const segments = segmentsOf(gaps, channels[0]);
  const byRow = groupBy(annotations, ({ onsetSeconds }) => rowAt(onsetSeconds, segments, rateHz));
  for (const segment of segments) {
    for (const block of blocksOf(segment.stop - segment.start, BLOCK_CELLS / channels.length)) {
      const [start, stop] = [segment.start + block.start, segment.start + block.stop];
      const data = read(channels.map((_, channel) => ({ channel, start, stop })));
      let text = "";
      for (let i = 0; i < stop - start; i++) {
        const time = decimalSeconds(segment.onsetSeconds + (block.start + i) / rateHz);
        const cells = [time, ...data.map((samples) => sampleCell(samples[i]))];
        if (annotations.length > 0) cells.push(annotationCell(byRow.get(start + i) ?? [], time));
        text += `${cells.join(",")}\n`;
      }
      yield text;
    }
  }
}

function* annotationRows({ annotations }: RecordingHeader): Iterable<string> {
  for (const annotation of annotations) {
    const time = decimalSeconds(annotation.onsetSeconds);
    yield `${time},${annotationCell([annotation], time)}\n`;
  }
}

/** The kind is stated only where a reader would infer another, or would find a unit or events in a bare name. */
function titleOf({ name, unit, kind }: ChannelInfo, contacts: Set<string>): string {
  const inferred = inferKind(name, unit) ?? (kind === "parcel" ? "parcel" : "misc");
  const misleads = !unit && !name.endsWith(")") && (isLabelName(name) || parseTitle(name).name !== name);
  if (inferred !== kind || misleads || (contacts.has(name) && inferKind("", unit) !== kind))
    return `${name} (${unit && `${unit}, `}${kind})`;
  // A name that ends in brackets gets an empty pair, so that its end is not taken for a unit.
  return unit || name.endsWith(")") ? `${name} (${unit})` : name;
}

function* lines(source: RecordingSource): Iterable<string> {
  const { channels, annotations } = source.header;
  const contacts = shaftContacts(channels.map(({ name }) => name));
  const titles = channels.map((channel) => titleOf(channel, contacts));
  yield `${["time (s)", ...titles, ...(annotations.length > 0 ? ["annotation"] : [])].map(textCell).join(",")}\n`;
  yield* channels.length > 0 ? sampleRows(source) : annotationRows(source.header);
}

export function writeCsv(file: string, source: RecordingSource, changes: string[]): void {
  if (source.header.gaps.some(({ durationSeconds }) => durationSeconds === 0)) {
    changes.push("Breaks of unknown length do not show in the time column. An .npz file keeps them.");
  }
  const { preprocessing } = source.header;
  if (preprocessing)
    changes.push(
      `CSV has no place for the preprocessing (${describePreprocessing(preprocessing)}). An .npz or .edf file states it.`,
    );
  writeAtomically(file, lines(atOneRate(source, changes)));
}
