export { barChart, type BarChartOptions, histogramChart, type HistogramChartOptions } from "./bars.js";
export {
  assemble as assembleChart,
  type Chart,
  type ChartAxis,
  type ChartOptions,
  type FacetOptions,
  type Spec,
  withOrigin,
} from "./chart.js";
export { dotChart, type DotChartOptions } from "./dots.js";
export {
  electrodeMapPositions,
  headMapChart,
  type HeadMapOptions,
  type HeadMapPositions,
} from "./head-map.js";
export { heatmapChart, type HeatmapChartOptions } from "./heatmap.js";
export {
  type ChartSpectrum,
  lineChart,
  type LineChartOptions,
  spectraChart,
  type SpectraChartOptions,
} from "./lines.js";
export { renderPng, renderSvg } from "./render.js";
export { saveChart, saveTable } from "./save.js";
export { tableToLatex } from "./latex.js";
export { type ChartExportOptions, type ChartFormat, COLUMN_WIDTHS, exportChart } from "./export.js";
export { formatNumber, type Table, tableToCsv, tableToHtml, tableToMarkdown } from "./table.js";
export {
  motifGalleryChart,
  type MotifGalleryOptions,
  type SampleAxes,
  tokenTraceChart,
  type TokenTraceOptions,
} from "./tokens.js";
export {
  type ChartTrace,
  overlaidTracesChart,
  type OverlaidTracesOptions,
  stackedTracesChart,
  type StackedTracesOptions,
} from "./traces.js";
export { MUTED_INK, seriesEncodings } from "./theme.js";
