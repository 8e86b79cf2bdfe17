/** Tokens beside the signal that they stand for. Each row is one sample. */
import { groupBy } from "../base/arrays.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import type { Row } from "../base/rows.js";
import {
  assemble,
  type Chart,
  type ChartAxis,
  type ChartOptions,
  type FacetOptions,
  quantity,
  selectColumns,
  type Spec,
} from "./chart.js";
import { INK, MUTED_INK, seriesStyles } from "./theme.js";

export interface SampleAxes {
  /** Time in seconds. */
  x: Omit<ChartAxis, "log">;
  /** The signal, with its unit in the title. */
  y: Omit<ChartAxis, "log">;
}

const OWN_SCALES = { scale: { x: "independent", y: "independent" } };

function sampleEncoding({ x, y }: SampleAxes, yScale: Spec = {}): { x: Spec; y: Spec } {
  return {
    x: { ...quantity("x", x, { nice: false }), axis: { grid: false, labelFlush: false, tickCount: 5 } },
    y: { ...quantity("y", y, yScale), axis: { tickCount: 3, minExtent: 28 } },
  };
}

export interface MotifGalleryOptions extends ChartOptions, FacetOptions, SampleAxes {
  /** The column whose values each get a panel and head it, such as `Token 412`. */
  facet: string;
  /** The column that tells a token's segments apart. Their times count from the token's start. By default a token has one. */
  segment?: string;
}

/** A panel for each token, with the segments of signal behind it overlaid. Each panel has its own scale. */
export function motifGalleryChart(rows: readonly Row[], options: MotifGalleryOptions): Chart {
  const {
    x,
    y,
    facet,
    segment = facet,
    width = 140,
    height = 80,
    columns = 4,
  } = withCurrentNames(options, RENAMED.motifGallery);
  const values = selectColumns(rows, { x: x.field, y: y.field, facet, series: segment });
  const overlaid = segment !== facet;
  const panel = {
    mark: { type: "line", ...(overlaid ? { strokeWidth: 0.8, opacity: 0.55 } : { strokeWidth: 1.1 }) },
    encoding: { ...sampleEncoding(options), detail: { field: "series" } },
  };
  return assemble(panel, values, { ...options, width, height, columns }, OWN_SCALES);
}

export interface TokenTraceOptions extends ChartOptions, FacetOptions, SampleAxes {
  /** Rows with `id`, `onsetSeconds`, `durationSeconds` and, if there is one, the `facet` column. */
  tokens: readonly Row[];
  /** The ids that get a colour each. */
  highlight?: readonly number[];
  /** Rows with `text`, `onsetSeconds`, `durationSeconds` and, if there is one, the `facet` column. */
  events?: readonly Row[];
}

const LANE_PIXELS = 15;
const EVENT_PIXELS = 20;
const PLAIN_TOKEN = "#d9d9d9";

type Span = Row & { x: number; x2: number };

/** The spans that overlap their panel's trace, cut to it and in order of time. */
function spansOver(samples: Row[], rows: readonly Row[], label: string, facet: string | undefined): Span[][] {
  if (rows.length === 0) return [];
  const spans = selectColumns(rows, { x: "onsetSeconds", seconds: "durationSeconds", label, facet });
  return [...groupBy(samples, (sample) => sample.facet)].map(([panel, trace]) => {
    const times = trace.map(({ x }) => Number(x)).sort((a, b) => a - b);
    const [from, to] = [times[0], times[times.length - 1]];
    return spans
      .filter((span) => span.facet === panel)
      .map((span) => ({ ...span, x: Number(span.x), x2: Number(span.x) + Number(span.seconds) }))
      .filter(({ x, x2 }) => x < to && x2 > from)
      .sort((a, b) => a.x - b.x)
      .map((span) => ({ ...span, x: Math.max(span.x, from), x2: Math.min(span.x2, to) }));
  });
}

/** Gives each token the `top` and `bottom`, in pixels, of the first lane in which it covers no other. */
function inLanes(tokens: readonly Span[]): (Span & { bottom: number })[] {
  const laneEnds: number[] = [];
  return tokens.map((token) => {
    // Times that were rounded for storage may overlap by a hair.
    const free = laneEnds.findIndex((end) => end <= token.x + 0.01 * (token.x2 - token.x));
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = token.x2;
    return { ...token, top: lane * LANE_PIXELS, bottom: (lane + 1) * LANE_PIXELS };
  });
}

/** A layer of the rows with this role, from `x` to `x2`; a text goes halfway between. */
function spanLayer(role: string, mark: Spec, time: Spec, encoding: Spec = {}): Spec {
  const place =
    mark.type === "text"
      ? { x: { ...time, field: "middle" }, text: { field: "label", type: "nominal" } }
      : { x: time, x2: { field: "x2" } };
  const transform = [
    { filter: { field: "role", equal: role } },
    { calculate: "(datum.x + datum.x2) / 2", as: "middle" },
  ];
  return { transform, mark, encoding: { ...place, ...encoding } };
}

/**
 * A trace under its tokens, each a box that spans its segment of signal and shows its id. Overlapping tokens take
 * turns in lanes. A highlighted token also tints its segment, and events are named bars below the trace.
 */
export function tokenTraceChart(rows: readonly Row[], options: TokenTraceOptions): Chart {
  const { facet, highlight = [], width = 480, height = 130, columns = 1 } = options;
  const samples = selectColumns(rows, { x: options.x.field, y: options.y.field, facet });
  const ids = [...new Set(highlight.map(String))];
  const styles = seriesStyles(ids);
  const tokens = spansOver(samples, options.tokens, "id", facet)
    .flatMap(inLanes)
    .map((token) => ({ ...token, color: styles[ids.indexOf(String(token.label))]?.color ?? PLAIN_TOKEN }));
  const events = spansOver(samples, options.events ?? [], "text", facet).flat();
  const tints = tokens.filter(({ color }) => color !== PLAIN_TOKEN);
  const values = Object.entries({ sample: samples, token: tokens, tint: tints, event: events }).flatMap(
    ([role, part]) => part.map((row): Row => ({ ...row, role })),
  );

  const top = Math.max(0, ...tokens.map(({ bottom }) => bottom));
  const bottom = height - (events.length > 0 ? EVENT_PIXELS : 0);
  const { x, y } = sampleEncoding(options, { range: [bottom, top + 6] });
  const fill = { field: "color", type: "nominal", scale: null };
  const lane = { y: { expr: "datum.top" }, y2: { expr: "datum.bottom" } };
  const label = { type: "text", fontSize: 10, baseline: "bottom" };
  const layer = [
    spanLayer("tint", { type: "rect", y: top, y2: bottom, opacity: 0.18 }, x, { fill }),
    {
      transform: [{ filter: { field: "role", equal: "sample" } }],
      mark: { type: "line", color: INK, strokeWidth: 0.9 },
      encoding: { x, y },
    },
    spanLayer("token", { type: "rect", ...lane, fillOpacity: 0.5, stroke: "white" }, x, { fill }),
    spanLayer("token", { ...label, y: { expr: "datum.bottom - 2" }, color: INK }, x),
    spanLayer("event", { type: "rule", y: bottom + 5, strokeWidth: 3, color: MUTED_INK }, x),
    spanLayer("event", { ...label, y: height - 2, color: MUTED_INK }, x),
  ];
  return assemble({ layer }, values, { ...options, width, height, columns }, OWN_SCALES);
}
