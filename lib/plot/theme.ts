import type { Config } from "vega-lite";

/** Arimo is packaged. The next two have the same widths, so an SVG keeps its layout in any viewer. */
export const FONT = "Arimo, Arial, Helvetica, sans-serif";
export const INK = "#222222";
/** The colour of what stands back in a chart, such as a guide line. */
export const MUTED_INK = "#595959";
export const WARNING_INK = "#b2182b";

/** Colour never stands alone: the shape and the dash tell series apart in greyscale. */
export interface SeriesStyle {
  color: string;
  shape: string;
  dash: number[];
}

// Colours from Okabe and Ito's palette and Paul Tol's muted one, both made for colour-blind readers.
const STYLES: readonly SeriesStyle[] = [
  { color: "#0072b2", shape: "circle", dash: [1, 0] },
  { color: "#e69f00", shape: "square", dash: [6, 2] },
  { color: "#009e73", shape: "triangle-up", dash: [2, 2] },
  { color: "#cc79a7", shape: "diamond", dash: [6, 2, 2, 2] },
  { color: "#56b4e9", shape: "triangle-down", dash: [10, 3] },
  { color: "#d55e00", shape: "cross", dash: [4, 4] },
  { color: "#332288", shape: "triangle-left", dash: [10, 2, 2, 2] },
  { color: "#999933", shape: "triangle-right", dash: [1, 3] },
  { color: "#888888", shape: "M-1,-1L1,1L-1,1L1,-1Z", dash: [3, 1] },
  { color: "#44aa99", shape: "M-1,-1L1,1L1,-1L-1,1Z", dash: [6, 2, 2, 2, 2, 2] },
  { color: "#882255", shape: "M0,-1L1,-.2L.6,1L-.6,1L-1,-.2Z", dash: [14, 2] },
];

const TOKENIZERS = "neurorvq labram tfm bandvq mulaw quantile grucausal grunoncausal dct kmeans ladder".split(
  " ",
);
const FIXED = new Map<string, SeriesStyle>([
  ...TOKENIZERS.map((name, i): [string, SeriesStyle] => [name, STYLES[i]]),
  ["original", { ...STYLES[0], color: INK }],
]);

/** For what stands beside tokenizers, such as a baseline, so that it is never taken for one of them. */
const OTHER_COLORS = ["#4d4d4d", "#8c510a", "#aa4499", "#c2b280", "#8fa3bf", "#ee8866", "#000000"];

/** `NeuroRVQ`, `neurorvq 8` and `NeuroRVQ (256 bit/s)` are one family, and so are `biot` and `biot, frozen`. */
function familyOf(name: string): string {
  return name
    .toLowerCase()
    .replace(/[μµ]/, "mu")
    .replace(/\s*[(,×].*|-?tokenizer|(?<=^tfm)-[rs]$|-| \d+$/g, "")
    .trim();
}

/**
 * A style for each series. A tokenizer has one colour in every chart, which its variants share. No two series share a
 * shape or a dash, as long as there are enough of those.
 */
export function seriesStyles(names: readonly string[]): SeriesStyle[] {
  const families = names.map(familyOf);
  const fixed = families.map((family, i) => (families.indexOf(family) === i ? FIXED.get(family) : undefined));
  const unused = STYLES.filter(({ shape }) => !fixed.some((style) => style?.shape === shape));
  const spare = unused.length > 0 ? unused : STYLES;
  const besideTokenizers = families.some((family) => TOKENIZERS.includes(family));
  const others = [...new Set(families.filter((family) => !FIXED.has(family)))];
  let next = 0;
  return families.map((family, i) => {
    const style = fixed[i] ?? spare[next++ % spare.length];
    const other = besideTokenizers ? OTHER_COLORS[others.indexOf(family) % OTHER_COLORS.length] : style.color;
    return { ...style, color: FIXED.get(family)?.color ?? other };
  });
}

/** Encodings of the rows' `series` column that share one legend. */
export function seriesEncodings(names: readonly string[]): Record<"color" | "shape" | "strokeDash", object> {
  const styles = seriesStyles(names);
  const encode = (key: keyof SeriesStyle): object => ({
    field: "series",
    type: "nominal",
    title: null,
    scale: { domain: names, range: styles.map((style) => style[key]) },
  });
  return { color: encode("color"), shape: encode("shape"), strokeDash: encode("dash") };
}

export const THEME: Config = {
  font: FONT,
  background: "white",
  padding: 10,
  view: { stroke: null },
  title: { anchor: "start", color: INK, fontSize: 13, subtitleFontSize: 11, subtitlePadding: 5, offset: 10 },
  axis: {
    labelFontSize: 11,
    labelColor: INK,
    labelLimit: 0,
    labelSeparation: 4,
    titleFontSize: 11,
    titleFontWeight: "normal",
    titleColor: INK,
    gridColor: "#ebebeb",
  },
  header: { labelFontSize: 11, labelFontWeight: "bold", labelColor: INK, labelPadding: 4 },
  legend: { orient: "bottom", columns: 3, labelFontSize: 11, labelLimit: 0, offset: 10, symbolOpacity: 1 },
  facet: { spacing: 14 },
  // No tokenizer's colour, since a chart of one series may be about any of them.
  mark: { color: "#3d5266" },
  line: { strokeWidth: 1.5, strokeJoin: "round" },
  range: { category: STYLES.map((style) => style.color) },
};
