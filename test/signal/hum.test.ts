import { expect, test } from "vitest";
import { removeHum } from "../../lib/signal/hum.js";
import { preprocessingDoubts } from "../../lib/signal/preprocessing-report.js";

const RATE_HZ = 500;
const USUAL = { rateHz: 200, bandHz: [0.5, 45], filterOrder: 3, notchHz: [], clipMicrovolts: null };

/** `amplitudes` by frequency. */
function tones(amplitudes, seconds = 8) {
  const data = Float32Array.from({ length: seconds * RATE_HZ }, (_, i) =>
    Object.entries(amplitudes).reduce(
      (total, [hz, size]) => total + size * Math.cos(1 + (2 * Math.PI * Number(hz) * i) / RATE_HZ),
      0,
    ),
  );
  const channel = { name: "Cz", kind: "eeg", unit: "µV", rateHz: RATE_HZ, samples: data.length, data };
  return { channels: [channel], annotations: [], gaps: [], notes: [] };
}

test.each([1, 300])("hum goes from the first sample to the last of %d s", (seconds) => {
  const cleaned = removeHum(tones({ 0: 4000, 10: 20, 50: 1000 }, seconds), [50]);
  expect(cleaned.channels[0].data).toBeAllClose(tones({ 0: 4000, 10: 20 }, seconds).channels[0].data, 0, 2);
  expect(cleaned.preprocessing).toEqual({ notchHz: [50] });
});

test("the loss of most of the variance is stated with its size and side", () => {
  // Variances of 1 and 9.
  expect(preprocessingDoubts(tones({ 10: 10, 120: 30 }), USUAL)).toEqual([
    expect.stringMatching(/removes 90% of the variance, mostly above 45 Hz/),
  ]);
  expect(preprocessingDoubts(tones({ 10: 10, 0.125: 300 }, 32), USUAL)[0]).toMatch(/drift below 0.5 Hz/);
});

test("an offset, and hum that the band-pass removes, are no loss", () => {
  expect(preprocessingDoubts(tones({ 0: 4000, 10: 10, 60: 30 }), USUAL)).toEqual([]);
});

test("hum that is most of what is left is named, until a notch removes it", () => {
  expect(preprocessingDoubts(tones({ 10: 10, 50: 300 }), USUAL)).toEqual([
    expect.stringMatching(/hum at 50 Hz.*--notch 50\.$/),
  ]);
  const wide = { ...USUAL, rateHz: 400, bandHz: null };
  expect(preprocessingDoubts(tones({ 10: 10, 60: 30 }), wide)[0]).toMatch(/is 90% .*--notch 60,120,180\.$/);
  expect(preprocessingDoubts(tones({ 10: 10, 50: 300 }), { ...USUAL, notchHz: [50] })).toEqual([]);
});
