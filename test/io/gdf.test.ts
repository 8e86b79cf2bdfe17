import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { openRecording } from "../../lib/io/read.js";
import { loadSource } from "../../lib/signal/source.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const WIDTHS = { 1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8, 279: 3, 535: 3 };

/** A little-endian number of a GDF type. */
function number(type, value) {
  const bytes = Buffer.alloc(8);
  if (type === 16) bytes.writeFloatLE(value);
  else if (type === 17) bytes.writeDoubleLE(value);
  else bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return bytes.subarray(0, WIDTHS[type]);
}
const text = (value, length) => Buffer.from(value.padEnd(length, "\0"), "latin1");

function channelHeader(signals, old) {
  const column = (encode) => signals.map(encode);
  const digital = (signal, end) => (signal.digital ?? [-100, 100])[end];
  return [
    column(({ label = "Cz" }) => text(label, 16)),
    column(() => text("", 80)),
    column(({ unit = old ? "uV" : "" }) => text(unit, old ? 8 : 6)),
    old ? [] : column(({ code = 4275 }) => number(4, code)),
    ...[0, 1].map((end) => column((signal) => number(17, signal.physical?.[end] ?? digital(signal, end)))),
    ...[0, 1].map((end) => column((signal) => number(old ? 7 : 17, digital(signal, end)))),
    column(() => text("", 80)),
    column(({ records }) => number(6, records[0].length)),
    column(({ type = 3 }) => number(6, type)),
    column(() => text("", 32)),
  ].flat();
}

/** Events are `[position, code, duration]`. */
function eventTable(version, { events, mode = 3, eventHz = 4 }) {
  if (!events) return [];
  const head =
    version < 1.94
      ? [number(535, eventHz), number(6, events.length)]
      : [number(535, events.length), number(16, eventHz)];
  const column = (type, index?) => events.map((event) => number(type, event[index] ?? 0));
  const optional = [mode & 2 ? [...column(4), ...column(6, 2)] : [], mode & 4 ? column(8) : []];
  return [number(2, mode), ...head, ...column(6, 0), ...column(4, 1), ...optional.flat()];
}

/** Writes a file field by field. It starts at noon on 2 January 2008, and its records last half a second. */
function gdfFile(signals, { version = 2.2, name = "a.gdf", tagged = "", cut = 0, ...options } = {}) {
  const old = version < 1.9;
  const blocks = signals.length + (tagged ? 2 : 1);
  const { records = signals[0].records.length, seconds = version >= 2.21 ? 0.5 : [1, 2] } = options;
  const bytes = Buffer.concat([
    text(`GDF ${version.toFixed(2)}`, 168),
    old ? text("2008010212000000", 16) : Buffer.concat([number(6, 2 ** 31), number(6, 733409)], 16),
    Buffer.concat([number(7, old ? blocks * 256 : blocks)], 52),
    number(7, records),
    ...(Array.isArray(seconds) ? seconds.map((part) => number(6, part)) : [number(17, seconds)]),
    ...[number(4, signals.length), number(3, version > 2.4 ? 60 : 0)],
    ...channelHeader(signals, old),
    text(tagged, tagged ? 256 : 0),
    ...signals[0].records.flatMap((_, i) =>
      signals.flatMap(({ type = 3, records: all }) => all[i].map((value) => number(type, value))),
    ),
    ...eventTable(version, options),
  ]);
  fs.writeFileSync(scratch(name), bytes.subarray(0, bytes.length - cut));
  return scratch(name);
}

const read = async (signals, header?, options?) =>
  loadSource(await openRecording(gdfFile(signals, header), options));
const values = ({ channels }) => channels.map(({ data }) => [...data]);
const rows = ({ annotations }) => annotations.map((a) => [a.onsetSeconds, a.durationSeconds, a.text]);
const plain = { records: range(3).map((i) => [2 * i, 2 * i + 1]) };
const events = [
  [1, 768, 2],
  [4, 769, 0],
];

testSample("gdf/test_1ch.gdf");

testWithPython(
  "versions 1 and 2 read as in MNE",
  async () => {
    const signals = [
      { ...plain, physical: [-30, 70] },
      { ...plain, label: "Pz", digital: [-8, 24], physical: [-1, 1] },
    ];
    const files = [1.25, 1.92, 1.99, 2.2].flatMap((version) =>
      [1, 3].map((mode) => gdfFile(signals, { version, mode, events, name: `${version}-${mode}.gdf` })),
    );
    for (const [i, expected] of JSON.parse(python("test/oracles/read_gdf.py", ...files)).entries()) {
      const recording = loadSource(await openRecording(files[i]));
      expect(recording.channels.map(({ name, rateHz }) => [name, rateHz])).toEqual(
        expected.names.map((name) => [name, expected.rate]),
      );
      expect(values(recording).flat()).toBeAllClose(expected.data.flat(), 1e-6, 1e-9);
      expect(rows(recording)).toEqual(expected.annotations);
      expect(Date.parse(`${recording.startTime}Z`) / 1000).toBe(expected.start);
    }
  },
  60_000,
);

test.each([
  [1.25, 3],
  [1.93, 3],
  [1.94, 3],
  [2.19, 3],
  [2.22, 3],
  [2.51, 7],
  [2.51, 5],
  [2.1, 1],
])("version %f with events of mode %i", async (version, mode) => {
  const recording = await read([plain], { version, mode, events, eventHz: 8 });
  expect(values(recording)).toEqual([range(6)]);
  expect(recording.channels[0]).toMatchObject({ rateHz: 4, unit: "µV", kind: "eeg" });
  expect(recording).toMatchObject({ startTime: "2008-01-02T12:00:00", notes: [] });
  expect(rows(recording)).toEqual([
    [0, mode & 2 ? 0.25 : 0.125, "768"],
    [0.375, 0.125, "769"],
  ]);
});

describe("samples", () => {
  test("may differ in type and rate", async () => {
    const stored = {
      1: [-128],
      2: [255, 0],
      3: [-300],
      4: [65535],
      5: [-70000],
      6: [2 ** 31],
      7: [-(2 ** 33)],
      8: [2 ** 33],
      16: [0.5, NaN],
      17: [-0.25],
      279: [-(2 ** 23), 5, 6],
      535: [2 ** 24 - 1],
    };
    const signals = Object.entries(stored).map(([type, one]) => ({
      type: Number(type),
      digital: [-(2 ** 34), 2 ** 34],
      records: [one, one],
    }));
    const recording = await read(signals);
    expect(values(recording)).toEqual(Object.values(stored).map((one) => [...one, ...one]));
    expect(recording.channels.map(({ rateHz }) => rateHz)).toEqual(
      Object.values(stored).map((one) => 2 * one.length),
    );
  });

  test.each([
    [{ code: 4274, unit: "uV" }, "µV", 1e3],
    [{ code: 4256 + 4 }, "µV", 1e12],
    [{ code: 4256 + 17 }, "µV", 1e4],
    [{ code: 65504 + 21 }, "fT", 1e3],
    [{ code: 6048, label: "Temp" }, "°C", 1],
    [{ code: 0, unit: "\xb5V" }, "µV", 1],
  ])("in %o are converted", async (signal, unit, factor) => {
    const [channel] = (await read([{ ...plain, ...signal }])).channels;
    expect(channel.unit).toBe(unit);
    expect([channel.data[1]]).toBeAllClose([factor], 1e-6);
  });

  test("outside the digital range are missing, unless they are floats or triggers", async () => {
    const records = [[-101, -100, 100, 101]];
    const recording = await read([
      { records, physical: [100, -100] },
      { records, type: 16, digital: [0, 1] },
      { records, label: "Status" },
    ]);
    expect(values(recording)).toEqual([[NaN, 100, -100, NaN], records[0], records[0]]);
  });

  test("between the runs of a BCI Competition file are missing", async () => {
    const records = [
      [1, 2],
      [-32768, -100],
      [3, 4],
    ];
    const signals = [
      { label: "EEG-Fz", records },
      { label: "EOG-left", records, type: 16 },
    ];
    const recording = await read(signals, {
      version: 1.99,
      events: [
        [1, 32766],
        [3, 32766],
        [5, 768],
      ],
    });
    expect(values(recording)).toEqual(signals.map(() => [1, 2, NaN, NaN, 3, 4]));
    expect(recording.channels.map(({ kind }) => kind)).toEqual(["eeg", "eog"]);
    expect(recording.gaps).toEqual([{ onsetSeconds: 0.5, durationSeconds: 0 }]);
  });
});

describe("events", () => {
  test("take their texts from the third header", async () => {
    const tagged = "\x03\x02\0\0x\0\x01\x0c\0\0\0left\0rest\0\0";
    const recording = await read([plain], {
      tagged,
      events: [
        [3, 1],
        [2, 2],
        [4, 3],
      ],
    });
    expect(recording.annotations.map((annotation) => annotation.text)).toEqual(["rest", "left", "3"]);
    expect(values(recording)).toEqual([range(6)]);
  });

  test.each([0, 3])("with a rate of %i, left out or rounded, keep to the signal's", async (eventHz) => {
    const recording = await read([plain], { version: 1.25, seconds: [5, 8], eventHz, events: [[5, 1]] });
    expect(recording.annotations[0].onsetSeconds).toBe(1.25);
  });
});

describe("a header that disagrees with the data", () => {
  test.each([
    [{ cut: 1 }, 4, 0, /cut off: read the 2 whole records/],
    [{ records: -1 }, 6, 0, /-1 as the number of records/],
    [{ records: -1, events }, 6, 2, /-1 as the number of records/],
    [{ records: 2 ** 40, events }, 6, 2, /cut off/],
    [{ records: 2 }, 4, 0, /Ignored 4 bytes/],
    [{ events, cut: 1 }, 6, 0, /2 events, which is cut off/],
  ])("%j is repaired and noted", async (header, samples, count, note) => {
    const recording = await read([plain], header);
    expect(values(recording)).toEqual([range(samples)]);
    expect(recording.annotations).toHaveLength(count);
    expect(recording.notes[0]).toMatch(note);
  });

  test("sparse channels and those without a range are dropped", async () => {
    const signals = [
      { label: "BP", records: [[], [], []] },
      { label: "-", digital: [0, 0], records: [[9], [9], [9]] },
      plain,
    ];
    const recording = await read(signals, { events: [[2, 0x7fff, 120]] });
    expect([values(recording), recording.annotations]).toEqual([[range(6)], []]);
    expect(recording.notes.join()).toMatch(/sparse.*"BP".*range: "-".*1 sample of sparse/);
  });

  test("a duration may stay a fraction in a late version, and is asked for if there is none", async () => {
    expect((await read([plain], { version: 2.51, seconds: [1, 250] })).channels[0].rateHz).toBe(500);
    await expect(read([plain], { seconds: [0, 1] })).rejects.toThrow(/--rate/);
    expect((await read([plain], { seconds: [0, 1] }, { rateHz: 7 })).channels[0].rateHz).toBe(7);
  });

  test.each([
    [{ type: 18 }, {}, /128-bit floats/],
    [{ type: 267 }, {}, /12-bit integers/],
    [{ code: 0 }, {}, /--unit/],
    [{}, { version: 3 }, /reads versions 1 and 2/],
    [{}, { cut: 10 }, /no whole record/],
  ])("%o %o is refused", async (signal, header, message) => {
    await expect(read([{ ...plain, ...signal }], header)).rejects.toThrow(message);
  });
});

test.each([1.25, 2.51])("damage to version %f gives a recording or a clear error", async (version) => {
  const signals = [plain, { label: "ECG", type: 16, records: [[1], [2], [3]] }];
  await expectSurvivesDamage(gdfFile(signals, { version, events: [...events, [3, 32766]] }));
});
