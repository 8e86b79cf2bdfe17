/** A dataset's events, and the breaks that its boundaries and epochs make. */
import { range } from "../../base/arrays.js";
import type { Annotation, Gap } from "../../signal/recording.js";
import { checkLimit } from "../limits.js";
import { columnOf, scalarOf, textOf, type MatValue } from "../matlab/values.js";
import { counted } from "../wording.js";
import type { DatasetSamples } from "./samples.js";

/** Times are in samples, counted from 0 through all epochs, and may be fractional. */
interface DatasetEvent {
  position: number;
  length: number;
  type: string;
}

/** Datasets whose types are all numbers, as ERPLAB makes them, mark a boundary with -99. */
const BOUNDARY = /^(?:boundary|-99)$/i;

function readEvents(value: MatValue | undefined, samples: number, notes: string[]): DatasetEvent[] {
  const [latencies, durations, types] = ["latency", "duration", "type"].map((name) => columnOf(value, name));
  const events = latencies.map((latency, i) => ({
    position: (scalarOf(latency) ?? NaN) - 1,
    length: Math.max(0, scalarOf(durations[i]) || 0),
    type: textOf(types[i]),
  }));
  // A boundary before the first sample has a latency of 0.5, or as little as 0 after resampling.
  const placed = events.filter(({ position }) => position >= -1 && position <= samples);
  if (placed.length < events.length) {
    notes.push(
      `Dropped ${counted(events.length - placed.length, "event")} without a latency within the samples.`,
    );
  }
  if (value?.kind === "other") notes.push(`Ignored its events, which are ${value.description}.`);
  return placed.sort((a, b) => a.position - b.position);
}

/**
 * EEGLAB's clock stops where samples were cut out, and a boundary's duration is not always the time lost. So gaps
 * have no length, which keeps every event at its own latency.
 */
export function datasetEvents(
  file: string,
  value: MatValue | undefined,
  { samples, epochSamples, rateHz }: DatasetSamples & { rateHz: number },
  notes: string[],
): { annotations: Annotation[]; gaps: Gap[] } {
  const events = readEvents(value, samples, notes);
  const epochs = Math.ceil(samples / epochSamples);
  checkLimit(file, "entries", epochs);
  if (epochs > 1) notes.push(`Read ${epochs} epochs, with a gap between each and the next.`);
  const breaks = new Set([
    ...range(epochs).map((epoch) => epoch * epochSamples),
    // A boundary lies halfway between two samples, or on the first sample after the break.
    ...events.filter(({ type }) => BOUNDARY.test(type)).map(({ position }) => Math.ceil(position - 1e-6)),
  ]);
  return {
    annotations: events.map(({ position, length, type }) => {
      const start = Math.max(0, position);
      const kept = Math.max(0, Math.min(length - (start - position), samples - start));
      return { onsetSeconds: start / rateHz, durationSeconds: kept / rateHz, text: type };
    }),
    gaps: [...breaks]
      .filter((sample) => sample > 0 && sample < samples)
      .sort((a, b) => a - b)
      .map((sample) => ({ onsetSeconds: sample / rateHz, durationSeconds: 0 })),
  };
}
