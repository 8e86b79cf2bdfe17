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

test.each([0, 3999])(
  "one stray sample at %d costs delta no more than twice what it does in the middle",
  (at) => {
    const deltaWith = (index) =>
      reconstructionError(recording([tone(2)]), recording([tone(2).map((x, i) => x + Number(i === index))]))
        .bands.delta;
    // An impulse has 3.5 / 100 of its energy in delta, of which the filter's skirts take a little.
    expect(deltaWith(2000) * 2000).toBeCloseTo(0.029, 2);
    expect(deltaWith(at)).toBeLessThan(2.01 * deltaWith(2000));
  },
);

testWithPython("band errors of short epochs equal those of SciPy's cosine transform", () => {
  const data = new Random(2).normals(2 * 8 * 150, 10);
  writeNpz(scratch("epochs.npz"), { pair: { shape: [2, 8, 150], data } });
  const code = `
import sys, numpy as np, scipy.signal as s, scipy.fft as f
a, b = f.dct(np.load(sys.argv[1])["pair"].astype(float), norm="ortho")
bands = [(0.5, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
gains = [abs(s.freqz(*s.butter(2, band, "band", fs=200), np.pi * np.arange(150) / 150)[1]) ** 2 for band in bands]
print([np.sum((g * (a - b)) ** 2) / np.sum((g * a) ** 2) for g in gains])`;
  const gaps = [1, 2, 3, 4, 5, 6, 7].map((i) => ({ onsetSeconds: 0.75 * i, durationSeconds: 0 }));
  const [a, b] = [0, 1200].map((first) => ({ ...recording([data.subarray(first, first + 1200)]), gaps }));
  expect(Object.values(reconstructionError(a, b).bands)).toBeAllClose(
    JSON.parse(python("-c", code, scratch("epochs.npz"))),
    1e-3,
  );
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
