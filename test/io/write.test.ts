import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { atOneRate } from "../../lib/io/one-rate.js";
import { readRecording } from "../../lib/io/read.js";
import { writeRecording } from "../../lib/io/write.js";
import { asSource, loadSource } from "../../lib/signal/source.js";
import { python, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";

const scratch = scratchFolder();
const noise = (count, size = 20) => new Random(count, size).normals(count, size);
const channel = (name, values, more = {}) => {
  return {
    name,
    kind: "eeg",
    unit: "µV",
    rateHz: 200,
    samples: values.length,
    data: Float32Array.from(values),
    ...more,
  };
};
const recordingOf = (channels, more = {}) => ({ channels, annotations: [], gaps: [], notes: [], ...more });
const annotation = (onsetSeconds, durationSeconds, text) => ({ onsetSeconds, durationSeconds, text });
const TRIGGER = { kind: "trigger", unit: "" };

async function roundTrip(name, recording) {
  await writeRecording(scratch(name), recording);
  return readRecording(scratch(name));
}

const recordings = fc
  .record({
    rateHz: fc.constantFrom(100, 250, 256, 12.8, 173.61, 1000 / 3, 600.614990234375),
    samples: fc.integer({ min: 1, max: 900 }),
    kinds: fc.array(fc.constantFrom(["eeg", "µV"], ["mag", "fT"], ["grad", "fT/cm"], ["misc", "%"]), {
      minLength: 1,
      maxLength: 3,
    }),
    size: fc.constantFrom(0, 0.5, 30, 1e5),
    missing: fc.boolean(),
    startTime: fc.constantFrom(undefined, "2020-01-24T04:05:56.394531"),
    events: fc.array(fc.tuple(fc.nat(9999), fc.nat(99), fc.constantFrom("T1", "仰卧", "+1", "a, b")), {
      maxLength: 5,
    }),
  })
  .map(({ rateHz, samples, kinds, size, missing, startTime, events }) => {
    const channels = kinds.map(([kind, unit], i) =>
      channel(`S${i}`, noise(samples, size * (i + 1)), { kind, unit, rateHz }),
    );
    if (missing) channels[0].data[samples >> 1] = NaN;
    const annotations = events
      .sort((a, b) => a[0] - b[0])
      .map(([at, length, text]) => annotation(at / 1000, length / 10, text));
    return recordingOf(channels, { annotations, startTime });
  });

describe("signal .npz", () => {
  test("gives back exactly what was written", async () => {
    collectWarnings();
    const property = fc.asyncProperty(recordings, async (given) => {
      const recording = { ...given, subject: "set/01", gaps: [{ onsetSeconds: 0.001, durationSeconds: 2 }] };
      expect(await roundTrip("a.npz", recording)).toEqual({ ...recording, origin: "a.npz" });
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test("damage gives a recording or a clear error", async () => {
    await writeRecording(scratch("damaged.npz"), recordingOf([channel("Cz", noise(20))]));
    await expectSurvivesDamage(scratch("damaged.npz"));
  });

  test("slower channels are resampled with a warning, and triggers keep their codes", async () => {
    const warnings = collectWarnings();
    const wave = (rateHz) => range(20 * rateHz).map((i) => Math.sin(i / rateHz));
    const codes = range(20).map((i) => i % 3);
    const mixed = recordingOf([
      channel("Cz", noise(2000), { rateHz: 100 }),
      channel("Resp", wave(12.8), { kind: "misc", rateHz: 12.8 }),
      channel("Status", codes, { ...TRIGGER, rateHz: 1 }),
    ]);
    const { channels } = await roundTrip("mixed.npz", mixed);
    expect(channels[0].data).toEqual(mixed.channels[0].data);
    expect(channels[1].data.subarray(200, 1800)).toBeAllClose(wave(100).slice(200, 1800), 5e-3);
    expect([...channels[2].data]).toEqual(codes.flatMap((code) => Array(100).fill(code)));
    expect(warnings).toEqual([expect.stringMatching(/resampled to 100 Hz: "Resp", "Status"/)]);

    const source = atOneRate(asSource(mixed), []);
    const [part] = source.read([{ channel: 1, start: 1501, stop: 1600 }]);
    expect(part).toBeAllClose(loadSource(source).channels[1].data.subarray(1501, 1600), 5e-3);
  });
});

describe("EDF+", () => {
  test("gives back what was written, to 16 bits, and warns of padding or another rate", async () => {
    const warnings = collectWarnings();
    const property = fc.asyncProperty(recordings, async (recording) => {
      warnings.length = 0;
      const back = await roundTrip("a.edf", recording);
      expect([back.annotations, back.startTime, back.gaps]).toEqual([
        recording.annotations,
        recording.startTime,
        [],
      ]);
      recording.channels.forEach(({ name, kind, unit, rateHz, samples, data }, i) => {
        const found = back.channels[i];
        expect(found).toMatchObject({ name, kind, unit });
        expect(found.data.subarray(0, samples)).toBeAllClose(data, 2e-5, 1e-6);
        expect(found.samples - samples).toBeLessThanOrEqual(Math.ceil(rateHz));
        expect(found.samples > samples).toBe(/repeated/.test(warnings.join()));
        expect([found.rateHz]).toBeAllClose([rateHz], /rate became/.test(warnings.join()) ? 1e-5 : 1e-12);
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  testWithPython("MNE reads the same values and annotations", async () => {
    collectWarnings();
    const annotations = [
      annotation(0.1234, 0.5, "仰卧"),
      annotation(1, 0, "a, b"),
      annotation(1.5, 0.25, "T1"),
    ];
    const cases = [
      [200, 1009],
      [256, 1001],
      [173.61, 4097],
    ].map(([rateHz, count]) => {
      const signals = [noise(count), noise(count, 1e7), Array(count).fill(3.3)];
      const channels = signals.map((data, i) => channel(`S${i}`, data, { rateHz }));
      channels.push(
        channel(
          "Status",
          range(count).map((i) => i % 255),
          { ...TRIGGER, rateHz },
        ),
      );
      return recordingOf(channels, { annotations, startTime: "2020-01-24T04:05:56.25" });
    });
    const files = cases.map((_, i) => scratch(`mne${i}.edf`));
    for (const [i, recording] of cases.entries()) await writeRecording(files[i], recording);
    const found = JSON.parse(
      python(path.join(import.meta.dirname, "..", "oracles", "read_edf.py"), ...files),
    );
    expect(found.map(({ data }) => data[0].length)).toEqual([1009, 1004, 4097]);
    cases.forEach(({ channels }, i) => {
      expect(found[i].names).toEqual(channels.map(({ name }) => name));
      expect([found[i].rateHz]).toBeAllClose([channels[0].rateHz], 1e-6);
      expect(found[i].annotations).toEqual(
        annotations.map((a) => [
          expect.closeTo(a.onsetSeconds, 5),
          expect.closeTo(a.durationSeconds, 5),
          a.text,
        ]),
      );
      channels.forEach(({ data, unit }, k) => {
        const values = found[i].data[k].slice(0, data.length).map((value) => value * (unit ? 1e6 : 1));
        expect(values).toBeAllClose(data, unit ? 2e-5 : 0);
      });
    });
  });

  test("keeps gaps, mixed rates and trigger codes, and says that it cut a label", async () => {
    const warnings = collectWarnings();
    const gaps = [{ onsetSeconds: 1.5, durationSeconds: 10.25 }];
    const channels = [
      channel("A label of many letters", noise(800)),
      channel("x", [0, 1, 65535, 3, 4, 5, 6, 7], { ...TRIGGER, rateHz: 2 }),
    ];
    const back = await roundTrip(
      "gaps.edf",
      recordingOf(channels, { gaps, annotations: [annotation(12, 0, "late")] }),
    );
    expect(back).toMatchObject({ gaps, annotations: [annotation(12, 0, "late")], notes: [] });
    expect(back.channels[0].data).toBeAllClose(channels[0].data, 2e-5);
    expect(back.channels[1]).toEqual(channels[1]);
    expect(warnings).toEqual([expect.stringMatching(/EDF\+D/), expect.stringMatching(/16 ASCII/)]);
  });

  test("holds annotations alone", async () => {
    const annotations = [annotation(0, 30, "W"), annotation(30, 60, "N1")];
    expect(
      await roundTrip("stages.edf", recordingOf([], { annotations, startTime: "2020-01-24T04:05:56.25" })),
    ).toMatchObject({ channels: [], annotations });
  });
});

test("CSV shows gaps, keeps annotations and holds no formula", async () => {
  const channels = [
    channel("=A1", [0.1, -2, NaN], { rateHz: 4 }),
    channel("b,c", [1, 2, 3], { ...TRIGGER, rateHz: 4 }),
  ];
  const annotations = [
    annotation(0, 0, "@x;=y"),
    annotation(0.26, 2, "a|b"),
    annotation(0.25, 0, 'say "hi"'),
  ];
  await writeRecording(
    scratch("a.CSV"),
    recordingOf(channels, { annotations, gaps: [{ onsetSeconds: 0.5, durationSeconds: 9.5 }] }),
  );
  expect(fs.readFileSync(scratch("a.CSV"), "utf8").split("\n")).toEqual([
    `time (s),'=A1 (µV),"b,c (trigger)",annotation`,
    `0,0.1,1,"'@x;'=y"`,
    `0.25,-2,2,"a\\|b [0.26 +2] | say ""hi"""`,
    "10,NaN,3,",
    "",
  ]);
});

test("an unknown extension is refused, and a failed write leaves nothing", async () => {
  const source = asSource(recordingOf([channel("Cz", noise(10))]));
  await expect(writeRecording(scratch("a.wav"), source)).rejects.toThrow(/\.npz, \.edf, \.csv/);
  const read = () => {
    throw new Error("lost");
  };
  for (const name of ["a.npz", "a.csv", "a.edf"]) {
    await expect(writeRecording(scratch("failed", name), { ...source, read })).rejects.toThrow("lost");
  }
  expect(fs.readdirSync(scratch("failed"))).toEqual([]);
});
