/** Lays a chart out anew for a given width. Text keeps its size: panels, lines of text and the legend give way. */
import { type Chart, wrap } from "./chart.js";
import { loadTextMeasurer, type TextMeasurer } from "./font.js";
import { renderSvg, svgSize } from "./render.js";
import { THEME } from "./theme.js";

type Text = string | string[];

/** The parts of a specification that the layout touches. */
interface View {
  title?: Text | { text: Text; subtitle?: Text; fontSize?: number; fontWeight?: string };
  width?: number;
  height?: number;
  columns?: number;
  facet?: { sort?: unknown };
  spec?: View;
  layer?: View[];
  vconcat?: View[];
  encoding?: { x?: { type?: string; sort?: unknown; axis?: { labelAngle?: number } } };
  config?: { legend?: object };
}

/** The padding on both sides, and what a bold face adds to the measure of a regular one. */
const TEXT_MARGIN = 24;
/** What an axis and the space between panels take, roughly. */
const AXIS_PIXELS = 55;
const MIN_PANEL = 90;
/** A panel is narrowed to this fraction of its own width before it moves to the next row. */
const MIN_FRACTION = 0.55;
const LABEL_SIZE = 11;
const TITLE_SIZE = 13;
const MAX_LEGEND_COLUMNS = 6;
const ROUNDS = 3;

function rewrapTitle(view: View, pixels: number, measure: TextMeasurer): void {
  if (!view.title) return;
  const title = typeof view.title === "object" && "text" in view.title ? view.title : { text: view.title };
  const lines = (text: Text, size: number, bold: boolean): string[] =>
    wrap([text].flat().join(" "), (line) => size * measure(line, bold) <= pixels - TEXT_MARGIN);
  view.title = {
    ...title,
    text: lines(title.text, title.fontSize ?? TITLE_SIZE, title.fontWeight !== "normal"),
    ...(title.subtitle && { subtitle: lines(title.subtitle, LABEL_SIZE, true) }),
  };
}

/** Slants the names along the bottom where they would run into each other. */
function slantCrowdedLabels(panel: View, measure: TextMeasurer): void {
  for (const { encoding } of panel.layer ?? [panel]) {
    const x = encoding?.x;
    if (!x?.axis || !Array.isArray(x.sort)) continue;
    const widths = x.sort.map((name) => LABEL_SIZE * measure(String(name), false));
    const crowded = widths.some(
      (width, i) => (width + (widths[i + 1] ?? 0)) / 2 + 4 > panel.width! / widths.length,
    );
    x.axis = { ...x.axis, labelAngle: crowded ? -35 : 0 };
  }
}

/** As many panels in a row as fit, and then as few as give the same number of rows. */
function columnsFor(body: View, panelWidth: number, pixels: number): number {
  const panels = Array.isArray(body.facet?.sort) ? body.facet.sort.length : (body.columns ?? 1);
  const fitting = Math.max(1, Math.floor((pixels - AXIS_PIXELS / 2) / (panelWidth + AXIS_PIXELS / 2)));
  // Panels in one column share an axis, such as time, and stay that way.
  const most = body.columns === 1 ? 1 : Math.min(panels, fitting);
  return Math.ceil(panels / Math.ceil(panels / most));
}

/**
 * A copy of `chart` that is at most about `pixels` wide, and as near to that as it gets. A square panel, such as a
 * head, keeps its size. Of a chart that is composed otherwise than ours, only the text is rearranged.
 */
export async function fitChart(chart: Chart, pixels: number): Promise<Chart> {
  const measure = await loadTextMeasurer();
  const root: View = JSON.parse(JSON.stringify(chart));
  const body = root.vconcat?.length === 1 ? root.vconcat[0] : root;
  const panel = body.spec ?? body;
  for (const view of new Set([root, body])) rewrapTitle(view, pixels, measure);

  async function overflow(legendColumns: number): Promise<number> {
    root.config = {
      ...root.config,
      legend: { ...THEME.legend, ...root.config?.legend, columns: legendColumns },
    };
    return svgSize(await renderSvg(root as Chart)).width - pixels;
  }

  const own = typeof panel.width === "number" ? panel.width : 0;
  const square = own === panel.height;
  if (body.facet)
    body.columns = columnsFor(body, square ? own - 15 : Math.max(MIN_PANEL + 20, MIN_FRACTION * own), pixels);
  if (!square && (own > 0 || panel.encoding || panel.layer)) {
    const columns = body.columns ?? 1;
    panel.width = Math.floor((pixels - AXIS_PIXELS) / columns) - (columns > 1 ? 15 : 0);
    for (let round = 0; round < ROUNDS; round++) {
      slantCrowdedLabels(panel, measure);
      const change = Math.ceil((await overflow(1)) / columns);
      if (change === 0) break;
      panel.width = Math.max(MIN_PANEL, panel.width - change);
    }
  }
  const least = Math.max(0, await overflow(1));
  for (let columns = Math.min(MAX_LEGEND_COLUMNS, Math.floor(pixels / 90)); columns > 0; columns--)
    if ((await overflow(columns)) <= least) break;
  return root as Chart;
}
