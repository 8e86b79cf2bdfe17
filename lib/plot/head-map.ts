import { groupBy, mean, range } from "../base/arrays.js";
import { choose, InputError } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { electrodePair, electrodePosition } from "../signal/electrodes.js";
import {
  assemble,
  type Chart,
  type ChartOptions,
  distinct,
  type FacetOptions,
  selectColumns,
  type Spec,
} from "./chart.js";
import { INK, MUTED_INK, seriesEncodings } from "./theme.js";

/** Positions by channel name, seen from above: x to the right, y to the nose. The head's outline has radius 1. */
export type HeadMapPositions = Readonly<Record<string, readonly [x: number, y: number]>>;

export interface HeadMapOptions extends Omit<ChartOptions, "height">, FacetOptions {
  /** The column that names the sensor or parcel; `channel` by default. */
  channel?: string;
  /** The column shown as colour, and the legend's title. Numbers of one channel and panel are averaged. */
  value: { field: string; title: string };
  /** By default, those of the EEG electrodes that the channels name. */
  positions?: HeadMapPositions;
  /** `sequential` by default. `diverging` is centred on 0. All panels share one scale. */
  scale?: "sequential" | "diverging" | "categorical";
  /** Prints each channel's name under its disc. */
  labels?: boolean;
}

/** The outline passes through nasion and inion, which lie this far from the vertex. */
const OUTLINE_RADIANS = (112.5 * Math.PI) / 180;
/** Half a panel's side, in head radii, with room for nose and ears. */
const REACH = 1.2;
const LARGEST_DISC = 0.26;

function flatten([x, y, z]: readonly number[]): [number, number] {
  const across = Math.hypot(x, y);
  const scale = across && Math.atan2(across, z) / OUTLINE_RADIANS / across;
  return [x * scale, y * scale];
}

/**
 * Where electrodes of the 10-05 system lie on a head map, under the names as given. The projection keeps distances
 * from the vertex. A bipolar pair such as `Fp1-F7` lies halfway between its electrodes.
 */
export function electrodeMapPositions(names: readonly string[]): HeadMapPositions {
  return Object.fromEntries(
    names.map((name) => {
      const points = (electrodePair(name) ?? [name]).map((electrode) => electrodePosition(electrode));
      return [name, flatten(range(3).map((axis) => mean(points.map((point) => point[axis]))))];
    }),
  );
}

function placeOf(name: string, positions: HeadMapPositions): { x: number; y: number } {
  const [x, y] = Object.hasOwn(positions, name) ? positions[name] : [NaN, NaN];
  if (Math.abs(x) <= REACH && Math.abs(y) <= REACH) return { x, y };
  throw new InputError(
    `The channel "${name}" has no place on the head. Give it [x, y] in positions, where the outline has radius 1.`,
  );
}

/** What one disc shows; null if its rows hold nothing. */
function discValue(rows: Row[], { value, scale }: HeadMapOptions): number | string | null {
  const cells = rows.map((row) => row.value).filter((cell) => cell !== null);
  if (cells.length === 0) return null;
  if (scale === "categorical") {
    if (new Set(cells).size === 1) return String(cells[0]);
    throw new InputError(
      `The channel "${rows[0].name}" has several values of "${value.field}". Give it one.`,
    );
  }
  if (!cells.every((cell) => typeof cell === "number"))
    throw new InputError(`The column "${value.field}" is not numeric. Choose the scale "categorical".`);
  const finite = cells.filter(Number.isFinite);
  return finite.length > 0 ? mean(finite) : null;
}

function gradient(title: string, scale: Spec): Spec {
  const legend = { direction: "horizontal", gradientLength: 180, gradientThickness: 10, tickCount: 5 };
  return { color: { field: "value", type: "quantitative", title, scale, legend } };
}

/** Viridis and ColorBrewer's red and blue both suit colour-blind readers. Categories also differ in shape. */
const COLOURINGS: Record<string, (discs: Row[], title: string) => Spec> = {
  sequential: (_, title) => gradient(title, { scheme: "viridis" }),
  diverging(discs, title) {
    const limit = Math.max(...discs.map(({ value }) => Math.abs(Number(value)))) || 1;
    return gradient(title, { scheme: "redblue", reverse: true, domain: [-limit, limit] });
  },
  categorical(discs, title) {
    const { color, shape } = seriesEncodings(distinct(discs, "value"));
    return { color: { ...color, field: "value", title }, shape: { ...shape, field: "value", title } };
  },
};

function outline(): Row[] {
  const arc = (from: number, to: number, point: (angle: number) => number[]): number[][] =>
    range(49).map((i) => point(from + ((to - from) * i) / 48));
  const ear = (side: number): number[][] =>
    arc(-1.7, 1.7, (angle) => [side * (0.995 + 0.08 * Math.cos(angle)), 0.17 * Math.sin(angle)]);
  const head = arc(0, 2 * Math.PI, (angle) => [Math.cos(angle), Math.sin(angle)]);
  const nose = [-1, 0, 1].map((side) => [0.14 * side, side ? 0.99 : 1.14]);
  return [head, nose, ear(-1), ear(1)].flatMap((points, part) =>
    points.map(([x, y], order) => ({ x, y, part, order })),
  );
}

/** In head radii: as large as the closest two points allow. */
function discDiameter(points: { x: number; y: number }[]): number {
  const closest = (a: { x: number; y: number }): number =>
    Math.min(...points.map((b) => Math.hypot(a.x - b.x, a.y - b.y) || Infinity));
  return Math.max(0.06, Math.min(LARGEST_DISC, 0.92 * Math.min(...points.map(closest))));
}

/** A value for each sensor or parcel, as coloured discs on a head seen from above. A missing value stays hollow. */
export function headMapChart(rows: readonly Row[], options: HeadMapOptions): Chart {
  const { channel = "channel", value, facet, labels, scale = "sequential" } = options;
  const colouring = choose("scale", scale, COLOURINGS);
  const selected = selectColumns(rows, { name: channel, value: value.field, facet });
  const names = distinct(selected, "name");
  const positions = options.positions ?? electrodeMapPositions(names);
  const discs = [...groupBy(selected, (row) => JSON.stringify([row.facet, row.name])).values()].map(
    (own): Row => ({ ...own[0], ...placeOf(String(own[0].name), positions), value: discValue(own, options) }),
  );
  const width = options.width ?? (labels ? 320 : facet ? 170 : 240);
  const diameter = discDiameter(names.map((name) => placeOf(name, positions))) * (labels ? 0.65 : 1);
  const pixels = (diameter * width) / (2 * REACH);
  const along = (field: string): Spec => ({
    field,
    type: "quantitative",
    axis: null,
    scale: { domain: [-REACH, REACH], nice: false },
  });
  const disc = { type: "point", size: pixels ** 2, opacity: 1, stroke: MUTED_INK, strokeWidth: 0.6 };
  const measured = discs.filter((row) => row.value !== null);
  const label = { type: "text", baseline: "top", dy: pixels / 2 + 1, fontSize: 9, color: INK };
  const layer: Spec[] = [
    {
      data: { values: outline() },
      mark: { type: "line", color: MUTED_INK, strokeWidth: 1.2 },
      encoding: {
        detail: { field: "part", type: "nominal" },
        order: { field: "order", type: "quantitative" },
      },
    },
    { transform: [{ filter: "datum.value === null" }], mark: { ...disc, filled: false, strokeDash: [2, 2] } },
    {
      transform: [{ filter: "datum.value !== null" }],
      mark: { ...disc, filled: true },
      encoding: colouring(measured, value.title),
    },
    ...(labels ? [{ mark: label, encoding: { text: { field: "name", type: "nominal" } } }] : []),
  ];
  const panel = { encoding: { x: along("x"), y: along("y") }, layer };
  const chart = assemble(panel, discs, { columns: 4, ...options, width, height: width });
  const legend = { ...chart.config?.legend, titleFontWeight: "normal", titleLimit: 0, symbolSize: 110 };
  return { ...chart, config: { ...chart.config, legend } } as Chart;
}
