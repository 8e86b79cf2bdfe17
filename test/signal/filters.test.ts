import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import {
  butterworth,
  filterFir,
  filterZeroPhase,
  firFilter,
  notch,
  resample,
  windowedSinc,
} from "../../lib/signal/index.js";
import { reference } from "./fixtures.js";

const { x } = reference;

test.each(reference.butterworth)("Butterworth $options equals sosfiltfilt", ({ options, y }) => {
  expect(filterZeroPhase(butterworth(options), x.slice(0, 200))).toBeAllClose(y, 1e-6);
});

test("the notch equals iirnotch", () => {
  expect(filterZeroPhase(notch({ frequencyHz: 60, rateHz: 250 }), x.slice(0, 200))).toBeAllClose(
    reference.notch,
    1e-6,
  );
});

test("inputs shorter than the padding are filtered", () => {
  const filter = butterworth(reference.butterworth[0].options);
  expect(filterZeroPhase(filter, x.slice(0, 10))).toBeAllClose(reference.shortInput, 1e-6);
  expect(filterZeroPhase(filter, [7])).toBeAllClose([0]);
  expect(filterZeroPhase(filter, [])).toHaveLength(0);
});

test.each(reference.fir)("FIR $edges equals firwin and MNE", ({ edges, firwin, y }) => {
  expect(windowedSinc({ taps: 31, rateHz: 100, ...edges })).toBeAllClose(firwin, 1e-7);
  expect(filterFir(firFilter({ rateHz: 100, ...edges }), x)).toBeAllClose(y, 1e-6);
});

test("FIR frames join without a seam", () => {
  const squares = range(3500).map((i) => (i * i) % 17);
  const direct = range(3498).map((i) => squares[i] + 2 * squares[i + 1] + squares[i + 2]);
  expect(filterFir([1, 2, 1], squares).subarray(1, -1)).toBeAllClose(direct, 1e-6);
});

test("impossible filters are refused with the remedy", () => {
  expect(() => butterworth({ order: 4, rateHz: 200, highHz: 120 })).toThrow(
    "highHz is 120, but a 200 Hz recording holds nothing above 100 Hz. Choose a lower one.",
  );
  expect(() => butterworth({ order: 4, rateHz: 200, lowHz: 9, highHz: 8 })).toThrow(/lowHz below highHz/);
  expect(() => butterworth({ order: 2.5, rateHz: 200, lowHz: 9 })).toThrow(/order is 2.5/);
  expect(() => windowedSinc({ taps: 30, rateHz: 200, lowHz: 9 })).toThrow(/odd number/);
  expect(() => resample(x, 0, 200)).toThrow(/fromHz is 0/);
});

test.each(reference.resample)(
  "$fromHz to $toHz Hz equals resample_poly at unit gain",
  ({ fromHz, toHz, length, y }) => {
    expect(resample(x.slice(0, length), fromHz, toHz)).toBeAllClose(y, 1e-5);
    expect(resample(new Float32Array(length).fill(30_000), fromHz, toHz)).toBeAllClose(
      y.map(() => 30_000),
      1e-7,
    );
  },
);

test("resampling stays within 0.1% of plain resample_poly", () => {
  expect(resample(x, 256, 200)).toBeAllClose(reference.plainResample, 1e-3);
});

test("a sine keeps its phase through two hours at an awkward ratio", () => {
  const sine = (rateHz, length) =>
    new Float32Array(length).map((_, i) => Math.sin((2 * Math.PI * 3 * i) / rateHz));
  const result = resample(sine(30.0307, 216_221), 30.0307, 25);
  expect(result).toHaveLength(180_000);
  expect(result.subarray(-200, -100)).toBeAllClose(sine(25, 180_000).subarray(-200, -100), 3e-3);
});

test("one sample and equal rates are resampled", () => {
  expect([...resample([5], 50, 200)]).toEqual([5, 5, 5, 5]);
  expect([...resample(x, 200, 200)]).toEqual(x);
});
