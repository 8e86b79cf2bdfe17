import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { describeRecording, openRecording } from "../../lib/io/read.js";
import { loadSource } from "../../lib/signal/source.js";
import { FORMATS, testWithFormats } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();

function pack(method, width, values) {
  const bytes = Buffer.alloc(values.length * width);
  values.forEach((value, i) => bytes[method](value, i * width));
  return bytes;
}
const ints = (...values) => pack("writeInt32BE", 4, values);
const floats = (...values) => pack("writeFloatBE", 4, values);
const tag = (kind, type, data, next = 0) => Buffer.concat([ints(kind, type, data.length, next), data]);
const int = (kind, ...values) => tag(kind, 3, ints(...values));
const text = (kind, value) => tag(kind, 10, Buffer.from(value));
const block = (kind, ...tags) => [int(104, kind), ...tags.flat(), int(105, kind)];
/** Samples `from` to `to` of two channels, the second the negative of the first. */
const buffer = (from, to, type = 16) =>
  tag(
    300,
    type,
    pack(
      "writeInt16BE",
      2,
      range(to - from).flatMap((i) => [from + i, -from - i]),
    ),
  );
const reference = (role, name) => block(118, int(115, role), text(118, name));
const annotations = (starts, ends, texts, ...more) =>
  block(3810, tag(3568, 4, floats(...starts)), tag(3569, 4, floats(...ends)), text(206, texts), ...more);

/** Two misc channels at 10 Hz, with a range of 4 and a calibration of 0.25. */
function measurement(raw, { extra = [], names = ["a", "b"] } = {}) {
  const channel = (name) => {
    const fields = [ints(1, 1, 502), floats(4, 0.25), Buffer.alloc(52), ints(-1, 0)];
    return tag(203, 30, Buffer.concat([...fields, Buffer.from(name.padEnd(16, "\0"))]));
  };
  const info = block(101, int(200, 2), tag(201, 4, floats(10)), int(204, 1000, 0), names.map(channel));
  return block(100, info, extra, block(102, ...raw));
}

function fif(body, { directory = false } = {}) {
  const tags = [tag(100, 31, ints(1, 0, 0, 0, 0)), int(101, -1), ...body];
  if (!directory) return Buffer.concat([...tags, tag(108, 0, ints(), -1)]);
  let end = 0;
  const entries = tags.flatMap((one) => [one.subarray(0, 12), ints((end += one.length) - one.length)]);
  tags[1] = int(101, end);
  return Buffer.concat([...tags, tag(102, 32, Buffer.concat([...entries, ints(-1, -1, -1, -1)]), -1)]);
}

function save(bytes, name = "a.fif") {
  fs.writeFileSync(scratch(name), bytes);
  return scratch(name);
}
const read = async (bytes, name?, options?) => loadSource(await openRecording(save(bytes, name), options));
const values = ({ channels }) => [...channels[0].data];
const plain = measurement([buffer(0, 4), buffer(4, 8, 2), buffer(8, 10)]);

describe("sample files", () => {
  for (const name of ["test_bin_raw", "test_ctf_comp_raw", "neuromag122_test_file-raw"])
    testSample(`fif/${name}.fif`);

  testWithFormats("the compensation grade is noted, and reference sensors are misc", async () => {
    const { notes, channels } = await describeRecording(path.join(FORMATS, "fif/test_ctf_comp_raw.fif"));
    expect(notes.join()).toMatch(/compensation grade 3/);
    expect([3, 31, 32].map((i) => channels[i].kind)).toEqual(["misc", "misc", "mag"]);
  });
});

describe("tags", () => {
  test.each([false, true])("give any range of samples (directory: %s)", async (directory) => {
    const source = await openRecording(save(fif(plain, { directory })));
    const ranges = [
      [1, 3, 9],
      [0, 8, 10],
      [0, 4, 4],
    ].map(([channel, start, stop]) => ({ channel, start, stop }));
    expect(source.read(ranges).map((data) => [...data])).toEqual([[-3, -4, -5, -6, -7, -8], [8, 9], []]);
  });

  test("are followed where they jump, but not in a circle", async () => {
    const jumping = (next) => fif([tag(108, 0, ints(), next), Buffer.alloc(8, 0xff), ...plain]);
    expect(values(await read(jumping(80)))).toEqual(range(10));
    await expect(read(jumping(56))).rejects.toThrow(/circle/);
  });

  test("that claim more than a finished file holds are refused", async () => {
    await expect(read(fif(measurement([ints(300, 16, 2 ** 30, 0)])))).rejects.toThrow(/claims 1073741824/);
  });

  test.each([
    [374, /an ICA/],
    [352, /a forward solution/],
  ])("of block %i are refused by name", async (kind, message) => {
    await expect(read(fif([...block(351), ...block(kind)]))).rejects.toThrow(message);
  });
});

test("misc channels keep their values, and are parcels on request", async () => {
  const recording = await read(fif(plain), "a.fif", { unit: "a.u." });
  expect(recording.channels[0]).toMatchObject({ kind: "parcel", unit: "a.u." });
  expect(values(recording)).toEqual(range(10));
});

test("a first skip moves the start, and later ones are gaps", async () => {
  const raw = [
    int(208, 20),
    int(301, 2),
    buffer(0, 5),
    int(301, 1),
    buffer(5, 10),
    int(303, 3),
    buffer(10, 12),
  ];
  const extra = annotations([5, 99], [5.5, 99], "in:out", int(204, 999, 0));
  const recording = await read(fif(measurement(raw, { extra })));
  expect(values(recording)).toEqual(range(12));
  expect(recording).toMatchObject({
    startTime: "1970-01-01T00:16:43Z",
    annotations: [{ onsetSeconds: 1, durationSeconds: 0.5, text: "in" }],
    gaps: [
      { onsetSeconds: 0.5, durationSeconds: 0.5 },
      { onsetSeconds: 1.5, durationSeconds: 0.3 },
    ],
  });
  expect(recording.notes[0]).toMatch(/1 annotation outside/);
});

describe("a cut-off file", () => {
  test.each([false, true])("gives its whole samples (directory: %s)", async (directory) => {
    const bytes = fif(plain, { directory });
    const cut = bytes.subarray(0, bytes.indexOf(buffer(4, 8, 2)) + 16 + 11);
    const unfinished = zlib.gzipSync(cut, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
    for (const recording of [await read(cut), await read(unfinished, "a.fif.gz")]) {
      expect(values(recording)).toEqual(range(6));
      expect(recording.notes[0]).toMatch(/cut off: read the 6 whole samples/);
    }
  });

  test("without samples is refused", async () => {
    await expect(read(fif(plain).subarray(0, 200))).rejects.toThrow(/cut off before any samples/);
  });
});

describe("a split recording", () => {
  const first = fif(measurement([buffer(0, 4), reference(2, "C:\\data\\second.fif")]));
  const second = (raw, options?) => fif(measurement([reference(1, "a.fif"), ...raw], options));

  test.each([
    ["numbered", [int(208, 4)], []],
    ["not numbered", [], []],
    ["after a skip", [int(208, 4), int(301, 1)], [{ onsetSeconds: 0.4, durationSeconds: 0.2 }]],
  ])("is joined to a part that is %s", async (_, start, gaps) => {
    save(second([...start, buffer(4, 6), reference(2, "second.fif")]), "second.fif");
    const recording = await read(first);
    expect(values(recording)).toEqual(range(6));
    expect(recording.gaps).toEqual(gaps);
  });

  test.each([
    [undefined, /"second.fif" is missing/],
    [second([int(208, 4), buffer(4, 6)], { names: ["x", "y"] }), /does not continue/],
    [second([int(208, 2), buffer(4, 6)]), /does not continue/],
    [Buffer.from("text"), /cannot be read/],
  ])("says so when a part is missing or wrong (%#)", async (bytes, note) => {
    fs.rmSync(scratch("second.fif"), { force: true });
    if (bytes) save(bytes, "second.fif");
    const recording = await read(first);
    expect(values(recording)).toEqual(range(4));
    expect(recording.notes[0]).toMatch(note);
  });

  test("says so when it is opened in the middle", async () => {
    expect((await read(second([buffer(4, 6)]))).notes[0]).toMatch(/later part/);
  });
});

describe("events in a file beside the recording", () => {
  const raw = fif(measurement([int(208, 100), buffer(0, 10)]));
  const events = async (name) =>
    (await read(raw, name)).annotations.map(({ onsetSeconds, text }) => [onsetSeconds, text]);

  test("count from the start of the acquisition, and take their names", async () => {
    save(
      fif(block(361, int(3561, 102, 0, 1, 103, 1, 0, 105, 0, 7, 5, 0, 1), text(206, "a:b:7"))),
      "x-eve.fif",
    );
    expect(await events("x_raw.fif")).toEqual([
      [0.2, "1"],
      [0.5, "a:b"],
    ]);
    expect((await read(raw, "x_raw.fif")).notes.join()).toMatch(/2 events from "x-eve.fif", and dropped 1/);
    expect(await events("xy_raw.fif")).toEqual([]);
  });

  test("may be text, with or without a column of seconds", async () => {
    save("100 10.0 0 0\n104 10.4 0 3 a comment\n106 0 4\n", "y_raw.eve");
    expect(await events("y_raw.fif")).toEqual([
      [0.4, "3"],
      [0.6, "4"],
    ]);
  });

  test("cost only a note if they are damaged", async () => {
    save("no FIF", "z-eve.fif");
    expect((await read(raw, "z.fif")).notes.join()).toMatch(/events were not read: .*z-eve.fif/);
  });
});

test("a gzipped file that claims too much is refused before it is unpacked", async () => {
  const bytes = zlib.gzipSync(Buffer.concat([fif(plain), Buffer.alloc(3e6)]), { level: 0 });
  bytes.writeUInt32LE(2 ** 31, bytes.length - 4);
  await expect(read(bytes, "a.fif.gz")).rejects.toThrow(/more than the limit/);
});

test.each(["chain.fif", "directory.fif", "packed.fif.gz"])(
  "damage to %s gives a recording or a clear error",
  async (name) => {
    const extra = annotations([0.1, 0.3], [0.1, 0.5], "EDGE boundary:BAD_ACQ_SKIP");
    const body = measurement([int(208, 7), buffer(0, 8), int(301, 1), buffer(8, 12)], { extra });
    const bytes = fif(body, { directory: name === "directory.fif" });
    await expectSurvivesDamage(save(name.endsWith(".gz") ? zlib.gzipSync(bytes) : bytes, name));
  },
);
