import { expect, test } from "vitest";
import { eventAlignment } from "../../lib/analysis/event-alignment.js";
import {
  classTokenUniqueness,
  retrievalPrecision,
  spectralEntropy,
  tokenUtilisation,
} from "../../lib/analysis/token-statistics.js";
import reference from "../reference/token-statistics.json";

const windowsOf = (...rows) =>
  rows.map(([label, ids, source], i) => ({ label, ids, source: source ?? `${i}` }));

test("utilisation and uniqueness, by hand", () => {
  const windows = windowsOf([0, [0, 1, 1]], [0, [2, 3]], [1, Int32Array.of(3, 4)]);
  expect(tokenUtilisation(windows, 20)).toEqual({ percent: 25, tokens: 7 });
  const { percentByClass, geometricMean } = classTokenUniqueness(windows, 3);
  expect(percentByClass).toEqual([75, 50, NaN]);
  expect(geometricMean).toBeCloseTo(Math.sqrt(75 * 50), 10);
  expect(classTokenUniqueness(windowsOf([0, [1, 2]], [1, [1]]), 2).geometricMean).toBe(0);
  expect(() => tokenUtilisation(windows, 4)).toThrow(/has no id 4/);
  expect(() => classTokenUniqueness(windows, 1)).toThrow(/label 1/);
});

test("retrieval equals a ranking by SciPy's Jaccard distance", () => {
  const { windows, ks, precision } = reference.retrieval;
  expect(retrievalPrecision(windows, ks)).toBeAllClose(precision, 1e-12);
});

test("retrieval balances the classes and passes over the query's own recording", () => {
  // The second and fourth are left out; each would be the best match of a window of the other class.
  const uneven = windowsOf([0, [1, 2]], [0, [7, 8]], [0, [1, 3]], [0, [7, 9]], [1, [7, 8]], [1, [7, 9]]);
  expect(retrievalPrecision(uneven, [1, 3])).toBeAllClose([1, 1 / 3]);
  const twins = windowsOf([0, [1], "a"], [0, [1], "a"], [1, [2], "b"], [1, [2], "b"]);
  expect(retrievalPrecision(twins, [2])).toEqual([0]);
  expect(() => retrievalPrecision(twins, [3])).toThrow(/only 2 windows are not from a/);
});

test.each(reference.entropy)(
  "spectral entropy equals SciPy's for shape $shape",
  ({ shape, data, entropy }) => {
    expect(spectralEntropy({ shape, data: Float64Array.from(data) })).toBeAllClose(entropy, 1e-10);
  },
);

test("spectral entropy is 0 for a constant or silence, and 1 for an impulse", () => {
  const data = Float32Array.of(2, 2, 2, 2, 0, 0, 0, 0, 0, 1, 0, 0);
  expect(spectralEntropy({ shape: [3, 4, 1], data })).toBeAllClose([0, 0, 1]);
  expect(() => spectralEntropy({ shape: [3, 4], data })).toThrow(/\[window, frame, feature\]/);
});

test("alignment and its shifted controls equal scikit-learn's scores", () => {
  const { kinds, ids, scores } = reference.alignment;
  const [train, heldOut] = [0, 1].map((side) => ({
    channels: [ids[side]],
    firstOnsetSeconds: 0,
    hopSeconds: 1,
    tokenSeconds: 1,
    annotations: kinds[side].map((kind, i) => ({ onsetSeconds: i, durationSeconds: 1, text: "-ab"[kind] })),
  }));
  const { aligned, shifted } = eventAlignment([train], [heldOut], { events: ["a", "b"], shifts: 2 });
  const ours = [aligned, ...shifted].flatMap(({ aurocByEvent: { a, b }, mutualInformationBits: bits }) => [
    a,
    b,
    bits,
  ]);
  expect(ours).toBeAllClose(scores.flat(), 1e-10);
});

test("a token shows an event that it overlaps for half of the shorter of the two", () => {
  // Tokens start at 10, 10.5, … 13.5. The spike fills those at 10.5 and 11; the spindle half fills that at 12.
  const recording = {
    channels: [[0, 5, 5, 0, 6, 6, 6, 6]],
    firstOnsetSeconds: 10,
    hopSeconds: 0.5,
    tokenSeconds: 1,
    annotations: [
      { onsetSeconds: 11.2, durationSeconds: 0.35, text: "spike" },
      { onsetSeconds: 12.5, durationSeconds: 1.2, text: "spindle" },
    ],
  };
  const align = (events) => eventAlignment([recording], [recording], { events });
  const { aligned, eventTokens } = align(["spike", "spindle", "blink"]);
  expect(eventTokens).toEqual([
    { id: 6, event: "spindle", count: 3, share: 0.75 },
    { id: 5, event: "spike", count: 2, share: 1 },
  ]);
  expect(aligned).toMatchObject({ aurocByEvent: { spike: 1, spindle: 0.9, blink: NaN }, meanAuroc: 0.95 });
  expect(() => align(["blink"])).toThrow(/No training token lies on/);
});
