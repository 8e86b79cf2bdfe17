import { groupBy } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Row } from "../base/rows.js";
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
import { seriesStyles } from "./theme.js";

export interface HeatmapChartOptions extends ChartOptions, FacetOptions {
  /** Numbers, the centres of the cells. */
  x: Omit<ChartAxis, "log">;
  y: Omit<ChartAxis, "log">;
  /**
   * Numbers get one colour scale for all panels; names or booleans, as in a mask, get a colour each. A cell is left
   * blank if its value is null, or has no place on a logarithmic scale.
   */
  value: ChartAxis;
}

/** The two edges of the cell around each centre: halfway to its neighbours, and as far again at the ends. */
function cellEdges(rows: readonly Row[], field: "x" | "y"): Map<unknown, number[]> {
  const centres = distinct(rows, field)
    .map(Number)
    .sort((a, b) => a - b);
  return new Map(
    centres.map((centre, i) => {
      const [below, above] = [centre - centres[i - 1], centres[i + 1] - centre];
      return [centre, [centre - (below || above || 1) / 2, centre + (above || below || 1) / 2]];
    }),
  );
}

function withEdges(cells: readonly Row[]): Row[] {
  return [...groupBy(cells, ({ facet }) => facet).values()].flatMap((panel) => {
    const [across, up] = [cellEdges(panel, "x"), cellEdges(panel, "y")];
    return panel.map((cell) => {
      const [[x, x2], [y, y2]] = [across.get(cell.x)!, up.get(cell.y)!];
      return { ...cell, x, x2, y, y2 };
    });
  });
}

function colorOfNames(names: string[]): Spec {
  return { type: "nominal", scale: { domain: names, range: seriesStyles(names).map(({ color }) => color) } };
}

/** Viridis rises evenly in lightness, so it reads in greyscale and to colour-blind readers. */
function colorOfNumbers({ log }: ChartAxis): Spec {
  return {
    type: "quantitative",
    scale: { scheme: "viridis", ...(log && { type: "log" }) },
    legend: {
      type: "gradient",
      orient: "right",
      gradientLength: 120,
      gradientThickness: 10,
      ...(log && { format: ",~g", tickCount: 4 }),
    },
  };
}

/** A coloured cell for each row, such as those of a spectrogram or a mask. */
export function heatmapChart(rows: readonly Row[], options: HeatmapChartOptions): Chart {
  const { x, y, value, facet } = options;
  const placed = selectColumns(rows, { x: x.field, y: y.field, value: value.field, facet }).filter(
    (row) => fitsAxis(row.x, x) && fitsAxis(row.y, y),
  );
  if (placed.length === 0)
    throw new InputError(
      `No row has numbers for both "${x.field}" and "${y.field}". Choose columns of numbers.`,
    );
  const cells = withEdges(placed).filter((cell) => cell.value !== null);
  const named = cells.some((cell) => typeof cell.value !== "number");
  const values = named
    ? cells.map((cell) => ({ ...cell, value: String(cell.value) }))
    : cells.filter((cell) => fitsAxis(cell.value, value));
  const color = {
    field: "value",
    ...(named ? colorOfNames(distinct(values, "value")) : colorOfNumbers(value)),
  };
  const axis = (field: string, title: string): Spec => ({
    ...quantity(field, { title }, { nice: false }),
    axis: { grid: false, tickCount: 5 },
  });
  const encoding = {
    x: axis("x", x.title),
    x2: { field: "x2" },
    y: axis("y", y.title),
    y2: { field: "y2" },
    color: { ...color, title: value.title },
  };
  // Half a pixel of overlap closes the hairline gaps between cells. A description of each would double the SVG.
  const mark = { type: "rect", x2Offset: 0.5, y2Offset: -0.5, aria: false };
  return assemble({ mark, encoding }, values, options);
}
