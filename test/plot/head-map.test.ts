import { expect, test } from "vitest";
import { electrodeMapPositions, headMapChart, renderSvg } from "../../lib/plot/index.js";

const options = { title: "Title", origin: "simulated", value: { field: "power", title: "Power (dB)" } };

test("electrodes lie at their share of the way from the vertex to the nasion", () => {
  const expected = { Cz: [0, 0], Nz: [0, 1], "EEG T3-REF": [-0.8, 0], C4: [0.4, 0], "Cz-Oz": [0, -0.4] };
  const positions = electrodeMapPositions(Object.keys(expected));
  expect(Object.values(positions).flat()).toBeAllClose(Object.values(expected).flat());
});

test("a map averages each channel's rows in each panel, and names its channels and legend", async () => {
  const rows = [
    { channel: "O1", band: "alpha", power: 1 },
    { channel: "O1", band: "alpha", power: 5 },
    { channel: "Fz", band: "alpha", power: NaN },
    { channel: "O1", band: "beta", power: -1 },
  ];
  const chart = headMapChart(rows, { ...options, facet: "band", scale: "diverging", labels: true });
  expect(chart.data.values.map(({ value }) => value)).toEqual([3, null, -1]);
  const svg = await renderSvg(chart);
  for (const text of [">O1<", ">Fz<", ">beta<", ">Power (dB)<", "from −3 to 3"]) expect(svg).toContain(text);
});

test("channels without a place and values that fit no scale are refused", () => {
  const draw = (more, ...powers) =>
    headMapChart(
      powers.map((power) => ({ channel: "left", power })),
      { ...options, positions: { left: [-0.5, 0] }, ...more },
    );
  expect(() => draw({ positions: undefined }, 1)).toThrow(/"left" is not an electrode/);
  expect(() => draw({ positions: { left: [-50, 0] } }, 1)).toThrow(/"left" has no place/);
  expect(() => draw({}, "high")).toThrow(/not numeric/);
  expect(() => draw({ scale: "categorical" }, "high", "low")).toThrow(/several values/);
});
