import { beforeAll, describe, expect, test } from "vitest";
import { reconstructionError } from "../../lib/analysis/reconstruction.js";
import { roundTrip } from "../../lib/analysis/round-trip.js";
import { concatenate, mean, range, rowsOf, squaredLength, sum } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { compile } from "../../lib/engine/program.js";
import { tf } from "../../lib/engine/tf.js";
import { bitsPerSecond, readTokens, writeTokens } from "../../lib/io/token-file.js";
import { livePreprocessing } from "../../lib/signal/live.js";
import { analyse, patchesIn, patchTransform, synthesise } from "../../lib/tokenizers/ladder/lapped.js";
import { loadTokenizer } from "../../lib/tokenizers/tokenizer.js";
import { allocateBits, lloydMaxLevels } from "../../lib/tokenizers/transform/dct.js";
import { planPatches, REFERENCE_PREPROCESSING } from "../../lib/tokenizers/transform/patches.js";
import { addVector, beamSearch } from "../../lib/tokenizers/transform/search.js";
import { floats } from "../support/engines.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { DATA, python, testWithData, testWithPython } from "../support/needs.js";

const scratch = scratchFolder();
const eeg = (seconds, electrodes = ["Fz", "O1"]) =>
  simulateEeg({ subject: "new", seconds, electrodes, device: "eegmat" });
const rms = (values) => Math.sqrt(squaredLength(values) / values.length);
const errorsOf = ({ preprocessed, rebuilt }) =>
  concatenate(
    preprocessed.channels.map(({ data }, c) => data.map((value, i) => value - rebuilt.channels[c].data[i])),
  );
const withData = (recording, change) => ({
  ...recording,
  channels: recording.channels.map((channel) => ({ ...channel, data: channel.data.map(change) })),
});

test("Lloyd and Max's levels for a Gaussian are those of Max's table, and bits go to the largest variance left", () => {
  expect(lloydMaxLevels(new Random(1).normals(200_000), 4)).toBeAllClose(
    [-1.51, -0.4528, 0.4528, 1.51],
    0,
    0.015,
  );
  expect(allocateBits([20, 4, 1.1], 4)).toEqual([3, 1, 0]);
});

test("a beam that keeps every path finds what trying all sums finds, and a greedy search does not", async () => {
  const stages = [
    { from: 0, vectors: floats(8, 4), signed: false },
    { from: 1, vectors: floats(16, 5), signed: true },
  ];
  const x = floats(50, 6);
  const errorOf = (row, ids) => {
    const left = row.slice();
    stages.forEach((stage, i) => addVector(stage, ids[i], -1, left));
    return squaredLength(left);
  };
  async function found(paths, engine) {
    const { ids } = await compile((batch) => ({ ids: tf.stack(beamSearch(batch.x, stages, paths), 1) }), {
      engine,
    }).run({ x });
    return rowsOf(x).map((row, i) => errorOf(row, rowsOf(ids)[i]));
  }
  const least = rowsOf(x).map((row) => Math.min(...range(8 * 32).map((i) => errorOf(row, [i % 8, i >> 3]))));
  for (const engine of ["native", "wasm", "eager"])
    expect(await found(8, engine), engine).toBeAllClose(least, 1e-5);
  expect(sum(await found(1))).toBeGreaterThan(1.05 * sum(least));
});

test.each([600, 777, 130])(
  "the overlapping transform gives %i samples of a slow wave back, ends included",
  async (samples) => {
    const data = Float32Array.from(
      range(samples),
      (i) => (samples < 200 ? Math.sin((Math.PI * i) / samples) ** 2 : 1) * (Math.cos(0.3 * i) + 1),
    );
    const patches = planPatches({ channels: [{ samples, rateHz: 200 }], gaps: [] }, 200, patchesIn);
    const transform = patchTransform();
    const rebuilt = await synthesise(
      transform,
      (await analyse(transform, [data], 0, patches)).data,
      patches,
      samples,
    );
    expect(rebuilt.subarray(0, -10)).toBeAllClose(data.subarray(0, -10), 0, 0.02);
    expect(rebuilt).toBeAllClose(data, 0, 0.12);
  },
);

describe("the shipped ladder", () => {
  let ladder;
  beforeAll(async () => void (ladder = await loadTokenizer("ladder")));

  test("gives at each rate a prefix of its tokens, within that rate, and each decodes better than the last", async () => {
    const recording = eeg(20.6);
    const whole = await ladder.encode(recording);
    const errors = [];
    for (const rate of [13, 26, 40, 52, 104, 150, 208, 300, 416]) {
      const { tokens, nmse } = await roundTrip(ladder, recording, { bitsPerSecond: rate });
      expect(bitsPerSecond(tokens)).toBeLessThanOrEqual(rate);
      expect(bitsPerSecond(tokens)).toBeGreaterThan(0.95 * rate - 10);
      expect(tokens.streams).toEqual(ladder.truncate(whole, rate).streams);
      errors.push(nmse);
    }
    expect(errors).toEqual(errors.toSorted((a, b) => b - a));
    await expect(ladder.encode(recording, { bitsPerSecond: 5 })).rejects.toThrow(/needs at least 11.0 bits/);
    expect((await ladder.encode(eeg(5.95), { bitsPerSecond: 104 })).streams.ids.shape).toEqual([2, 5, 12]);
  });

  test("keeps to the rate when gaps cut the signal into scraps", async () => {
    const gaps = range(8).map((i) => ({ onsetSeconds: 1.5 * i + 0.5, durationSeconds: 1 }));
    const { bitsPerSecond: spent, nmse } = await roundTrip(
      ladder,
      { ...eeg(6), gaps },
      { bitsPerSecond: 300 },
    );
    expect(spent).toBeLessThanOrEqual(300);
    expect(nmse).toBeLessThan(0.1);
  });

  test("errs at the last sample no more than a few times as elsewhere, though hum has made that stray", async () => {
    const plain = eeg(10, ["Fp1", "Fz", "Cz", "Pz", "O1", "O2"]);
    const humming = withData(
      plain,
      (value, i) => value + 40 * Math.cos((2 * Math.PI * 60 * i) / plain.channels[0].rateHz),
    );
    const trip = await roundTrip(ladder, humming);
    const last = (errors) => rms(errors.filter((_, i) => i % 2000 === 1999));
    expect(last(errorsOf(trip))).toBeLessThan(5 * rms(errorsOf(trip)));
    const unrevised = await ladder.decode({ ...trip.tokens, revision: undefined });
    expect(last(errorsOf({ ...trip, rebuilt: unrevised }))).toBeGreaterThan(1.3 * last(errorsOf(trip)));
  });

  describe("short epochs", () => {
    const epochs = (seconds, count = 8) => ({
      ...eeg(seconds * count),
      gaps: range(count - 1).map((i) => ({ onsetSeconds: seconds * (i + 1), durationSeconds: 0 })),
    });

    test.each([1.2, 1.5, 2.5])(
      "of %d s get their bits and keep gamma, also through a file",
      async (seconds) => {
        const warnings = collectWarnings();
        const trip = await roundTrip(ladder, epochs(seconds), { bitsPerSecond: 416, stretchEpochs: true });
        expect(trip.bitsPerSecond).toBeGreaterThan(405);
        expect(trip.bitsPerSecond).toBeLessThanOrEqual(416);
        expect(trip.bands.gamma).toBeLessThan(0.3);
        const errors = errorsOf(trip);
        const length = 200 * seconds;
        expect(rms(errors.filter((_, i) => i % length === length - 1))).toBeLessThan(3 * rms(errors));
        expect(warnings).toEqual([]);
        writeTokens(scratch("epochs.npz"), trip.tokens);
        expect((await ladder.decode(readTokens(scratch("epochs.npz")))).channels).toEqual(
          trip.rebuilt.channels,
        );
      },
    );

    test("that are squeezed instead draw a warning, and decode too", async () => {
      const warnings = collectWarnings();
      const { tokens, nmse } = await roundTrip(ladder, epochs(1.5), { stretchEpochs: false });
      expect([tokens.streams.ids.shape[1], nmse < 0.05]).toEqual([8, true]);
      await ladder.encode(eeg(1.5));
      expect(warnings).toEqual(range(2).map(() => expect.stringMatching(/only 67% of its bits/)));
    });
  });

  test("gives a channel the same ids alone as among others", async () => {
    const many = eeg(8, ["Fp1", "Fz", "Cz", "Pz", "O1"]);
    const { data } = (await ladder.encode(many)).streams.ids;
    const alone = (await ladder.encode({ ...many, channels: [many.channels[4]] })).streams.ids.data;
    expect(alone).toEqual(data.slice(-alone.length));
  });

  test.each([[[1, 57, 0, 333]], [[200]], [[5000]]])(
    "gives the same ids in chunks of %j, within its stated delay",
    async (sizes) => {
      const preprocessed = ladder.preprocess(eeg(7.4));
      const stream = ladder.stream({ channels: 2, bitsPerSecond: 104 });
      const [pieces, length] = [[], preprocessed.channels[0].samples];
      for (let at = 0, i = 0; at < length; i++) {
        const stop = Math.min(length, at + sizes[i % sizes.length]);
        pieces.push(await stream.push(preprocessed.channels.map(({ data }) => data.subarray(at, stop))));
        at = stop;
        expect(sum(pieces.map(({ shape }) => shape[1]))).toBe(
          Math.max(0, Math.floor(at / 200 - stream.delaySeconds) + 1),
        );
      }
      pieces.push(await stream.end());
      const joined = [0, 1].flatMap((channel) =>
        pieces.map(({ data }) =>
          data.subarray((channel * data.length) / 2, ((channel + 1) * data.length) / 2),
        ),
      );
      expect([...concatenate(joined)]).toEqual([
        ...(await ladder.encodePreprocessed(preprocessed, { bitsPerSecond: 104 })).streams.ids.data,
      ]);
      expect(stream.delaySeconds).toBeLessThanOrEqual(2);
      await expect(stream.push([[0], [0]])).rejects.toThrow(/has ended/);
    },
  );

  test("a stream refuses a faulty chunk, and other tokenizers refuse to stream", async () => {
    const stream = ladder.stream({ channels: 2 });
    await expect(stream.push([[1, 2], [1]])).rejects.toThrow(/2 channels of one length/);
    await expect(stream.push([[1], [NaN]])).rejects.toThrow(/Channel 2 .* missing sample/);
    const other = await loadTokenizer("bandvq");
    expect(() => other.stream({ channels: 1 })).toThrow(/Use ladder/);
  });

  test("says when a signal lies outside its gains, and gives results in order to calls that are not awaited", async () => {
    const warnings = collectWarnings();
    await ladder.encode(withData(eeg(3), (value) => 1e-6 * value));
    expect(warnings).toEqual([
      expect.stringMatching(/100.0% are clipped at the bottom.*silence.*check the unit/),
    ]);
    const [stream, order] = [ladder.stream({ channels: 1 }), []];
    await Promise.all(
      range(6).map((i) => stream.push([new Random(i).normals(150, 10)]).then(() => order.push(i))),
    );
    expect(order).toEqual(range(6));
  });

  test("errs no more across a patch's edge than inside it", async () => {
    const { preprocessed, rebuilt } = await roundTrip(ladder, eeg(120), { bitsPerSecond: 26 });
    const steps = preprocessed.channels.flatMap(({ data }, c) => {
      const error = data.map((value, i) => value - rebuilt.channels[c].data[i]);
      return range(error.length).map((i) => (error[i] - (error[i - 1] ?? error[i])) ** 2);
    });
    expect(mean(steps.filter((_, i) => i % 200 === 0))).toBeLessThan(1.5 * mean(steps));
  });

  test.each([
    ["blink", (seconds) => 500 * Math.exp(-(((seconds - 4.3) / 0.12) ** 2))],
    ["seizure", (seconds) => 500 * Math.sin(2 * Math.PI * 3 * seconds) ** 7],
  ])("a %s of 500 µV survives", async (_, wave) => {
    const plain = eeg(10, ["Fz"]);
    const { preprocessed, rebuilt, nmse } = await roundTrip(
      ladder,
      withData(plain, (value, i) => value + wave(i / plain.channels[0].rateHz)),
      { bitsPerSecond: 104 },
    );
    const [truth, ours] = [preprocessed, rebuilt].map(({ channels }) => Math.max(...channels[0].data));
    expect(Math.abs(ours / truth - 1)).toBeLessThan(0.25);
    expect(nmse).toBeLessThan(0.1);
  });

  test.each([50, 60])(
    "mains hum at %i Hz, stronger than the EEG, comes back at the higher rates",
    async (hz) => {
      const humming = withData(
        ladder.preprocess(eeg(10)),
        (value, i) => value + 40 * Math.sin((2 * Math.PI * hz * i) / 200),
      );
      const rebuilt = await ladder.decode(await ladder.encodePreprocessed(humming));
      expect(reconstructionError(humming, rebuilt).nmse).toBeLessThan(0.1);
    },
  );

  testWithData("meets its targets on the subjects that it has not seen", async () => {
    const { entries } = await openDataset("eegmat", { dataFolder: DATA });
    const targets = { 26: 0.34, 52: 0.17, 104: 0.068, 208: 0.015, 416: 0.0015 };
    const errors = Object.keys(targets).map(() => []);
    for (const entry of entries.filter(({ subject }) => subject >= "Subject14")) {
      const preprocessed = ladder.preprocess(await entry.load());
      const tokens = await ladder.encodePreprocessed(preprocessed);
      for (const [i, rate] of Object.keys(targets).entries())
        errors[i].push(
          reconstructionError(preprocessed, await ladder.decode(ladder.truncate(tokens, Number(rate)))).nmse,
        );
    }
    Object.values(targets).forEach((target, i) => expect(mean(errors[i])).toBeLessThanOrEqual(target));
  });
});

describe("the live preprocessing", () => {
  const data = new Random(2).normals(2000, 20).map((value) => value + 300);
  function inChunks(size, rateHz, settings = REFERENCE_PREPROCESSING) {
    const live = livePreprocessing(settings, { rateHz, channels: 1 });
    return concatenate(
      range(Math.ceil(data.length / size)).map(
        (i) => live.push([data.subarray(i * size, (i + 1) * size)])[0],
      ),
    );
  }

  test.each([500, 173.61, 128, 200])("from %f Hz does not depend on the chunks", (rateHz) => {
    const whole = inChunks(2000, rateHz);
    for (const size of [1, 37]) expect(inChunks(size, rateHz)).toEqual(whole);
    expect(Math.abs(whole.length / 200 - 2000 / rateHz)).toBeLessThan(0.1);
  });

  testWithPython("equals SciPy's forward filter run twice, and its polyphase resampling", () => {
    const code = `
import sys, json, numpy as np, scipy.signal as s
x = np.array(json.loads(sys.argv[1])); sos = np.vstack([s.butter(3, [0.5, 45], "band", fs=500, output="sos")] * 2)
print(json.dumps(s.resample_poly(s.sosfilt(sos, x, zi=s.sosfilt_zi(sos) * x[0])[0], 2, 5).tolist()))`;
    const ours = inChunks(100, 500);
    expect(ours).toBeAllClose(
      JSON.parse(python("-c", code, JSON.stringify([...data]))).slice(0, ours.length),
      2e-3,
    );
  });
});
