/** The rows and charts of Figure 5: the segments of signal behind a token, and tokens over a trace. */
import {
  type Annotation,
  type ExperimentFigure,
  motifGalleryChart,
  Random,
  range,
  type Tokenizer,
  tokenTraceChart,
} from "neurotok";
import { packSamples, unpackSamples } from "../shared/samples.js";

/** One channel of preprocessed signal without gaps, and its ids. */
export interface Tokenized {
  samples: Float32Array;
  ids: ArrayLike<number>;
  annotations?: readonly Annotation[];
}

/** `kind` is `stretch` or `trace` for a run of samples, and `token` or `event` for a span over a trace. */
export type PictureRow = {
  kind: string;
  panel: string;
  id: number | null;
  text: string | null;
  onsetSeconds: number;
  durationSeconds: number;
  /** In the signal's unit, evenly over the duration and parted by spaces. */
  samples: string | null;
};

const SEGMENTS = 4;
const TRACE_SECONDS = 8;

function gridOf({ codec, settings: { rateHz } }: Tokenizer): { hop: number; frame: number; rateHz: number } {
  return { hop: codec.samplesPerToken, frame: codec.minimumSamples, rateHz };
}

function samplesRow(
  kind: string,
  panel: string,
  id: number | null,
  samples: Float32Array,
  rateHz: number,
): PictureRow {
  return {
    kind,
    panel,
    id,
    text: null,
    onsetSeconds: 0,
    durationSeconds: samples.length / rateHz,
    samples: packSamples(samples),
  };
}

/** Some of the frames that got `id`, drawn at random and not picked for their looks. */
export function stretchRows(
  tokenizer: Tokenizer,
  channels: readonly Tokenized[],
  id: number,
  panel: string,
): PictureRow[] {
  const { hop, frame, rateHz } = gridOf(tokenizer);
  const frames = channels.flatMap(({ samples, ids }) =>
    range(ids.length)
      .filter((i) => ids[i] === id)
      .map((i) => samples.subarray(i * hop, i * hop + frame)),
  );
  return new Random("stretches", id)
    .shuffled(frames)
    .slice(0, SEGMENTS)
    .map((samples) => samplesRow("stretch", panel, id, samples, rateHz));
}

/** The channel in whose first seconds the `wanted` ids occur most often. */
export function richestIn(
  tokenizer: Tokenizer,
  channels: readonly Tokenized[],
  wanted: readonly number[],
): Tokenized {
  const { hop, rateHz } = gridOf(tokenizer);
  const counts = channels.map(
    ({ ids }) =>
      Array.from(ids).filter((id, i) => (i + 2) * hop <= TRACE_SECONDS * rateHz && wanted.includes(id))
        .length,
  );
  return channels[counts.indexOf(counts.reduce((a, b) => Math.max(a, b)))];
}

/** The first seconds of a channel, with their tokens and events. */
export function traceRows(
  tokenizer: Tokenizer,
  { samples, ids, annotations = [] }: Tokenized,
  panel: string,
): PictureRow[] {
  const { hop, frame, rateHz } = gridOf(tokenizer);
  const shown = samples.subarray(0, TRACE_SECONDS * rateHz);
  const span = { panel, id: null, text: null, samples: null };
  return [
    samplesRow("trace", panel, null, shown, rateHz),
    ...range(ids.length)
      .filter((i) => i * hop + frame <= shown.length)
      .map((i) => ({
        ...span,
        kind: "token",
        id: ids[i],
        onsetSeconds: (i * hop) / rateHz,
        durationSeconds: frame / rateHz,
      })),
    ...annotations
      .filter(({ onsetSeconds }) => onsetSeconds < TRACE_SECONDS)
      .map((event) => ({ ...span, kind: "event", ...event })),
  ];
}

export function motifFigures(
  rows: readonly PictureRow[],
  origin: string,
  chosen: string,
): ExperimentFigure[] {
  const only = (kind: string): PictureRow[] => rows.filter((row) => row.kind === kind);
  const points = (kind: string): { panel: string; stretch: number; seconds: number; value: number }[] =>
    only(kind).flatMap(({ panel, samples, durationSeconds }, stretch) =>
      unpackSamples(samples!).map((value, i, all) => ({
        panel,
        stretch,
        seconds: (i * durationSeconds) / all.length,
        value,
      })),
    );
  const axes = {
    origin,
    x: { field: "seconds", title: "Time (s)" },
    y: { field: "value", title: "µV" },
    facet: "panel",
  };
  if (only("stretch").length === 0) return [];
  return [
    {
      name: "gallery",
      caption: `${chosen} Each panel overlays up to ${SEGMENTS} frames of the test side that got the token, drawn at random. A token fixes a spectrum and not a phase, so its frames need not line up.`,
      chart: motifGalleryChart(points("stretch"), {
        ...axes,
        title: "The signal behind a token",
        columns: Math.ceil(new Set(only("stretch").map(({ panel }) => panel)).size / 2),
        segment: "stretch",
      }),
    },
    {
      name: "traces",
      caption: "Test signal with the id of each half-overlapping frame. The gallery's tokens are in colour.",
      chart: tokenTraceChart(points("trace"), {
        ...axes,
        title: "Tokens over a trace",
        tokens: only("token"),
        events: only("event"),
        highlight: [...new Set(only("stretch").map(({ id }) => id!))],
      }),
    },
  ];
}
