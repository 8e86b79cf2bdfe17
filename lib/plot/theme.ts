import type { Config } from "vega-lite";

/** Arimo is packaged. The next two have the same widths, so an SVG keeps its layout in any viewer. */
export const FONT = "Arimo, Arial, Helvetica, sans-serif";
export const INK = "#222222";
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

/** `NeuroRVQ`, `neurorvq 8` and `NeuroRVQ (256 bit/s)` are one tokenizer. */
function fixedStyle(name: string): SeriesStyle | undefined {
  const bare = name
    .toLowerCase()
    .replace(/[μµ]/, "mu")
    .replace(/\s*[(,].*|-?tokenizer|-| \d+$/g, "");
  return FIXED.get(bare.trim());
}

/** A style for each series. A tokenizer has the same one in every chart; other series take those left over. */
export function seriesStyles(names: readonly string[]): SeriesStyle[] {
  const fixed = names.map(fixedStyle);
  const unused = STYLES.filter((style) => !fixed.includes(style));
  const spare = unused.length > 0 ? unused : STYLES;
  let next = 0;
  return fixed.map((style, i) =>
    style && fixed.indexOf(style) === i ? style : spare[next++ % spare.length],
  );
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
  mark: { color: STYLES[0].color },
  line: { strokeWidth: 1.5, strokeJoin: "round" },
  range: { category: STYLES.map((style) => style.color) },
};
