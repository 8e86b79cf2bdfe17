import jStat from "jstat";
import { expect, test } from "vitest";
import { roundTrip } from "../../lib/analysis/round-trip.js";
import { mean, binOf } from "../../lib/base/arrays.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import { splitSubjects } from "../../lib/datasets/splits.js";
import { datasetEntries } from "../../lib/datasets/windows.js";
import { muLawBins, quantileBins } from "../../lib/tokenizers/bins.js";
import { trainTokenizer } from "../../lib/tokenizers/train.js";
import { DATA, testWithData } from "../support/needs.js";

/** The standard normal distribution, as evenly spaced quantiles. */
const NORMAL = Float64Array.from({ length: 100_000 }, (_, i) => jStat.normal.inv((i + 0.5) / 100_000, 0, 1));
const pve = ({ edges, levels }) =>
  100 * (1 - mean([...NORMAL].map((x) => (x - levels[binOf(edges, x)]) ** 2)));

// Values derived from the authors' release: the tokens of −4, −1, 0, 1 and 4, the round trip of 1, and PVE on normal data.
test.each([
  [54, [0, 9, 27, 44, 53], 1.03069, 99.78],
  [108, [0, 16, 54, 91, 107], 0.98926, 99.93],
  [182, [0, 24, 91, 157, 181], 1.01143, 99.97],
  [256, [0, 32, 128, 223, 255], 0.99925, 99.98],
])("μ-law with %i tokens has the check values", (vocabulary, tokens, one, explained) => {
  const bins = muLawBins(vocabulary);
  expect([-4, -1, 0, 1, 4].map((x) => binOf(bins.edges, x))).toEqual(tokens);
  expect(bins.levels[tokens[3]]).toBeCloseTo(one, 5);
  expect(Math.abs(pve(bins) - explained)).toBeLessThan(0.01);
});

test("108 quantile tokens have the check values", () => {
  const bins = quantileBins(
    108,
    NORMAL.map((x) => Math.max(-4, Math.min(4, x))),
  );
  expect([-4, 4].map((x) => binOf(bins.edges, x))).toEqual([0, 107]);
  expect(bins.levels[106]).toBeCloseTo(3.17, 2);
  expect(Math.abs(pve(bins) - 99.34)).toBeLessThan(0.01);
});

test("tied data gives repeated edges that still rise", () => {
  const { edges } = quantileBins(8, [0, 0, 0, 0, 1, 1, 1, 1]);
  expect([...edges]).toEqual([0, 0, 0, 0, 1, 1, 1]);
});

testWithData("on eegmat both match the PVE measured with SciPy", async () => {
  const dataset = await openDataset("eegmat", { dataFolder: DATA });
  const split = splitSubjects(dataset.subjects);
  const load = (subjects) => Promise.all(datasetEntries(dataset, { subjects }).map((entry) => entry.load()));
  const [training, testing] = [await load(split.train), await load(split.test)];
  for (const [name, expected] of [
    ["mu-law", 99.53],
    ["quantile", 99.04],
  ]) {
    const tokenizer = await trainTokenizer(name, training);
    const scores = await Promise.all(
      testing.map(async (recording) => (await roundTrip(tokenizer, recording)).pve),
    );
    expect(Math.abs(mean(scores) - expected), name).toBeLessThan(0.015);
  }
});
