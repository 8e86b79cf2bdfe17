import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { bandPower, BANDS, fft, ifft, irfft, rfft, stft, welch } from "../../lib/signal/index.js";
import { reference } from "./fixtures.js";

const { x } = reference;

test.each([1, 2, 3, 4, 8, 30, 31, 37, 64, 74, 200, 211, 343])(
  "a transform of %i equals the naive DFT and inverts",
  (n) => {
    const random = new Random(n);
    const [a, b] = [random.normals(n), random.normals(n)];
    const naive = (term) =>
      range(n).map((k) => range(n).reduce((sum, j) => sum + term(j, (-2 * Math.PI * j * k) / n), 0));
    const { real, imaginary } = fft(a, b);
    expect(real).toBeAllClose(
      naive((j, t) => a[j] * Math.cos(t) - b[j] * Math.sin(t)),
      1e-11,
    );
    expect(imaginary).toBeAllClose(
      naive((j, t) => a[j] * Math.sin(t) + b[j] * Math.cos(t)),
      1e-11,
    );
    expect(ifft(real, imaginary).real).toBeAllClose(a, 1e-12);
    expect(ifft(real, imaginary).imaginary).toBeAllClose(b, 1e-12);
    expect(irfft(rfft(a), n)).toBeAllClose(a, 1e-12);
  },
);

test("rfft equals NumPy's", () => {
  for (const part of ["real", "imaginary"])
    expect(rfft(x.slice(0, 75))[part]).toBeAllClose(reference.rfft[part], 1e-7);
});

test("stft equals SciPy's", () => {
  const result = stft(x, { rateHz: 100, frameSeconds: 0.5, hopSeconds: 0.3 });
  for (const part in reference.stft) expect(result[part]).toBeAllClose(reference.stft[part], 1e-7);
});

test.each(reference.welch)("welch equals SciPy's with $options.taper", ({ options, power }) => {
  expect(welch(x, options).power).toBeAllClose(power, 1e-7);
});

test("band power is the area under the density", () => {
  expect(bandPower(welch(x, { rateHz: 100 }), BANDS[2])).toBeCloseTo(reference.alphaPower, 8);
  expect(bandPower({ frequenciesHz: [0, 2], power: [0, 4] }, { lowHz: 1, highHz: 9 })).toBe(3);
});

test("impossible transforms are refused", () => {
  expect(() => fft([])).toThrow(/length of the transform is 0/);
  expect(() => fft([1, 2], [1])).toThrow(/2 real and 1 imaginary/);
  expect(() => stft(x, { rateHz: 100, frameSeconds: 5 })).toThrow(/needs 500 samples/);
  expect(() => welch(x, { rateHz: 100, overlap: 1 })).toThrow(/overlap is 1/);
});
