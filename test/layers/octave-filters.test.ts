import { expect, test } from "vitest";
import { moments, range } from "../../lib/base/arrays.js";
import { tf } from "../../lib/engine/tf.js";
import { Weights } from "../../lib/engine/weights.js";
import { fixOctaveFilters } from "../../lib/layers/octave-filters.js";
import { multiScaleEncoder } from "../../lib/layers/patch-encoder.js";
import { neurorvq, neurorvqModel } from "../../lib/tokenizers/neurorvq.js";

function initialized(kernels = neurorvq.presets.paper.kernels) {
  const weights = new Weights();
  const encoder = multiScaleEncoder(weights, kernels);
  fixOctaveFilters(weights, kernels);
  return { weights, encoder };
}

/** For each branch, how much its features vary over time when it is given a sine at 200 Hz. The patch's edges are left out. */
function responses(hz, amplitude) {
  const sine = range(200).map((i) => amplitude * Math.sin((2 * Math.PI * hz * i) / 200));
  return initialized()
    .encoder(tf.tensor(sine, [1, 1, 200]))
    .map((branch) => {
      const byFilter = tf.transpose(tf.reshape(branch, [25, 8])).arraySync();
      return Math.hypot(...byFilter.map((own) => moments(own.slice(3, -3)).std));
    });
}

test("the first branch passes gamma and the edges of the pooling's null, and the last the slow rhythms", () => {
  const alpha = responses(10, 0.02);
  for (const hz of [23, 27, 38]) expect(responses(hz, 0.02)[0], `${hz} Hz`).toBeGreaterThan(5 * alpha[0]);
  expect(responses(17, 0.02)[1]).toBeGreaterThan(10 * responses(3, 0.02)[1]);
  expect(responses(3, 0.02)[3]).toBeGreaterThan(3 * responses(38, 0.02)[3]);
});

test("twice the amplitude gives twice the features, in spite of the norms and GELUs", () => {
  expect(responses(38, 0.1)[0] / responses(38, 0.05)[0]).toBeCloseTo(2, 1);
  expect(responses(3, 0.6)[3] / responses(3, 0.3)[3]).toBeCloseTo(2, 1);
});

test("training leaves the filters alone, and only them", () => {
  const trainedNames = (filterBank) =>
    neurorvqModel({ ...neurorvq.presets.small, filterBank }).weights.trained.map(({ name }) => name);
  expect(trainedNames("octaves")).toEqual(
    trainedNames("learned").filter((name) => !name.startsWith("encoder.patch_embed.")),
  );
});

test("kernels of any length give filters of a moderate size", () => {
  for (const length of [1, 2, 3, 4, 51])
    for (const { name, data } of initialized(range(3).map(() => [length, length])).weights.parameters)
      expect(Math.max(...data.map(Math.abs)), `${name}, ${length} taps`).toBeLessThan(1000);
});
