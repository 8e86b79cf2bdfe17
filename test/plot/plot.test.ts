import { expect, test } from "vitest";
import { simulateEeg } from "../../lib/datasets/index.js";
import {
  dotChart,
  lineChart,
  renderPng,
  renderSvg,
  stackedTracesChart,
  tableToHtml,
  tableToMarkdown,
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
