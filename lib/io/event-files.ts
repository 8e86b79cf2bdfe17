/** Events that MNE keeps in a file beside the recording, such as `rest-eve.fif` beside `rest_raw.fif`. */
import path from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import { allSegmentsOf, secondsAt, storedSeconds, type Annotation } from "../signal/recording.js";
import type { RecordingHeader } from "../signal/recording.js";
import { isFile, stemOf } from "./companions.js";
import { withEvents } from "../signal/events.js";
import { readFifEvents, type SampleEvent } from "./fif/events.js";
import { unpackedName } from "./gzip.js";
import { decimalIn, headerLines } from "./header-text.js";
import { checkLimit, damaged } from "./limits.js";
import { counted, quoted } from "./wording.js";

const ENDINGS = ["-eve.fif", "_eve.fif", "-eve.txt", "_eve.txt", "-eve.lst", "_eve.lst", ".eve"];
/** What MNE's conventions put at the end of a recording's name, and the name of its events may lack. */
const RAW_SUFFIX = /(?:[-_]raw(?:_t?sss)?|_(?:meg|i?eeg))$/i;

export function isEventFile(file: string): boolean {
  return ENDINGS.some((ending) => unpackedName(file).toLowerCase().endsWith(ending));
}

function eventFileOf(file: string): string | undefined {
  const stem = stemOf(file);
  return [stem, stem.replace(RAW_SUFFIX, "")]
    .flatMap((name) => ENDINGS.flatMap((ending) => [name + ending, `${name}${ending}.gz`]))
    .map((name) => path.join(path.dirname(file), name))
    .find(isFile);
}

/** A row is a sample, the code before and the code after. MNE-C puts seconds second, and a comment last. */
function readTextEvents(file: string): SampleEvent[] {
  return headerLines(file).flatMap((line, i) => {
    if (line === "" || line.startsWith("#")) return [];
    const numbers = line.split(/\s+/, 4).map(decimalIn);
    const [sample, code] = [numbers[0], Number.isNaN(numbers[3] ?? NaN) ? numbers[2] : numbers[3]];
    if (!Number.isInteger(sample) || !Number.isInteger(code))
      throw damaged(file, `line ${i + 1} is no sample number with two codes`);
    return { sample, code };
  });
}

/** FIF numbers its samples from the start of the acquisition and on through gaps. Other formats count the stored ones. */
function clockOf({ channels, gaps }: RecordingHeader, firstSample?: number): (sample: number) => number {
  const fastest = channels.reduce((best, channel) => (channel.rateHz > best.rateHz ? channel : best));
  if (firstSample !== undefined) return (sample) => (sample - firstSample) / fastest.rateHz;
  const segments = allSegmentsOf(gaps, fastest);
  return (sample) =>
    secondsAt(segments.findLast(({ start }) => start <= sample) ?? segments[0], sample, fastest.rateHz);
}

/** The header with the events of the file beside `file`, if there is one. One that cannot be read costs a note. */
export function withEventFile(file: string, header: RecordingHeader, firstSample?: number): RecordingHeader {
  const found = eventFileOf(file);
  if (!found || !(storedSeconds(header) > 0)) return header;
  let listed: SampleEvent[];
  try {
    listed = /\.fif$/i.test(unpackedName(found)) ? readFifEvents(found) : readTextEvents(found);
    checkLimit(found, "annotations", listed.length);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...header, notes: [...header.notes, `Its events were not read: ${messageOf(error)}`] };
  }
  const secondsOf = clockOf(header, firstSample);
  const endSeconds = header.gaps.reduce((end, gap) => end + gap.durationSeconds, storedSeconds(header));
  // A step to 0 is the end of a pulse.
  const events = listed
    .filter(({ code }) => code !== 0)
    .map(({ sample, code, name }): Annotation => {
      return { onsetSeconds: secondsOf(sample), durationSeconds: 0, text: name ?? String(code) };
    });
  const inside = events.filter(({ onsetSeconds }) => onsetSeconds >= 0 && onsetSeconds <= endSeconds);
  const dropped = events.length - inside.length;
  const outside = dropped > 0 ? `, and dropped ${dropped} outside the recording` : "";
  const note = `Read ${counted(inside.length, "event")} from ${quoted(path.basename(found))}${outside}.`;
  return { ...withEvents(header, inside), notes: [...header.notes, note] };
}
