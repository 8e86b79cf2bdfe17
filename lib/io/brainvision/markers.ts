/** Turns BrainVision markers into annotations, gaps and a start time. */
import path from "node:path";
import { range } from "../../base/arrays.js";
import type { Gap, RecordingHeader } from "../../signal/recording.js";
import { checkLimit } from "../limits.js";
import { baseName, sameName } from "../companions.js";
import { decimalIn } from "../header-text.js";
import { counted, quoted } from "../wording.js";
import type { BrainVisionHeader } from "./header.js";
import { readSections } from "./sections.js";

export interface Marker {
  type: string;
  description: string;
  /** The stored sample, counted from 0. */
  sample: number;
  samples: number;
  /** In ISO 8601, where there is one. */
  date?: string;
}

/** From `YYYYMMDDhhmmssuuuuuu`. Writers without a clock put zeros. */
function parseDate(digits = ""): string | undefined {
  const [, year, month, day, hours, minutes, seconds, fraction] =
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{0,6})$/.exec(digits.trim()) ?? [];
  const whole = `${year}-${month}-${day}T${hours}:${minutes}:${seconds}`;
  const valid = new Date(`${whole}Z`).toJSON()?.startsWith(whole);
  return valid ? whole + `.${fraction}`.replace(/\.?0*$/, "") : undefined;
}

/** To the microsecond, which a `Date` does not keep. */
function secondsBetween(from: string, to: string): number {
  const whole = (date: string): number => Date.parse(`${date.slice(0, 19)}Z`) / 1000;
  return whole(to) - whole(from) + Number(to.slice(19)) - Number(from.slice(19));
}

/** `type,description,position,size,channel,date`, where positions count from 1. */
function parseMarker([type, description, position = "", size = "", , date]: string[]): Marker | undefined {
  const [sample, samples] = [decimalIn(position.trim()) - 1, decimalIn(size.trim())];
  if (Number.isNaN(sample)) return undefined;
  const known = samples > 0 && samples <= Number.MAX_SAFE_INTEGER;
  return { type, description, sample, samples: known ? samples : 0, date: parseDate(date) };
}

/** The markers of `file` in order of position. It should name one of `dataFiles` as its own. */
export function readMarkers(file: string, dataFiles: string[], notes: string[]): Marker[] {
  const [{ title, value, numbered }, name] = [readSections(file), quoted(path.basename(file))];
  const entries = numbered("Marker Infos", "Mk");
  checkLimit(file, "annotations", entries.length);
  if (entries.length === 0 && !/Marker File/i.test(title))
    notes.push(`Ignored ${name}, which is no marker file.`);
  const owner = value("Common Infos", "DataFile");
  if (owner && !owner.includes("$b") && !dataFiles.some((data) => sameName(baseName(data), baseName(owner))))
    notes.push(
      `${name} says that it belongs to ${quoted(baseName(owner))}. Check that its markers fit these data.`,
    );
  const markers = entries.flatMap(({ fields }) => parseMarker(fields) ?? []);
  if (markers.length < entries.length)
    notes.push(`Dropped ${counted(entries.length - markers.length, "marker")} without a valid position.`);
  return markers.sort((a, b) => a.sample - b.sample);
}

/** A marker may stand just after the last sample, to mark the end, and some writers put the first at position 0. */
function withinData(markers: Marker[], samples: number, notes: string[]): Marker[] {
  const kept = markers.filter(({ sample }) => sample >= -1 && sample <= samples);
  if (kept.length < markers.length)
    notes.push(`Dropped ${counted(markers.length - kept.length, "marker")} outside the samples.`);
  const early = kept.filter(({ sample }) => sample < 0).length;
  if (early > 0) notes.push(`Moved ${counted(early, "marker")} from position 0 to the first sample.`);
  return kept.map((marker) => ({ ...marker, sample: Math.max(marker.sample, 0) }));
}

/** Time that passed before a stored sample; 0 if it is unknown. */
interface Break {
  sample: number;
  seconds: number;
}

/** A pause lasts as long as the dates of the segments say, less the samples between them. */
function pauses(starts: Marker[], rateHz: number): Break[] {
  const breaks = new Map<number, number>();
  let dated: Marker | undefined;
  for (const start of starts) {
    const { sample, date } = start;
    const seconds = date && dated ? secondsBetween(dated.date!, date) - (sample - dated.sample) / rateHz : 0;
    breaks.set(sample, (breaks.get(sample) ?? 0) + (seconds * rateHz >= 0.5 ? seconds : 0));
    if (date) dated = start;
  }
  return [...breaks].map(([sample, seconds]) => ({ sample, seconds }));
}

/** Epochs may overlap or be averages, so their dates say nothing about the time between them. */
function epochBreaks(starts: Marker[], points: number, samples: number): Break[] {
  const regular = points > 0 ? range(Math.ceil(samples / points)).map((i) => i * points) : [];
  const all = new Set([...regular, ...starts.map(({ sample }) => sample)]);
  return [...all].sort((a, b) => a - b).map((sample) => ({ sample, seconds: 0 }));
}

function noteBreaks(breaks: Break[], epochs: BrainVisionHeader["epochs"], notes: string[]): void {
  const unknown = breaks.filter(({ seconds }) => seconds === 0).length;
  if (epochs) {
    const what = counted(breaks.length + 1, epochs.averaged ? "averaged epoch" : "epoch");
    notes.push(`The data are ${what}, not a continuous recording.`);
  } else if (unknown > 0) {
    notes.push(
      `Times run on through ${counted(unknown, "break")} whose length the markers' dates do not tell.`,
    );
  }
}

/** Every New Segment marker after the first sample is a gap, and later markers move by its length. */
export function timelineOf(
  all: Marker[],
  { samples, rateHz, epochs }: { samples: number; rateHz: number; epochs: BrainVisionHeader["epochs"] },
  notes: string[],
): Pick<RecordingHeader, "annotations" | "gaps" | "startTime"> {
  const markers = withinData(all, samples, notes);
  const starts = markers.filter(({ type }) => /^New Segment$/i.test(type.trim()));
  const breaks = (epochs ? epochBreaks(starts, epochs.points, samples) : pauses(starts, rateHz)).filter(
    ({ sample }) => sample > 0 && sample < samples,
  );
  noteBreaks(breaks, epochs, notes);

  const skippedSeconds = [0];
  const gaps = breaks.map(({ sample, seconds }, i): Gap => {
    skippedSeconds.push(skippedSeconds[i] + seconds);
    return { onsetSeconds: sample / rateHz + skippedSeconds[i], durationSeconds: seconds };
  });
  let passed = 0;
  const annotations = markers.map(({ type, description, sample, samples: length }) => {
    while (breaks[passed]?.sample <= sample) passed++;
    const onsetSeconds = sample / rateHz + skippedSeconds[passed];
    return { onsetSeconds, durationSeconds: length / rateHz, text: `${type}/${description}` };
  });
  return { annotations, gaps, startTime: starts.find(({ sample, date }) => sample === 0 && date)?.date };
}
