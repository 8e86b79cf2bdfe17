import { expect, test } from "vitest";
import { reconstructionError, standardizedError } from "../../lib/analysis/reconstruction.js";
import { Random } from "../../lib/base/random.js";
import { writeNpz } from "../../lib/io/numpy/npz.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const recording = (rows, units = []) => ({
  channels: rows.map((row, i) => ({
    name: `${i}`,
    kind: "eeg",
    unit: units[i] ?? "µV",
    rateHz: 200,
    samples: row.length,
    data: Float32Array.from(row),
  })),
  annotations: [],
  gaps: [],
  notes: [],
});
const tone = (hz, amplitude = 1) =>
  Array.from({ length: 4000 }, (_, i) => amplitude * Math.sin((2 * Math.PI * hz * i) / 200));

test("NMSE pools the channels and PVE averages them, worked by hand", () => {
  const { nmse, pve } = reconstructionError(
    recording([
      [1, 3],
      [-3, 3],
      [2, 2],
    ]),
    recording([
      [1, 2],
      [-3, 3],
      [2, 2],
    ]),
  );
  expect(nmse).toBeCloseTo(1 / 36);
  expect(pve).toBeCloseTo(75);
});

test("a large unit does not drown a small one", () => {
  const units = ["fT", "µV"];
  expect(
    reconstructionError(
      recording(
        [
          [900, -900],
          [1, -1],
        ],
        units,
      ),
      recording(
        [
          [900, -900],
          [0, 0],
        ],
        units,
      ),
    ).nmse,
  ).toBeCloseTo(0.5);
});

test("a lost rhythm shows in its own band", () => {
  const slow = tone(2);
  const { bands } = reconstructionError(recording([tone(10).map((x, i) => x + slow[i])]), recording([slow]));
  expect(bands.alpha).toBeCloseTo(1, 2);
  expect(bands.delta).toBeLessThan(0.01);
});

test("the paper's measure is blind to gain, and is 2 for unrelated signals", () => {
  const raw = (rebuilt) => standardizedError(recording([tone(10)]), recording([rebuilt]))[0].mse;
  expect(raw(tone(10, 5))).toBeCloseTo(0, 6);
  expect(raw(tone(20))).toBeCloseTo((2 * 199) / 200, 4);
});

testWithPython("the paper's measure equals SciPy's in every band", () => {
  const data = new Random(1).normals(2 * 3 * 600, 10);
  writeNpz(scratch("pair.npz"), { pair: { shape: [2, 3, 3, 200], data } });
  const code = `
import sys, numpy as np, scipy.signal as s
x = np.load(sys.argv[1])["pair"].astype(float)
a, b = (x - x.mean((1, 3), keepdims=True)) / x.std((1, 3), keepdims=True, ddof=1)
filters = [s.butter(2, band, "band", fs=200) for band in [(0.5, 4), (4, 8), (8, 13), (13, 30), (30, 45)]]
print([np.mean((a - b) ** 2)] + [np.mean((s.filtfilt(*f, a) - s.filtfilt(*f, b)) ** 2) for f in filters])`;
  const [a, b] = [0, 3].map((first) =>
    recording([0, 1, 2].map((i) => data.subarray((first + i) * 600, (first + i + 1) * 600))),
  );
  expect(standardizedError(a, b).map(({ mse }) => mse)).toBeAllClose(
    JSON.parse(python("-c", code, scratch("pair.npz"))),
  );
});

test("recordings of different shape are refused", () => {
  expect(() => reconstructionError(recording([[1, 2]]), recording([[1, 2, 3]]))).toThrow(
    /differ in channels, rate or length/,
  );
});
