import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range, sum } from "../../lib/base/arrays.js";
import { openRecording, readRecording } from "../../lib/io/read.js";
import { readWfdbHeader } from "../../lib/io/wfdb/header.js";
import { loadSource } from "../../lib/signal/source.js";
import { DATA, python, testWithData, testWithPython } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();

/** Writes `files` to a new folder, and returns the path of the first. */
function record(files) {
  const folder = fs.mkdtempSync(scratch("record-"));
  for (const name in files) fs.writeFileSync(path.join(folder, name), files[name]);
  return path.join(folder, Object.keys(files)[0]);
}
const read = async (files, options?) => loadSource(await openRecording(record(files), options));
const values = ({ channels }) => channels.map(({ data }) => [...data]);
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const int16 = (...numbers) => Buffer.from(Int16Array.from(numbers).buffer);
/** A signal line whose stored values are microvolts. */
const line = (file, format = "16", name = "I") => `${file} ${format} 1/uV 12 0 0 0 0 ${name}\n`;

describe("real records", () => {
  for (const name of ["test01_00s", "v102s", "a103l", "3000003_0003"]) testSample(`wfdb/${name}.hea`);

  testWithData("match their checksums and first values, and have the right kinds", async () => {
    const warnings = collectWarnings();
    for (const [set, kind, count] of [
      ["ecg-cinc2021", "ecg", 50],
      ["ecg-mitdb", "ecg", 1],
      ["emgdb", "emg", 3],
    ] as const) {
      const names = fs.readdirSync(path.join(DATA, set)).filter((name) => name.endsWith(".hea"));
      expect(names).toHaveLength(count);
      for (const file of names.map((name) => path.join(DATA, set, name))) {
        const { channels, notes } = await readRecording(file);
        const first = readWfdbHeader(file).signals.map(
          (s) => (1000 * (s.initialValue - s.baseline)) / s.gain,
        );
        expect(channels.map(({ data }) => data[0])).toBeAllClose(first, 1e-6);
        expect([...new Set(channels.map((channel) => channel.kind)), ...notes]).toEqual([kind]);
      }
    }
    expect(warnings).toEqual([]);
  });

  testWithData("MIT-BIH 100 has the beats of the database's directory", async () => {
    const { annotations } = (await openRecording(path.join(DATA, "ecg-mitdb", "100.hea"))).header;
    const count = (text) => annotations.filter((annotation) => annotation.text === text).length;
    expect([annotations.length, ...["+ (N", "N", "A", "V"].map(count)]).toEqual([2274, 1, 2239, 33, 1]);
    expect(annotations[1].onsetSeconds).toBe(77 / 360);
  });
});

describe("the header", () => {
  const text = [
    "# first",
    "",
    "a 2 3.6e2/60(5) 2 13:5:0.25 25/4/1989",
    "  # between",
    "a.dat\t16\t2e2(10)/mv 12 1024 0 0 0 Lead II",
    "",
    "a.dat 16 -4/µV 12 6 0 0 0 Schläfe –  links",
    "#Dx: 1,2",
  ];
  const data = int16(210, 10, 10, 2);

  test.each([
    ["UTF-8", Buffer.from(text.join("\n"))],
    ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${text.join("\r\n")}`)],
    ["UTF-16", Buffer.from(`\ufeff${text.join("\r\n")}`, "utf16le")],
    ["Windows-1252 with CR", Buffer.from(text.join("\r").replace("–", "\x96"), "latin1")],
  ])("is read in %s", async (_, header) => {
    const recording = await read({ "a.hea": header, "a.dat": data });
    expect(recording.channels.flatMap(({ data }) => [...data])).toBeAllClose([1000, 0, -1, 1]);
    expect(recording).toMatchObject({
      channels: [
        { name: "Lead II", kind: "ecg", rateHz: 360 },
        { name: "Schläfe –  links", unit: "µV" },
      ],
      startTime: "1989-04-25T13:05:00.25",
      notes: [],
    });
    expect(readWfdbHeader(record({ "a.hea": header })).comments).toEqual(["first", "between", "Dx: 1,2"]);
  });

  test("has defaults, and says when the rate or gain is one", async () => {
    const files = { "a.hea": "a 1\na.dat 16", "a.dat": int16(200, -100) };
    const recording = await read(files);
    expect(values(recording)).toEqual([[1000, -500]]);
    expect(recording.channels[0].rateHz).toBe(250);
    expect(recording.notes).toEqual([
      expect.stringContaining("250 Hz"),
      expect.stringContaining("uncalibrated"),
    ]);
    expect((await read(files, { rateHz: 100 })).channels[0].rateHz).toBe(100);
  });

  test.each(["0:0:0 0/0/0", "19:46:25.757", "05-Feb-2020 11:39:16", "1:2:3 31/2/2001"])(
    "has no start time in %s",
    async (start) => {
      const recording = await read({ "a.hea": `a 1 1 1 ${start}\n${line("a.dat")}`, "a.dat": int16(1) });
      expect(recording.startTime).toBeUndefined();
    },
  );

  test("gives leads, muscles and other sensors their kinds", async () => {
    const kinds = async (...names) => {
      const header = `a ${names.length} 1\n${names.map((name) => `a.dat 16 200 12 0 0 0 0 ${name}`).join("\n")}`;
      return (await read({ "a.hea": header, "a.dat": int16(...names.map(() => 0)) })).channels.map(
        ({ kind }) => kind,
      );
    };
    const leads = "i II III aVR AVL avf V V1 v6 V4R MLII MLIII MCL1 vx CM5 CS12 ECG1".split(" ");
    expect(await kinds(...leads)).toEqual(leads.map(() => "ecg"));
    expect(await kinds("II", "EMG", "CO2", "RESP")).toEqual(["ecg", "emg", "misc", "misc"]);
    expect(await kinds("II", "C3-O1", "X")).toEqual(["ecg", "eeg", "eeg"]);
  });

  test.each([
    ["a 2 1\na.dat 16", "describes 1 of 2 signals"],
    ["a 1 1\na.dat 16\na.dat 16", "describes more"],
    ["a 99999999 1", "the limit is 16384"],
    ["a 1 0\na.dat 16", '"0" as the sampling rate'],
    ["a 1 1\n\na.dat 16 0,5/mV", /Line 3 .* "0,5\/mV" as the gain/],
    ["a 1 1\na.dat 516", "FLAC-compressed"],
    ["a 1 1\na.dat 17", "format 17"],
    ["a 2 1\na.dat 16\na.dat 80", "several formats"],
    ["a 1 1\na.dat 16x99999999999", "do not hold one sample"],
    ["a 1 1 99999999999\n~ 0", "only signals without samples"],
    ["a/1 1 1\na 1", "segments of its own"],
    ["a/1 1 1\nb 1", '"b.hea", which is not beside it'],
  ])("%j is refused", async (header, message) => {
    await expect(read({ "a.hea": header, "a.dat": int16(1, 2) })).rejects.toThrow(message);
  });
});

describe("samples", () => {
  // The bytes are worked out by hand from signal(5). Packed formats end in an incomplete group.
  test.each([
    [8, "00 7f 80 ff", [5, 132, 4, 3]],
    [16, "0201 feff 0080", [258, -2, NaN]],
    [24, "030201 feffff 000080", [66051, -2, NaN]],
    [32, "00000001 feffffff 00000080", [2 ** 24, -2, NaN]],
    [61, "0102 fffe 8000", [258, -2, NaN]],
    [80, "ff 7e 00", [127, -2, NaN]],
    [160, "0281 fe7f 0000", [258, -2, NaN]],
    [212, "23f1fe 0078ff 0100", [0x123, -2, NaN, 2047, 1]],
    [310, "0218 fc4f 0004", [1, -2, 0x123, NaN]],
    [311, "01f83f12 00fe07", [1, -2, 0x123, NaN, 511]],
  ])("of format %i", async (format, bytes, expected) => {
    const header = `a 1 1\na.dat ${format}+3 1/uV 12 0 5`;
    const recording = await read({ "a.hea": header, "a.dat": hex(`aabbcc ${bytes}`) });
    expect([values(recording), recording.notes]).toEqual([[expected], []]);
  });

  test("come from several files, at several rates, with skew and without null signals", async () => {
    const recording = await read({
      "a.hea": `a 4 10 3\n${line("a.dat", "16x2:1")}${line("a.dat", "16", "II")}${line("~", "0", "V")}${line("a.xyz", "80", "vx")}`,
      "a.dat": int16(1, 2, 10, 3, 4, 20, 5, 6, 30),
      "a.xyz": hex("81 82 83"),
    });
    expect(values(recording)).toEqual([
      [3, 4, 5, 6, NaN, NaN],
      [10, 20, 30],
      [1, 2, 3],
    ]);
    expect(recording.channels.map(({ rateHz }) => rateHz)).toEqual([20, 10, 10]);
    expect(recording.notes).toEqual([
      expect.stringContaining("skew"),
      'Dropped 1 signal without samples: "V".',
    ]);
  });

  test.each([8, 311])("of format %i come out the same for any ranges", async (format) => {
    const frames = 20_000;
    const stream = range(4 * frames).map((i) => ((i * 37) % 101) - 50);
    const packed = range(Math.ceil(stream.length / 3)).map((i) =>
      sum(range(3).map((j) => (stream[3 * i + j] & 1023) << (10 * j))),
    );
    const data = format === 8 ? Int8Array.from(stream) : Uint32Array.from(packed);
    const expected = [stream.filter((_, i) => i % 4 < 3), stream.filter((_, i) => i % 4 === 3)];
    if (format === 8) for (const own of expected) for (let i = 1; i < own.length; i++) own[i] += own[i - 1];
    const file = record({
      "a.hea": `a 2 1 ${frames}\n${line("a.dat", `${format}x3`)}${line("a.dat", `${format}`)}`,
      "a.dat": data,
    });
    const wanted = fc.tuple(fc.nat(1), fc.nat(3 * frames), fc.nat(30_000)).map(([channel, at, length]) => {
      const start = at % expected[channel].length;
      return { channel, start, stop: Math.min(start + length, expected[channel].length) };
    });
    const property = fc.asyncProperty(fc.array(wanted, { maxLength: 3 }), async (ranges) =>
      (await openRecording(file)).read(ranges).every((found, i) => {
        const { channel, start, stop } = ranges[i];
        return (
          found.length === stop - start && found.every((value, j) => value === expected[channel][start + j])
        );
      }),
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each([
    [1e12, [1, 2, 3], "is cut off"],
    [2, [1, 2], "Ignored 3 bytes"],
    [0, [1, 2, 3], "Ignored 1 byte"],
  ])("counted as %d are read as far as they are sound", async (count, expected, note) => {
    const recording = await read({
      "a.hea": `a 1 1 ${count}\n${line("a.dat")}`,
      "a.dat": hex("0100 0200 0300 04"),
    });
    expect([values(recording), recording.notes]).toEqual([[expected], [expect.stringContaining(note)]]);
  });

  test.each([
    [-5536, 0],
    [60_000, 0],
    [60_001, 1],
  ])("with checksum %i draw %i warnings once all are read", async (checksum, count) => {
    const warnings = collectWarnings();
    const source = await openRecording(
      record({ "a.hea": `a 1 1 2\na.dat 16 1 16 0 0 ${checksum}`, "a.dat": int16(30_000, 30_000) }),
    );
    source.read([{ channel: 0, start: 0, stop: 1 }]);
    expect(warnings).toEqual([]);
    source.read([{ channel: 0, start: 1, stop: 2 }]);
    expect(warnings).toEqual(range(count).map(() => expect.stringContaining("checksum")));
  });

  testWithPython(
    "in SciPy's MATLAB v4 file are read, and refused in any other shape",
    async () => {
      const header = (name) => `${name} 2 1 3\n${line(`${name}.mat`, "16+24").repeat(2)}`;
      const folder = path.dirname(
        record(Object.fromEntries([..."abcd"].map((name) => [`${name}.hea`, header(name)]))),
      );
      const script = `import sys, numpy, scipy.io
x = numpy.int16([[1, 2, 3], [4, 5, 6]])
for name, val, version in ("a", x, "4"), ("b", x.T, "4"), ("c", x / 1, "4"), ("d", x, "5"):
    scipy.io.savemat(f"{sys.argv[1]}/{name}.mat", {"val": val}, format=version)`;
      python("-c", script, folder);
      const open = (name) => openRecording(path.join(folder, `${name}.hea`));
      expect(values(loadSource(await open("a")))).toEqual([
        [1, 2, 3],
        [4, 5, 6],
      ]);
      for (const name of "bcd") await expect(open(name)).rejects.toThrow("not the MATLAB v4 matrix");
    },
    30_000,
  );
});

const word = (code, value = 0) => int16((code << 10) | value);
const aux = (text) =>
  Buffer.concat([word(63, text.length), Buffer.from(text + "\0".repeat(text.length % 2))]);
const skip = (interval) => Buffer.concat([word(59), int16(interval >> 16, interval)]);
const marks = (...parts) => Buffer.concat([...parts, word(0)]);
const timed = ({ annotations }) => annotations.map(({ onsetSeconds, text }) => [onsetSeconds, text]);

describe("annotations", () => {
  const header = "a 0 100";

  test("follow skips, fields, notes and definitions", async () => {
    const note = (text) => Buffer.concat([word(22), aux(text)]);
    const file = marks(
      ...[
        "## time resolution: 1000",
        "## annotation type definitions",
        "42 pvc early beat",
        "## end of definitions",
      ].map(note),
      ...[skip(-1), word(0, 1), note("start"), word(1, 500), word(61, 1), word(62, 2), word(60, 3)],
      ...[skip(99_500), word(28), aux("(AFIB\0"), word(42, 1000), word(43, 1000), word(41, 1000)],
    );
    expect(timed(await read({ "a.hea": header, "a.atr": file }))).toEqual([
      [0, "start"],
      [0.5, "N"],
      [100, "+ (AFIB"],
      [101, "pvc"],
      [102, "[43]"],
      [103, "r"],
    ]);
  });

  test("of several annotators are told apart, and other files of such a name ignored", async () => {
    const recording = await read({
      "a.hea": header,
      "a.qrs": marks(word(1, 10)),
      "a.ATR": marks(word(5, 20)),
      "a.ecg": "ISHNE1.0",
    });
    expect(timed(recording)).toEqual([
      [0.1, "qrs/N"],
      [0.2, "V"],
    ]);
    expect(recording.notes).toEqual([
      expect.stringContaining('Ignored "a.ecg"'),
      expect.stringContaining('"qrs/"'),
    ]);
  });

  test("are kept from a cut-off file, and dropped after the last sample", async () => {
    const recording = await read({
      "a.hea": `a 1 1\n${line("a.ecg")}`,
      "a.ecg": int16(1, 0),
      "a.atr": Buffer.concat([word(1, 1), word(1, 5), word(59)]),
    });
    expect(timed(recording)).toEqual([[1, "N"]]);
    expect(recording.notes).toEqual([
      expect.stringContaining("cut off"),
      expect.stringContaining("Dropped 1 annotation"),
    ]);
  });
});

describe("segments", () => {
  const files = {
    "m.hea": "m/7 3 2 13 23:59:59 31/12/2000\nlayout 0\n~ 4\ns1 2\n~ 1\n~ 1\ns2 2\n~ 3\n",
    "layout.hea": `layout 3 2 0\n${["II", "V", "ABP"].map((name) => line("~", "0", name)).join("")}`,
    "s1.hea": `s1 1 2 2\n${line("s1.dat", "16", "V")}`,
    "s1.dat": int16(1, 2),
    "s2.hea": `s2 2 2 2\ns2.dat 80 500/mV 8 0 0 0 0 V\n${line("s2.dat", "80", "II")}`,
    "s2.dat": hex("83 85 84 86"),
    "m.atr": marks(word(1, 1), word(1, 8)),
  };

  test("of a variable layout are matched by name, with gaps for null segments", async () => {
    const source = await openRecording(record(files));
    expect(values(loadSource(source))).toEqual([
      [NaN, NaN, 5, 6],
      [1, 2, 6, 8],
    ]);
    expect([...source.read([{ channel: 1, start: 1, stop: 3 }])[0]]).toEqual([2, 6]);
    expect(source.header).toMatchObject({
      gaps: [{ onsetSeconds: 1, durationSeconds: 1 }],
      startTime: "2001-01-01T00:00:01",
      notes: [expect.stringContaining('"ABP"'), expect.stringContaining("Dropped 1 annotation")],
    });
    expect(timed(source.header)).toEqual([[2.5, "N"]]);
  });

  test("of a fixed layout are joined, and the lost end of one is a gap", async () => {
    const recording = await read({
      ...files,
      "m.hea": "m/2 1 2\ns1 2\ns3 2",
      "s1.dat": int16(1),
      "s3.hea": `s3 1 2 2\n${line("s3.dat", "61", "V")}`,
      "s3.dat": hex("0003 0004"),
    });
    expect([values(recording), recording.gaps]).toEqual([
      [[1, 3, 4]],
      [{ onsetSeconds: 0.5, durationSeconds: 0.5 }],
    ]);
  });

  test.each([
    [`s1 1 4 2\n${line("s1.dat", "16", "V")}`, "a rate of its own"],
    [`s1 1 2 1\n${line("s1.dat", "16", "V")}`, "the segment says 1"],
    [`s1 1 2 2\n${line("s1.dat", "16", "aVR")}`, "does not list"],
    ["s1 1 2 2\ns1.dat 16 1/mmHg 12 0 0 0 0 V", "another unit"],
  ])("that disagree are refused: %j", async (header, message) => {
    await expect(read({ ...files, "s1.hea": header })).rejects.toThrow(message);
  });

  test.each(["m.hea", "s2.hea", "s2.dat", "m.atr"])("survive damage to %s", async (name) => {
    const open = record(files);
    await expectSurvivesDamage(path.join(path.dirname(open), name), { open, runs: 150 });
  });
});

describe("companions", () => {
  const header = `old 2 1 1\n${line("old.dat")}${line("old_b.dat")}`;

  test("that were renamed with the header are found, and named in a note", async () => {
    const recording = await read({
      "new.hea": header,
      "new.dat": int16(1),
      "NEW_b.DAT": int16(2),
      "new.atr": marks(word(1)),
    });
    expect([values(recording), timed(recording)]).toEqual([[[1], [2]], [[0, "N"]]]);
    expect(recording.notes).toEqual(
      ["new.dat", "new_b.dat"].map((name) => expect.stringContaining(`Read "${name}"`)),
    );
  });

  test("that kept their names are found too", async () => {
    const recording = await read({
      "new.hea": header,
      "old.dat": int16(1),
      "old_b.dat": int16(2),
      "old.atr": marks(word(1)),
    });
    expect([values(recording), timed(recording), recording.notes.length]).toEqual([
      [[1], [2]],
      [[0, "N"]],
      3,
    ]);
  });

  test("are not guessed", async () => {
    await expect(read({ "new.hea": header, "new.dat": int16(1), "old.dat": int16(2) })).rejects.toThrow(
      "either could",
    );
    await expect(read({ "old.hea": header, "other.dat": int16(1) })).rejects.toThrow(
      '"old.dat", which is not beside it',
    );
  });
});

test("a record survives damage to its header", async () => {
  const header =
    "a 2 360/60(0) 4 1:2:3 4/5/2006\na.dat 212x2:1+3 200(3)/mV 11 1024 9 5 0 MLII\nb.dat 8 200 11 0 1 0 0 V5\n# Dx: 1";
  await expectSurvivesDamage(
    record({
      "a.hea": header,
      "a.dat": Buffer.alloc(15, 7),
      "b.dat": hex("01020304"),
      "a.atr": marks(word(1, 2)),
    }),
  );
});
