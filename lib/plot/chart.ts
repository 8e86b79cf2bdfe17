import type { TopLevelSpec } from "vega-lite";
import { InputError } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { MUTED_INK, THEME, WARNING_INK } from "./theme.js";

/** A Vega-Lite specification with its data inline. */
export type Chart = TopLevelSpec;

export interface ChartOptions {
  title: string;
  /** Where the data came from, such as a dataset's `origin`. It is printed under the title. */
  origin: string;
  /** Of one panel, in pixels. */
  width?: number;
  height?: number;
}

/** A column of the rows, shown along an axis. */
export interface ChartAxis {
  field: string;
  /** With the unit, such as `Time (s)`. */
  title: string;
  log?: boolean;
}

export interface FacetOptions {
  /** The column whose values each get a panel, in order of first appearance. */
  facet?: string;
  /** Panels in a row. */
  columns?: number;
}

/** A part of a specification. Vega-Lite's own types cannot follow parts that are assembled conditionally. */
export type Spec = Record<string, unknown>;

const LINE_CHARACTERS = 64;

/** Vega does not wrap text, so one long line would widen the whole figure. `fits` says whether a line may stand. */
export function wrap(
  text: string,
  fits = (line: string): boolean => line.length <= LINE_CHARACTERS,
): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/)) {
    if (lines.length > 0 && fits(`${lines.at(-1)} ${word}`)) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Prints the data's origin under a chart's title, in bold red if it has the word "simulated". */
export function withOrigin(chart: Chart, origin: string): Chart {
  // Vega-Lite draws no subtitle under an empty title.
  const given = chart.title || " ";
  const title = typeof given === "object" && "text" in given ? given : { text: given };
  const subtitle = [...new Set([title.subtitle ?? [], wrap(origin)].flat())];
  const style = /simulated/i.test(subtitle.join(" "))
    ? { subtitleColor: WARNING_INK, subtitleFontWeight: "bold" }
    : { subtitleColor: MUTED_INK };
  return { ...chart, title: { ...title, subtitle, ...style } } as Chart;
}

/** The values of a column, each once, in order of first appearance. */
export function distinct(rows: readonly Row[], field: string): string[] {
  return [...new Set(rows.map((row) => String(row[field])))];
}

/**
 * Copies columns under fixed names (`{x: "val.loss"}`), since Vega reads dots and brackets in a name as paths.
 * A column that no row has is refused, as it would give an empty picture.
 */
export function selectColumns(rows: readonly Row[], fields: Record<string, string | undefined>): Row[] {
  if (rows.length === 0) throw new InputError("There are no rows to plot. Check the filter that chose them.");
  const pairs = Object.entries(fields).filter((pair): pair is [string, string] => pair[1] !== undefined);
  for (const [, field] of pairs) {
    if (rows.some((row) => field in row)) continue;
    const known = Object.keys(rows[0]).join(", ");
    throw new InputError(`The rows have no column "${field}" to plot. Choose one of: ${known}.`);
  }
  const cell = (name: string, value: Row[string]): Row[string] =>
    name === "series" || name === "facet" ? String(value) : value;
  return rows.map((row) =>
    Object.fromEntries(pairs.map(([name, field]) => [name, cell(name, row[field] ?? null)])),
  );
}

/** Whether a value has a place on the axis. */
export function fitsAxis(value: unknown, axis: ChartAxis): value is number {
  return typeof value === "number" && Number.isFinite(value) && (!axis.log || value > 0);
}

/** A logarithmic axis has a tick for each of 1 to 9 times a power of ten. Lines at 1, 2 and 5 are enough. */
const MAIN_GRID_LINES = { expr: "test(/^[0.]*[125][0.]*(e.*)?$/, toString(datum.value)) ? 1 : 0" };

/** The encoding of the numbers in `field` along an axis. */
export function quantity(field: string, { title, log }: Omit<ChartAxis, "field">, scale: Spec = {}): Spec {
  return {
    field,
    type: "quantitative",
    title,
    scale: { ...(log ? { type: "log", nice: false, padding: 8 } : { zero: false }), ...scale },
    axis: log ? { format: ",~g", tickCount: 5, gridOpacity: MAIN_GRID_LINES } : { tickCount: 6 },
  };
}

/** Gives a panel its data, size, theme, title and origin, and repeats it for each value of the rows' `facet`. */
export function assemble(
  panel: Spec,
  values: Row[],
  options: ChartOptions & FacetOptions,
  resolve?: Spec,
): Chart {
  const faceted = options.facet !== undefined;
  const sized = { width: options.width ?? (faceted ? 240 : 340), height: options.height ?? 190, ...panel };
  const body = faceted
    ? {
        facet: { field: "facet", type: "nominal", title: null, sort: distinct(values, "facet") },
        columns: options.columns ?? 2,
        spec: sized,
        ...(resolve && { resolve }),
      }
    : sized;
  const chart = { title: { text: wrap(options.title) }, data: { values }, ...body, config: THEME };
  return withOrigin(chart as Chart, options.origin);
}
