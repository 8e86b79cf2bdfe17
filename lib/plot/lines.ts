import type { Row } from "../base/rows.js";
import { UNITS } from "../signal/recording.js";
import {
  assemble,
  type Chart,
  type ChartAxis,
  type ChartOptions,
  distinct,
  type FacetOptions,
  fitsAxis,
  quantity,
  selectColumns,
  type Spec,
} from "./chart.js";
import { seriesEncodings } from "./theme.js";

export interface LineChartOptions extends ChartOptions, FacetOptions {
  x: ChartAxis;
  y: ChartAxis;
  /** The column whose values each get a line. */
  series?: string;
  /** A band over the rows that share an x, such as subjects: all of them, or their middle half. */
  spread?: "range" | "quartiles";
  /** Marks each point, for curves that have few. */
  points?: boolean;
}

/** Lines through the mean y at each x. Values that have no place on an axis, such as NaN, are left out. */
export function lineChart(rows: readonly Row[], options: LineChartOptions): Chart {
  const { series, facet, spread, points } = options;
  const values = selectColumns(rows, { x: options.x.field, y: options.y.field, series, facet }).filter(
    (row) => fitsAxis(row.x, options.x) && fitsAxis(row.y, options.y),
  );
  const { color, shape, strokeDash } = seriesEncodings(distinct(values, "series"));
  const x = quantity("x", options.x, { nice: false });
  const y = (aggregate: string): Spec => ({ ...quantity("y", options.y), aggregate });
  const line = { x, y: y("mean"), ...(series && (points ? { color } : { color, strokeDash })) };
  const layer: Spec[] = [{ mark: "line", encoding: line }];
  if (spread) {
    const [low, high] = spread === "range" ? ["min", "max"] : ["q1", "q3"];
    // The band would otherwise turn the legend's lines into discs.
    const legend = points ? {} : { symbolType: "stroke" };
    const encoding = {
      x,
      y: y(low),
      y2: { field: "y", aggregate: high },
      ...(series && { color: { ...color, legend } }),
    };
    layer.unshift({ mark: { type: "area", fillOpacity: 0.18 }, encoding });
  }
  if (points) {
    const encoding = { ...line, ...(series && { shape }) };
    layer.push({ mark: { type: "point", filled: true, size: 45, opacity: 1 }, encoding });
  }
  return assemble({ layer }, values, options);
}

export interface ChartSpectrum {
  /** In the legend. Spectra that share a name, such as those of subjects, give their mean and their range. */
  name: string;
  frequenciesHz: ArrayLike<number>;
  /** Density, in the unit squared per hertz. */
  power: ArrayLike<number>;
  facet?: string;
}

export interface SpectraChartOptions extends ChartOptions {
  /** Of the signal; µV by default. */
  unit?: string;
  maxHz?: number;
}

/** Power against frequency, on a logarithmic power axis, without the bin at 0 Hz. */
export function spectraChart(spectra: readonly ChartSpectrum[], options: SpectraChartOptions): Chart {
  const { unit = UNITS.voltage, maxHz = Infinity } = options;
  const rows = spectra.flatMap(({ name, frequenciesHz, power, facet = "" }) =>
    Array.from(frequenciesHz, (hz, i) => ({ name, facet, hz, power: power[i] })).filter(
      ({ hz }) => hz > 0 && hz <= maxHz,
    ),
  );
  return lineChart(rows, {
    ...options,
    x: { field: "hz", title: "Frequency (Hz)" },
    y: { field: "power", title: `Power (${unit.includes("/") ? `(${unit})` : unit}²/Hz)`, log: true },
    series: "name",
    facet: spectra.some(({ facet }) => facet !== undefined) ? "facet" : undefined,
    spread: "range",
  });
}
