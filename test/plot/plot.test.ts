import { expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/index.js";
import {
  dotChart,
  heatmapChart,
  lineChart,
  motifGalleryChart,
  renderPng,
  renderSvg,
  stackedTracesChart,
  tableToHtml,
  tableToMarkdown,
  tokenTraceChart,
} from "../../lib/plot/index.js";
import { formatNumber } from "../../lib/plot/table.js";
import { seriesStyles } from "../../lib/plot/theme.js";
import { thinnedIndices } from "../../lib/plot/thin.js";

const face = { title: "Title", origin: "simulated" };
const axes = { x: { field: "band", title: "Band" }, y: { field: "val.loss", title: "Loss" } };
const rows = [1, 2, 6].map((loss) => ({ band: "alpha", "val.loss": loss }));

test("traces name every channel as text, show their scale and origin, and draw the same twice", async () => {
  const recording = simulateEeg({ seconds: 2, electrodes: ["Fz", "Cz", "Pz"] });
  recording.channels[1].name = '<script>"';
  const chart = stackedTracesChart(recording, { ...face, spacing: 50 });
  const svg = await renderSvg(chart);
  for (const text of [">Fz<", ">&lt;script&gt;", ">Pz<", ">50 µV<", ">simulated<"])
    expect(svg).toContain(text);
  expect(svg).not.toContain("<script");
  expect(await renderSvg(chart)).toBe(svg);
});

test("a dot chart marks the mean, and its PNG grows with the scale", async () => {
  const chart = dotChart(rows, { ...face, ...axes });
  expect(await renderSvg(chart)).toContain("Loss: 3");
  const width = async (scale) => Buffer.from(await renderPng(chart, { scale })).readUInt32BE(16);
  expect(await width(2)).toBe(2 * (await width(1)));
});

test("an unknown column and data that is not inline are refused", async () => {
  expect(() => lineChart(rows, { ...face, ...axes, series: "model" })).toThrow(/no column "model"/);
  await expect(renderSvg({ data: { url: "rows.json" }, mark: "point" })).rejects.toThrow(
    /nothing is ever fetched/,
  );
});

test("thinning keeps peaks and breaks", () => {
  const values = new Float32Array(10_000);
  [values[1234], values[1235], values[7777]] = [9, -9, NaN];
  const kept = thinnedIndices(values, 50);
  expect(kept).toEqual(expect.arrayContaining([1234, 1235, 7777]));
  expect(kept.length).toBeLessThanOrEqual(101);
});

test("a tokenizer keeps its style whatever stands beside it", () => {
  const [other, neurorvq] = seriesStyles(["other", "NeuroRVQ (256 bit/s)"]);
  expect(neurorvq).toEqual(seriesStyles(["labram", "neurorvq"])[1]);
  expect(other.color).not.toBe(neurorvq.color);
});

test("tables round numbers and escape text", () => {
  expect([0.016449, 8355440, 99.97, 1.5e-7].map(formatNumber)).toEqual([
    "0.0164",
    "8,355,440",
    "99.97",
    "1.50e-7",
  ]);
  const table = {
    title: "T",
    columns: ["name", "error"],
    rows: [
      ["a|<b>", 0.5],
      ["c", null],
    ],
  };
  expect(tableToMarkdown(table)).toContain("| a\\|\\<b\\> | 0.500 |");
  expect(tableToHtml(table)).toContain(">a|&lt;b&gt;<");
});

test("lines with a spread keep their legend", async () => {
  const rows = ["open", "closed"].flatMap((name) => [1, 1, 2, 2].map((x, i) => ({ name, x, y: i })));
  const [x, y] = ["x", "y"].map((field) => ({ field, title: field }));
  const svg = await renderSvg(
    lineChart(rows, { title: "Lines", origin: "made up", x, y, series: "name", spread: "range" }),
  );
  expect(svg).toContain(">closed</text>");
});

test("a dot chart says what its small marks are", () => {
  const key = (marks) => JSON.stringify(dotChart(rows, { ...face, ...axes, marks }));
  expect(key(undefined)).toContain("Small marks: subjects.");
  expect(key("seeds")).toContain("Small marks: seeds.");
});

const sampleAxes = { x: { field: "t", title: "Time (s)" }, y: { field: "v", title: "µV" } };
const samples = ["A", "B"].flatMap((panel) => [0, 1, 2].flatMap((t) => [1, 2].map((v) => ({ panel, t, v }))));

test("a gallery has a line for each stretch of each token", async () => {
  const svg = await renderSvg(
    motifGalleryChart(samples, { ...face, ...sampleAxes, facet: "panel", stretch: "v" }),
  );
  expect(svg.match(/aria-roledescription="line mark"/g)).toHaveLength(4);
});

test("overlapping tokens take turns in lanes, and only those over their own trace are drawn", async () => {
  const tokens = [0, 0.5, 1, 7].map((onsetSeconds, i) => ({
    panel: "A",
    id: 4000 + i,
    onsetSeconds,
    durationSeconds: 1,
  }));
  const events = [{ panel: "B", text: "spindle", onsetSeconds: 1.5, durationSeconds: 2 }];
  const chart = tokenTraceChart(samples, {
    ...face,
    ...sampleAxes,
    facet: "panel",
    tokens,
    events,
    highlight: [4001],
  });
  const drawn = (role) => chart.data.values.filter((row) => row.role === role);
  expect(drawn("token").map(({ top }) => top > 0)).toEqual([false, true, false]);
  expect(drawn("tint")).toMatchObject([{ label: 4001 }]);
  expect(drawn("event")).toMatchObject([{ facet: "B", x: 1.5, x2: 2 }]);
  expect((await renderSvg(chart)).match(/>(400\d|spindle)</g)).toEqual([
    ">4000<",
    ">4001<",
    ">4002<",
    ">spindle<",
  ]);
});

test("heatmap cells meet halfway, a missing one stays blank, and the legend has its title", async () => {
  const cells = [1, null, 3].map((power, i) => ({ t: 2 * i, v: 10, power }));
  const options = { ...face, ...sampleAxes, value: { field: "power", title: "Power" } };
  const chart = heatmapChart(cells, options);
  expect(chart.data.values).toEqual([
    { x: -1, x2: 1, y: 9.5, y2: 10.5, value: 1 },
    { x: 3, x2: 5, y: 9.5, y2: 10.5, value: 3 },
  ]);
  expect(await renderSvg(chart)).toContain(">Power</text>");
  const mask = await renderSvg(heatmapChart([{ t: 0, v: 0, power: "hidden" }], options));
  expect(mask).toContain(">hidden</text>");
  expect(() => heatmapChart([{ t: "a", v: 1, power: 1 }], options)).toThrow(/columns of numbers/);
});
