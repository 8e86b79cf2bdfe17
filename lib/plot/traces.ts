import { moments, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { type Channel, type Recording, samplesIn, segmentsOf, UNITS } from "../signal/recording.js";
import { highMedian } from "../stats/order-statistics.js";
import { assemble, type Chart, type ChartOptions, distinct, quantity, type Spec } from "./chart.js";
import { INK, seriesEncodings } from "./theme.js";
import { thinnedIndices } from "./thin.js";

const WIDTH = 420;

/** A `y` of null breaks the line. */
type Point = { x: number; y: number | null };

function pointsOf(data: ArrayLike<number>, rateHz: number, onsetSeconds: number, buckets: number): Point[] {
  return thinnedIndices(data, Math.ceil(buckets)).map((i) => ({
    x: onsetSeconds + i / rateHz,
    y: Number.isFinite(data[i]) ? data[i] : null,
  }));
}

function timeAxis(scale: Spec = {}): Spec {
  return {
    ...quantity("x", { title: "Time (s)" }, { nice: false, ...scale }),
    axis: { grid: false, tickCount: 6 },
  };
}

/** One channel between two times, about its mean, with a break at each gap. */
function centredPoints(recording: Recording, channel: Channel, [from, to]: number[], width: number): Point[] {
  const { rateHz } = channel;
  const points = segmentsOf(recording.gaps, channel).flatMap(({ onsetSeconds, start, stop }) => {
    const [first, last] = [from, to].map((time) => Math.max(0, samplesIn(time - onsetSeconds, rateHz)));
    const data = channel.data.subarray(start, stop).subarray(first, last);
    const buckets = (width * data.length) / rateHz / (to - from);
    const part = pointsOf(data, rateHz, onsetSeconds + first / rateHz, buckets);
    return part.length > 0 ? [...part, { x: part[part.length - 1].x, y: null }] : [];
  });
  const { mean } = moments(points.flatMap(({ y }) => y ?? []));
  return points.map(({ x, y }) => ({ x, y: y === null ? null : y - mean }));
}

/** A round number near four standard deviations of the median channel. */
function naturalSpacing(traces: Point[][]): number {
  const stds = traces.map((points) => moments(points.flatMap(({ y }) => y ?? [])).std || 0);
  const target = 4 * highMedian(stds) || 1;
  const decade = 10 ** Math.floor(Math.log10(target));
  return Number((decade * ([1, 2, 5].find((step) => step * decade >= target) ?? 10)).toPrecision(1));
}

function scaleBar(label: string): Spec[] {
  const y = { field: "y", type: "quantitative" };
  return [
    {
      data: { values: [{ y: 0, y2: -1 }] },
      mark: { type: "rule", color: INK, strokeWidth: 2, x: { expr: "width + 8" } },
      encoding: { y, y2: { field: "y2" } },
    },
    {
      data: { values: [{ y: -0.5 }] },
      mark: { type: "text", color: INK, align: "left", x: { expr: "width + 13" }, text: label },
      encoding: { y },
    },
  ];
}

export interface StackedTracesOptions extends ChartOptions {
  startSeconds?: number;
  /** 10 by default, or what is left of the recording. */
  seconds?: number;
  /** Between neighbouring traces, in the channels' unit; also the length of the scale bar. */
  spacing?: number;
}

/** Every channel of a recording, one below another, with a scale bar. The channels must share a unit. */
export function stackedTracesChart(recording: Recording, options: StackedTracesOptions): Chart {
  const { channels } = recording;
  const { startSeconds = 0, seconds = 10, width = WIDTH, height = 20 * (channels.length + 1) } = options;
  const units = [...new Set(channels.map(({ unit }) => unit))];
  if (units.length > 1) {
    throw new InputError(`One scale cannot show ${units.join(" and ")}. Pick channels that share a unit.`);
  }
  const span = [startSeconds, startSeconds + seconds];
  const traces = channels.map((channel) => centredPoints(recording, channel, span, width));
  if (traces.every((points) => points.length === 0)) {
    throw new InputError(`The recording has no samples from ${span.join(" to ")} s. Choose another segment.`);
  }
  const spacing = options.spacing ?? naturalSpacing(traces);
  const values = traces.flatMap((points, row) =>
    points.map(({ x, y }) => ({ x, y: y === null ? null : y / spacing - row, row })),
  );
  const names = JSON.stringify(channels.map(({ name }) => name));
  const y = {
    ...quantity("y", { title: "" }, { domain: [-channels.length, 1], nice: false }),
    axis: {
      values: range(channels.length).map((row) => -row),
      labelExpr: `${names}[abs(datum.value)]`,
      tickCount: channels.length,
      labelOverlap: false,
      grid: false,
      domain: false,
    },
  };
  const lines = {
    mark: { type: "line", color: INK, strokeWidth: 0.7, clip: true },
    encoding: { x: timeAxis(), y, detail: { field: "row" } },
  };
  const layer = [lines, ...scaleBar(`${spacing} ${units[0]}`)];
  return assemble({ layer }, values, { ...options, width, height });
}

export interface ChartTrace {
  /** In the legend. `original` is drawn in black, and a tokenizer in its own colour. */
  name: string;
  data: ArrayLike<number>;
  rateHz: number;
  /** The panel that it goes in, such as a band. */
  facet?: string;
}

export interface OverlaidTracesOptions extends ChartOptions {
  /** µV by default. */
  unit?: string;
  /** The time of each trace's first sample. */
  startSeconds?: number;
}

/** Traces on top of one another, such as a signal and its reconstructions. Each panel has its own scale. */
export function overlaidTracesChart(traces: readonly ChartTrace[], options: OverlaidTracesOptions): Chart {
  const faceted = traces.some(({ facet }) => facet !== undefined);
  const { unit = UNITS.voltage, startSeconds = 0, width = WIDTH, height = faceted ? 64 : 150 } = options;
  const values = traces.flatMap(({ name, data, rateHz, facet = "" }) =>
    pointsOf(data, rateHz, startSeconds, width).map((point) => ({ ...point, series: name, facet })),
  );
  if (values.length === 0) throw new InputError("There are no samples to plot. Give at least one trace.");
  const { color, strokeDash } = seriesEncodings(distinct(values, "series"));
  const y = { ...quantity("y", { title: unit }), axis: { tickCount: 3, minExtent: 28 } };
  const panel = {
    mark: { type: "line", strokeWidth: 1.1 },
    encoding: { x: timeAxis(), y, color, strokeDash },
  };
  const layout = { ...options, width, height, facet: faceted ? "facet" : undefined, columns: 1 };
  return assemble(panel, values, layout, { scale: { y: "independent" } });
}
