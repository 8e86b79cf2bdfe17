import type { Annotation, RecordingHeader } from "./recording.js";

/** Two sources give the same event if its text is the same and its onsets round to the same millisecond, or to neighbours. */
const TICKS_PER_SECOND = 1000;

/** The header with `events` among its annotations, in order of time. One that it has already is not repeated. */
export function withEvents(header: RecordingHeader, events: readonly Annotation[]): RecordingHeader {
  const keyOf = ({ onsetSeconds, text }: Annotation, shift = 0): string =>
    `${Math.round(onsetSeconds * TICKS_PER_SECOND) + shift} ${text}`;
  const known = new Set(header.annotations.map((annotation) => keyOf(annotation)));
  const added = events.filter((event) => ![-1, 0, 1].some((shift) => known.has(keyOf(event, shift))));
  if (added.length === 0) return header;
  const annotations = [...header.annotations, ...added].sort((a, b) => a.onsetSeconds - b.onsetSeconds);
  return { ...header, annotations };
}
