import type { Row } from "../base/rows.js";
import {
  assemble,
  type Chart,
  type ChartAxis,
  type ChartOptions,
  distinct,
  type FacetOptions,
  quantity,
  selectColumns,
} from "./chart.js";
import { seriesEncodings } from "./theme.js";

export interface BarChartOptions extends ChartOptions, FacetOptions {
  /** Names, kept in order of first appearance, or numbers such as the ranks of codes. */
  x: Omit<ChartAxis, "log">;
  y: Omit<ChartAxis, "log">;
  /** The column whose values stand side by side. */
  series?: string;
}

/** One bar for each row, rising from zero. */
export function barChart(rows: readonly Row[], options: BarChartOptions): Chart {
  const { series, facet } = options;
  const values = selectColumns(rows, { x: options.x.field, y: options.y.field, series, facet });
  const numbered = values.every((row) => typeof row.x === "number");
  const names = distinct(values, "series");
  const count = distinct(values, "x").length;
  const axis =
    count > 12 && numbered
      ? { labelAngle: 0, labelOverlap: true, ticks: false }
      : { labelAngle: count > 6 && !numbered ? -45 : 0 };
  const encoding = {
    x: {
      field: "x",
      type: "ordinal",
      title: options.x.title,
      sort: numbered ? "ascending" : null,
      axis,
      ...(count > 60 && { scale: { paddingInner: 0 } }),
    },
    y: { ...quantity("y", options.y, { zero: true }), stack: null },
    ...(series && { color: seriesEncodings(names).color, xOffset: { field: "series", sort: names } }),
  };
  return assemble({ mark: "bar", encoding }, values, options);
}

export interface HistogramChartOptions extends ChartOptions, FacetOptions {
  x: Omit<ChartAxis, "log">;
  /** At most this many, with round edges; 30 by default. */
  bins?: number;
}

/** How many rows fall in each bin of a column. */
export function histogramChart(rows: readonly Row[], options: HistogramChartOptions): Chart {
  const values = selectColumns(rows, { x: options.x.field, facet: options.facet });
  const encoding = {
    x: { field: "x", type: "quantitative", title: options.x.title, bin: { maxbins: options.bins ?? 30 } },
    y: { aggregate: "count", type: "quantitative", title: "Count" },
  };
  return assemble({ mark: "bar", encoding }, values, options);
}
