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
import { INK, MUTED_INK, seriesEncodings } from "./theme.js";

export interface DotChartOptions extends ChartOptions, FacetOptions {
  /** The groups along the bottom, such as bands, in order of first appearance. */
  x: Omit<ChartAxis, "log">;
  y: ChartAxis;
  /** The column whose values stand side by side in each group, such as tokenizers. */
  series?: string;
  /** Numbers from elsewhere, such as a paper's, in rows with the same columns. They are drawn hollow. */
  reference?: { label: string; rows: readonly Row[] };
  /** The height of a dashed line marked "chance". */
  chance?: number;
  /** What the rows are, for the key below the chart, such as `seeds`. `subjects` by default. */
  marks?: string;
}

function chanceLayers(chance: number): Spec[] {
  const shared = {
    transform: [{ aggregate: [{ op: "count", as: "rows" }] }],
    encoding: { y: { datum: chance } },
  };
  const label = { type: "text", text: "chance", x: "width", align: "left", dx: 3, color: MUTED_INK };
  return [
    { ...shared, mark: { type: "rule", strokeDash: [4, 3], color: MUTED_INK } },
    { ...shared, mark: label },
  ];
}

/** A small mark for each row (a subject, or a seed) and a large one for the mean, by group and series. */
export function dotChart(rows: readonly Row[], options: DotChartOptions): Chart {
  const { series, facet, reference, chance, marks = "subjects" } = options;
  const select = (part: readonly Row[], role: string): Row[] =>
    selectColumns(part, { x: options.x.field, y: options.y.field, series, facet })
      .filter((row) => fitsAxis(row.y, options.y))
      .map((row) => ({ ...row, x: String(row.x), role }));
  const values = [
    ...select(rows, "ours"),
    ...(reference?.rows.length ? select(reference.rows, "reference") : []),
  ];
  const [groups, names] = [distinct(values, "x"), distinct(values, "series")];
  const { color, shape } = seriesEncodings(names);
  const y = quantity("y", options.y, { padding: 10 });
  const encoding = {
    x: { field: "x", type: "nominal", title: options.x.title, sort: groups, axis: { labelAngle: 0 } },
    y,
    ...(series && { color, shape, xOffset: { field: "series", scale: { domain: names } } }),
  };
  const only = (role: string): Spec => ({
    transform: [{ filter: { field: "role", equal: role } }],
    encoding,
  });
  const layer: Spec[] = [
    {
      ...only("ours"),
      mark: { type: "point", filled: true, size: 70, opacity: 1, stroke: INK, strokeWidth: 0.7 },
      encoding: { ...encoding, y: { ...y, aggregate: "mean" } },
    },
    { ...only("ours"), mark: { type: "point", filled: true, size: 14, opacity: 0.5 } },
    { ...only("reference"), mark: { type: "point", filled: false, size: 70, opacity: 1, strokeWidth: 1.3 } },
    ...(chance === undefined ? [] : chanceLayers(chance)),
  ];
  const longest = Math.max(...groups.map((group) => group.length));
  const width =
    options.width ?? Math.max(240, groups.length * Math.max(7 * longest + 4, 16 * names.length + 10));
  const key = `Small marks: ${marks}. Large: their mean.${reference ? ` Hollow: ${reference.label}.` : ""}`;
  const { title, config, ...body } = assemble({ layer }, values, { ...options, width });
  const footer = { text: key, orient: "bottom", fontSize: 11, fontWeight: "normal", color: MUTED_INK };
  const { data, ...panels } = body;
  return { title, config, data, vconcat: [{ ...panels, title: footer }] } as Chart;
}
