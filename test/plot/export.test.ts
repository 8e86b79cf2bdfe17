import fs from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import {
  dotChart,
  exportChart,
  overlaidTracesChart,
  renderSvg,
  saveChart,
  saveTable,
} from "../../lib/plot/index.js";
import { svgSize } from "../../lib/plot/render.js";
import { seriesStyles } from "../../lib/plot/theme.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const rows = ["one", "two", "three"].flatMap((panel) =>
  ["a long name for a group", "another long name"].flatMap((group) =>
    ["neurorvq", "a baseline with a long name", "labram"].map((method, value) => ({
      panel,
      group,
      method,
      value,
    })),
  ),
);
const wide = dotChart(rows, {
  title: "A title that is too long to stand on one line of a single column of text",
  origin: "simulated",
  x: { field: "group", title: "Group" },
  y: { field: "value", title: "Error (µV)" },
  series: "method",
  facet: "panel",
  columns: 3,
});

test.each([
  ["single", 89],
  ["double", 183],
])("at %s width the layout gives way, and the text is not shrunk", async (width, millimetres) => {
  const svg = await exportChart(wide, { format: "svg", width });
  expect(svg).toContain(`width="${millimetres}mm"`);
  const pixels = Number(/viewBox="\S+ 0 (\S+)/.exec(svg)[1]);
  const labelPoints = (11 * (millimetres / 25.4) * 72) / pixels;
  expect(labelPoints).toBeCloseTo(7.5, 1);
  expect(svg).toMatch(/@font-face.*font\/woff.*simulated/s);
  expect(svg.length).toBeLessThan(80_000);

  const specification = JSON.parse(await exportChart(wide, { format: "vega-lite", width }));
  expect(specification.$schema).toContain("vega-lite");
  expect(pixels - svgSize(await renderSvg(specification)).width).toBeLessThan(10);
});

test("a PNG has the pixels that its resolution asks for, and says so", async () => {
  const png = Buffer.from(await exportChart(wide, { format: "png", width: 101.6, dpi: 150 }));
  expect(png.readUInt32BE(16)).toBe(600);
  expect(png.readUInt32BE(png.indexOf("pHYs") + 4) * 0.0254).toBeCloseTo(150, 1);
});

test("an hour of signal makes a small PDF, the same each time", async () => {
  const data = Float32Array.from({ length: 720_000 }, (_, i) => Math.sin(i * i));
  const chart = overlaidTracesChart([{ name: "original", data, rateHz: 200 }], {
    title: "T",
    origin: "simulated",
  });
  for (const name of ["a.pdf", "b.pdf"]) await saveChart(scratch(name), chart, { width: "single" });
  expect(fs.readFileSync(scratch("a.pdf")).equals(fs.readFileSync(scratch("b.pdf")))).toBe(true);
  expect(fs.statSync(scratch("a.pdf")).size).toBeLessThan(60_000);
  await expect(saveChart(scratch("a.gif"), chart)).rejects.toThrow(/\.svg, \.png, \.pdf/);
});

test("a table's CSV keeps every digit, and defuses formulas", () => {
  saveTable(scratch("t.csv"), {
    title: "T",
    columns: ["a,b", "n"],
    rows: [
      ["=1", 0.123456789],
      ['"x"', null],
    ],
  });
  expect(parse(fs.readFileSync(scratch("t.csv")))).toEqual([
    ["a,b", "n"],
    ["'=1", "0.123456789"],
    ['"x"', "NA"],
  ]);
});

test("variants share their tokenizer's colour, others never take one, and shapes tell all apart", () => {
  const names = ["mu-law 256", "mu-law 54", "baseline", "tfm, frozen", "tfm-S"];
  const styles = seriesStyles(names);
  const own = (name) => seriesStyles([name])[0].color;
  expect(styles.map(({ color }) => color)).toEqual([
    own("mu-law"),
    own("mu-law"),
    styles[2].color,
    own("tfm"),
    own("tfm"),
  ]);
  expect(["neurorvq", "labram", "tfm", "bandvq", "dct", "kmeans", "ladder"].map(own)).not.toContain(
    styles[2].color,
  );
  expect(new Set(styles.map(({ shape }) => shape)).size).toBe(names.length);
});

test("figure redraws saved rows, and refuses what it cannot do before writing", async () => {
  const out = ["--out", scratch("figures")];
  await expectRefusal(["figure", "neurorvq/depth", "--format", "gif", ...out], 2, /no format "gif"/);
  await expectRefusal(["figure", "neurorvq/depth", "--width", "triple", ...out], 2, /single, double/);
  await expectRefusal(
    ["figure", "neurorvq/depth", "--from", scratch(), ...out],
    1,
    /neurotok run neurorvq\/depth/,
  );
  expect(fs.existsSync(scratch("figures"))).toBe(false);
  const { stderr } = await neurotok("figure", "neurorvq/depth", "--published", "--format", "svg,csv", ...out);
  expect(stderr).toMatch(/published results, at the small preset/);
  expect(fs.readdirSync(scratch("figures"))).toEqual(
    ["by-bits.svg", "by-stages.svg", "claims.csv", "table-1.csv"].map((name) => `neurorvq-depth-${name}`),
  );
});
