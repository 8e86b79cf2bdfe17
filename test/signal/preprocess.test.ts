import { expect, test } from "vitest";
import { Random } from "../../lib/base/random.js";
import {
  asSource,
  butterworth,
  filterZeroPhase,
  preprocess,
  preprocessSource,
  resample,
  segmentsOf,
} from "../../lib/signal/index.js";
import { collectWarnings } from "../support/scratch.js";
import { channel, recordingOf, reference } from "./fixtures.js";

const PLAIN = { rateHz: 50, bandHz: [0.5, 20], filterOrder: 4, notchHz: [], clipMicrovolts: null };
const noise = (seed, length) => new Random(seed).normals(length, 20).map((value) => value + 4000);

test("a preprocessing equals SciPy's, clips only microvolts and warns once", () => {
  const warnings = collectWarnings();
  const channels = ["µV", "µV", "fT"].map((unit) => channel("Cz", reference.x, { rateHz: 256, unit }));
  const result = preprocess(recordingOf(channels), {
    rateHz: 200,
    bandHz: [0.5, 45],
    filterOrder: 4,
    notchHz: [50, 150],
    clipMicrovolts: 20,
  });
  expect(result.channels[0].data).toBeAllClose(reference.preprocessed, 1e-6);
  expect(result.channels[2].data).not.toBeAllClose(reference.preprocessed, 0.1);
  expect(warnings).toEqual([expect.stringMatching(/±20 µV/)]);
});

test.each([64, 50, 57.613, 12.8])(
  "blocks at %f Hz join into the whole, the same bits in any order",
  (rateHz) => {
    const data = noise(1, Math.round(1900 * rateHz));
    const recording = recordingOf([channel("Cz", data, { rateHz })]);
    const whole = preprocess(recording, PLAIN).channels[0].data;
    const filter = butterworth({ order: 4, rateHz, lowHz: 0.5, highHz: rateHz > 40 ? 20 : undefined });
    expect(whole).toBeAllClose(resample(filterZeroPhase(filter, data), rateHz, 50), 3e-7);
    const source = preprocessSource(recording, PLAIN);
    for (const start of [89_900, 10, 59_999, 29_800, 94_900]) {
      expect(source.read([{ channel: 0, start, stop: start + 300 }])[0]).toEqual(
        whole.slice(start, start + 300),
      );
    }
  },
);

test("sliding reads fetch each block once, all channels together", () => {
  const inner = asSource(recordingOf([1, 2].map((seed) => channel("Cz", noise(seed, 130_000)))));
  const calls = [];
  const source = preprocessSource(
    { ...inner, read: (ranges) => (calls.push(ranges.length), inner.read(ranges)) },
    PLAIN,
  );
  expect(calls).toEqual([]);
  for (let start = 0; start < 64_000; start += 250)
    source.read([0, 1].map((channel) => ({ channel, start, stop: start + 1000 })));
  expect(calls).toEqual([2, 2, 2]);
});

test("nothing crosses a gap, even for a channel with no sample in a segment", () => {
  const gaps = [
    { onsetSeconds: 1.01, durationSeconds: 5 },
    { onsetSeconds: 6.22, durationSeconds: 0 },
  ];
  const levels = [...Array(101).fill(1), ...Array(21).fill(500), ...Array(78).fill(-9)];
  const recording = recordingOf([channel("Cz", levels), channel("slow", [3, 4], { rateHz: 1 })], { gaps });
  const [fast, slow] = preprocess(recording, { ...PLAIN, bandHz: [0, 20] }).channels;
  expect(segmentsOf(gaps, fast).map(({ stop }) => stop)).toEqual([51, 61, 100]);
  expect(fast.data).toBeAllClose([...Array(51).fill(1), ...Array(10).fill(500), ...Array(39).fill(-9)]);
  expect(slow.data).toBeAllClose([...Array(51).fill(3), ...Array(49).fill(4)]);
});

test("triggers keep their codes and their shortest pulses", () => {
  const held = (codes, rateHz) => [
    ...preprocess(recordingOf([channel("STI", codes, { kind: "trigger", rateHz })]), PLAIN).channels[0].data,
  ];
  expect(held([0, 0, 5, 0, 0, 0, 0, 0, 0, 7, 7, 7, 7, 7, 7, 7, 0, 0, 0, 0, 3], 200)).toEqual([5, 0, 7, 7, 3]);
  expect(held([0, 5, 0], 25)).toEqual([0, 0, 5, 5, 0, 0]);
});

test("missing samples and impossible settings are refused", () => {
  const recording = recordingOf([channel("Cz", noise(1, 300).fill(NaN, 150, 160))], {
    gaps: [{ onsetSeconds: 1, durationSeconds: 10 }],
  });
  expect(() => preprocess(recording, PLAIN)).toThrow(/"Cz" is NaN at 11.500 s.*--fill-missing/);
  expect(() => preprocess(recording, { ...PLAIN, bandHz: [60, 70] })).toThrow(/"Cz" is sampled at 100 Hz/);
  expect(() => preprocessSource(recording, { ...PLAIN, bandHz: [9, 2] })).toThrow(/bandHz is \[9, 2\]/);
});
