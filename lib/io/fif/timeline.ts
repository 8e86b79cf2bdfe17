/** Places the annotations and gaps of a FIF recording. */
import { samplesIn, type Annotation, type Gap } from "../../signal/recording.js";
import { checkLimit } from "../limits.js";
import { NUMBER_BYTES } from "../numbers.js";
import { counted } from "../wording.js";
import { BLOCK, TAG } from "./codes.js";
import { dateOf } from "./info.js";
import { endOf, type Part, type Run } from "./part.js";
import { blocksIn, listIn, numbersIn, type Block } from "./tags.js";

export interface Timeline {
  runs: Run[];
  annotations: Annotation[];
  gaps: Gap[];
  startTime?: string;
}

/** MNE's marks for a skip in the acquisition, and for the place where it joined two recordings. */
const SKIP = /^bad_acq_skip/i;
const JOIN = /^edge boundary/i;

/** What takes stored onsets to seconds since sample 0 of the acquisition. */
function onsetShift({ info, runs, statedFirst = 0 }: Part, originSeconds: number | undefined): number {
  if (info.dateSeconds === undefined) return (runs[0].first - statedFirst) / info.rateHz;
  return originSeconds === undefined ? runs[0].first / info.rateHz : originSeconds - info.dateSeconds;
}

/** In order, and counted from sample 0 of the acquisition. The first part holds those of all parts. */
function readAnnotations(part: Part, notes: string[]): Annotation[] {
  const [block] = blocksIn(part.root, BLOCK.annotations);
  return block ? annotationsIn(block, onsetShift(part, dateOf(numbersIn(block, TAG.date))), notes) : [];
}

/** In order, with `shift` seconds added to each onset. */
export function annotationsIn(block: Block, shift: number, notes: string[]): Annotation[] {
  const [starts, ends] = [numbersIn(block, TAG.annotationStarts), numbersIn(block, TAG.annotationEnds)];
  checkLimit(block.bytes.file, "annotations", starts.length);
  const texts = listIn(block, TAG.comment);
  if (ends.length !== starts.length || (texts.length > 0 && texts.length !== starts.length)) {
    notes.push("Dropped the annotations, since their times and texts differ in number.");
    return [];
  }
  const annotations = starts
    .map((start, i) => ({
      onsetSeconds: start + shift,
      durationSeconds: ends[i] > start ? ends[i] - start : 0,
      text: texts[i] ?? "",
    }))
    .filter(({ onsetSeconds, durationSeconds }) => Number.isFinite(onsetSeconds + durationSeconds));
  if (annotations.length < starts.length)
    notes.push(`Dropped ${counted(starts.length - annotations.length, "unreadable annotation")}.`);
  return annotations.sort((a, b) => a.onsetSeconds - b.onsetSeconds);
}

function slice(run: Run, first: number, stop: number): Run {
  const start = run.start + (first - run.first) * run.gains.length * NUMBER_BYTES[run.type];
  return { ...run, start, first, samples: stop - first };
}

/** MNE fills a skip with zeros when it does not fit whole buffers. `skips` are sample ranges, in order. */
function withoutSkips(runs: Run[], skips: number[][]): Run[] {
  const kept: Run[] = [];
  let next = 0;
  for (const run of runs) {
    const end = run.first + run.samples;
    let from = run.first;
    for (; next < skips.length && skips[next][0] < end; next++) {
      const [first, stop] = skips[next];
      if (first > from) kept.push(slice(run, from, first));
      from = Math.max(from, stop);
      if (stop > end) break;
    }
    if (from < end) kept.push(slice(run, from, end));
  }
  return kept;
}

/** `joins` are sample numbers, in order. One that touches a skip adds nothing to it. */
function gapsOf(runs: Run[], joins: number[], rateHz: number): Gap[] {
  const lengths = new Map<number, number>();
  let [end, next] = [runs[0].first, 0];
  for (const [i, { first, samples }] of runs.entries()) {
    const skipped = first > end;
    if (skipped) lengths.set(end, first - end);
    const earliest = skipped || i === 0 ? first + 1 : first;
    end = first + samples;
    for (; joins[next] < end; next++) if (joins[next] >= earliest) lengths.set(joins[next], 0);
  }
  return [...lengths].map(([sample, length]) => ({
    onsetSeconds: (sample - runs[0].first) / rateHz,
    durationSeconds: length / rateHz,
  }));
}

/** Counts from the first sample, and cuts annotations to the recording as MNE does. */
function cropped(annotations: Annotation[], runs: Run[], rateHz: number, notes: string[]): Annotation[] {
  const [from, to] = [runs[0].first / rateHz, endOf(runs) / rateHz];
  // Onsets are stored as 32-bit floats, which can put one at the first sample just before it.
  const margin = 0.5 / rateHz;
  const kept = annotations.flatMap(({ onsetSeconds: onset, durationSeconds, text }) => {
    const end = onset + durationSeconds;
    if (end < from - margin || onset > to + margin) return [];
    const start = Math.max(onset, from);
    return { onsetSeconds: start - from, durationSeconds: Math.max(0, Math.min(end, to) - start), text };
  });
  if (kept.length < annotations.length)
    notes.push(`Dropped ${counted(annotations.length - kept.length, "annotation")} outside the recording.`);
  return kept;
}

function startTimeOf(seconds: number): string | undefined {
  const date = new Date(Math.round(seconds * 1000));
  const year = date.getUTCFullYear();
  return year >= 0 && year <= 9999 ? date.toISOString().replace(/\.?0*Z$/, "Z") : undefined;
}

export function readTimeline(parts: Part[], notes: string[]): Timeline {
  const { rateHz, dateSeconds = NaN } = parts[0].info;
  const annotations = readAnnotations(parts[0], notes);
  const marked = (pattern: RegExp): number[][] =>
    annotations
      .filter(({ text }) => pattern.test(text))
      .map(({ onsetSeconds, durationSeconds }) => [
        samplesIn(onsetSeconds, rateHz),
        samplesIn(onsetSeconds + durationSeconds, rateHz),
      ]);
  const stored = parts.flatMap((part) => part.runs);
  const recorded = withoutSkips(stored, marked(SKIP));
  const runs = recorded.length > 0 ? recorded : stored;
  const filled = sampleCount(stored) - sampleCount(runs);
  if (filled > 0) notes.push(`Left out ${counted(filled, "sample")} marked BAD_ACQ_SKIP, as never recorded.`);
  const joins = marked(JOIN).map(([first]) => first);
  return {
    runs,
    annotations: cropped(annotations, runs, rateHz, notes),
    gaps: gapsOf(runs, joins, rateHz),
    startTime: startTimeOf(dateSeconds + runs[0].first / rateHz),
  };
}

export function sampleCount(runs: readonly Run[]): number {
  return runs.reduce((total, { samples }) => total + samples, 0);
}
