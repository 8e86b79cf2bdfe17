import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { openRecording } from "../../lib/io/read.js";
import { segmentsOf } from "../../lib/signal/recording.js";
import { loadSource } from "../../lib/signal/source.js";
import { FORMATS, python, testWithFormats, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const entries = (fields) =>
  Object.entries(fields).flatMap(([key, value]) => (value === null ? [] : `${key}=${value}`));

/** A header of two channels at 4 Hz. A field that is `null` is left out. */
function header({ common = {}, binary = {}, ascii = {}, channels = ["Cz,,0.5,µV", "Pz,,2,mV"] } = {}) {
  const usual = {
    Codepage: "UTF-8",
    DataFile: "a.eeg",
    MarkerFile: "a.vmrk",
    DataFormat: "BINARY",
    DataOrientation: "MULTIPLEXED",
  };
  return [
    "Brain Vision Data Exchange Header File Version 1.0",
    ...[
      "[Common Infos]",
      ...entries({ ...usual, NumberOfChannels: 2, SamplingInterval: 250_000, ...common }),
    ],
    ...[
      "[Binary Infos]",
      ...entries({ BinaryFormat: "INT_16", ...binary }),
      "[ASCII Infos]",
      ...entries(ascii),
    ],
    ...["[Channel Infos]", "; Ch1=a comment", ...channels.map((channel, i) => `Ch${i + 1}=${channel}`)],
    ...["[Comment]", "Free text", ""],
  ].join("\r\n");
}
const markers = (...lines) =>
  `Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=a.eeg\n[Marker Infos]\n${lines.map((line, i) => `Mk${i + 1}=${line}\n`).join("")}`;

const MULTIPLEXED = [2, 1, 4, 2, 6, 3];
const VECTORIZED = [2, 4, 6, 1, 2, 3];
const VALUES = [
  [1, 2, 3],
  [2000, 4000, 6000],
];
const DATA = Int16Array.from(MULTIPLEXED);

/** Writes `files` to a new folder, and returns the path of the first. */
function folderOf(files) {
  const folder = fs.mkdtempSync(scratch("recording-"));
  for (const name in files) fs.writeFileSync(path.join(folder, name), files[name]);
  return path.join(folder, Object.keys(files)[0]);
}
const write = (fields?, data: string | Uint8Array | ArrayBufferView = DATA, marks = markers()) =>
  folderOf({ "a.vhdr": header(fields), "a.eeg": data, "a.vmrk": marks });
const load = async (file, options?) => loadSource(await openRecording(file, options));
const values = ({ channels }) => channels.map(({ data }) => [...data]);
const timed = ({ annotations }) =>
  annotations.map((one) => [one.onsetSeconds, one.durationSeconds, one.text]);
const noting = (...parts) => parts.map((part) => expect.stringContaining(part));

describe("sample files", () => {
  for (const name of ["test", "testv2", "test_old_layout_latin1_software_filter", "Analyzer_nV_Export"])
    testSample(`brainvision/${name}.vhdr`);

  testWithFormats("have MNE's kinds", async () => {
    const expected = JSON.parse(fs.readFileSync(path.join(FORMATS, "expected.json"), "utf8"));
    for (const key of ["brainvision/test.vhdr", "brainvision/testv2.vhdr"]) {
      const { channels } = (await openRecording(path.join(FORMATS, key))).header;
      expect(channels.map(({ kind }) => kind)).toEqual(expected[key].channel_types);
    }
  });
});

testWithPython(
  "generated recordings read as in MNE",
  async () => {
    const marks = markers("New Segment,,1,1,0,20200102030405000006", "Stimulus,S\\1 1,2,2,0");
    const vectorized = { DataOrientation: "VECTORIZED", DataPoints: 3 };
    const files = [
      write(
        { binary: { BinaryFormat: "INT_32" }, channels: ["a\\1b,,0.1,nV", "Pz,,,"] },
        Int32Array.of(-70_000, 1, 2, 3, 4, 5),
        marks,
      ),
      write(
        { common: vectorized, binary: { BinaryFormat: "IEEE_FLOAT_32" } },
        Float32Array.of(0.1, -2, 3, 4, 5, 6),
        marks,
      ),
      write(
        { common: { DataFormat: "ASCII" }, ascii: { DecimalSymbol: ",", SkipLines: 1 } },
        "Cz Pz\n1,5 -2\n3 4e-1\n5 6\n",
        marks,
      ),
      folderOf({ "a.ahdr": header(), "a.eeg": Int16Array.from(range(9)), "a.vmrk": marks }),
    ];
    const script = `import json, sys, mne
def facts(raw):
    marks = [[a["onset"], a["duration"], a["description"]] for a in raw.annotations]
    return [raw.ch_names, (raw.get_data() * 1e6).ravel().tolist(), marks, raw.info["meas_date"].isoformat()[:26]]
print(json.dumps([facts(mne.io.read_raw_brainvision(f, preload=True, verbose="error")) for f in sys.argv[1:]]))`;
    const found = JSON.parse(python("-c", script, ...files));
    for (const [i, file] of files.entries()) {
      const [recording, [names, samples, annotations, start]] = [await load(file), found[i]];
      expect([recording.channels.map(({ name }) => name), timed(recording), recording.startTime]).toEqual([
        names,
        annotations,
        start,
      ]);
      expect(values(recording).flat()).toBeAllClose(samples, 1e-6);
    }
  },
  60_000,
);

describe("binary data", () => {
  test.each([
    ["INT_16", Int16Array],
    ["UINT_16", Uint16Array],
    ["INT_32", Int32Array],
    ["IEEE_FLOAT_32", Float32Array],
    ["IEEE_FLOAT_64", Float64Array],
  ])("are read as %s in both orientations and byte orders", async (BinaryFormat, Type) => {
    for (const [DataOrientation, numbers] of Object.entries({ MULTIPLEXED, VECTORIZED })) {
      for (const UseBigEndianOrder of ["NO", "YES"]) {
        const bytes = Buffer.from(new Type(numbers).buffer);
        if (UseBigEndianOrder === "YES") bytes[`swap${8 * Type.BYTES_PER_ELEMENT}`]();
        const binary = { BinaryFormat, UseBigEndianOrder, DataOffset: 3, TrailerSize: 5 };
        const recording = await load(
          write(
            { common: { DataOrientation }, binary },
            Buffer.concat([Buffer.alloc(3), bytes, Buffer.alloc(5)]),
          ),
        );
        expect([values(recording), recording.notes]).toEqual([VALUES, []]);
      }
    }
  });

  test.each([2, 1e12])("are read as far as they go when DataPoints is %d", async (DataPoints) => {
    const recording = await load(write({ common: { DataPoints } }, Int16Array.of(...MULTIPLEXED, 9)));
    expect([values(recording), recording.notes]).toEqual([VALUES, noting("last 2 bytes", "read the 3")]);
  });

  test.each([
    [3, 4],
    [3, 5],
    [2, 6],
    [null, 5],
  ])("that are vectorized, counted as %s and %i long are refused", async (DataPoints, length) => {
    const file = write({ common: { DataOrientation: "VECTORIZED", DataPoints } }, DATA.subarray(0, length));
    await expect(load(file)).rejects.toThrow("their starts are unknown");
  });
});

describe("text data", () => {
  const text = (data, ascii = {}, DataOrientation = "MULTIPLEXED") =>
    write(
      { common: { DataFormat: "ASCII", DataOrientation }, ascii, channels: ["Cz,,0.5", "EOG left,,2,mV"] },
      data,
    );

  test.each([
    ["\ufeff2 1\r\n\r\n 4\t2.0 \r\n6 3", {}],
    ["2,1,\r4, 2\r6.0,3e0\r", {}],
    ["time;Cz;EOG\n0;2,0;1\n0,25;4;2\n0,5;6;3\n", { DecimalSymbol: ",", SkipLines: 1, SkipColumns: 1 }],
    ["Cz  2,0 4 6\nEOG left 1 2 3,0\n", { DecimalSymbol: ",", SkipColumns: 1 }, "VECTORIZED"],
    ["Cz 2 4 6\nEOG_left 1 2 3\n", { SkipColumns: 1 }, "VECTORIZED"],
  ])("%j are read", async (data, ascii, orientation?) => {
    const recording = await load(text(data, ascii, orientation));
    expect([values(recording), recording.notes]).toEqual([VALUES, []]);
  });

  test("may be long, have missing values and be cut off", async () => {
    const recording = await load(
      text(
        `${range(2500)
          .map((i) => `${2 * i} NaN\n`)
          .join("")}7`,
      ),
    );
    expect(values(recording)).toEqual([range(2500), range(2500).map(() => NaN)]);
    expect(recording.notes).toEqual(noting("cut off"));
  });

  test.each([
    ["1 2\n3\n5 6\n", "MULTIPLEXED", /Line 2 .* 1 value, not 2/],
    ["Cz Pz\n1 2\n", "MULTIPLEXED", /Line 1 .* "Cz" where a number/],
    ["1,5 2,5\n3,5 4,5\n", "VECTORIZED", "Check DecimalSymbol"],
    ["1 2 3\n4 5", "VECTORIZED", "2 values, not 3"],
    ["1 2 3\n", "VECTORIZED", "lines for 1 of 2"],
  ])("%j are refused", async (data, orientation, message) => {
    await expect(load(text(data, {}, orientation))).rejects.toThrow(message);
  });

  test.each(["MULTIPLEXED", "VECTORIZED"])("that are %s survive damage", async (orientation) => {
    const open = text("1.5 -2e1\n3 4\n", {}, orientation);
    await expectSurvivesDamage(open.replace(/vhdr$/, "eeg"), { open, runs: 100 });
  });
});

describe("the header", () => {
  const named = (name, Codepage) =>
    header({ common: { Codepage }, channels: [`${name},,0.5,uV`, "Pz,,2,mV"] });

  test.each([
    ["Stirn–ä", Buffer.from(`\ufeff${named("Stirn–ä", "ANSI")}`)],
    ["Stirn–ä", Buffer.from(named("Stirn\x96ä", "ANSI"), "latin1")],
    ["Stirn–ä", Buffer.from(named("Stirn\x96ä", "UTF-8"), "latin1")],
    ["Stirn–ä", Buffer.from(`\ufeff${named("Stirn–ä", null)}`, "utf16le").swap16()],
    ["Stirn–ä", Buffer.concat([Buffer.from(named("Stirn–ä", "UTF-8")), Buffer.from("5 µV", "latin1")])],
    ["Лоб", Buffer.from(named("\xcb\xee\xe1", "1251"), "latin1")],
  ])("names %s in its encoding (%#)", async (name, bytes) => {
    const recording = await load(folderOf({ "a.vhdr": bytes, "a.eeg": DATA }));
    expect([recording.channels[0].name, values(recording)]).toEqual([name, VALUES]);
  });

  test("may use any case, spaces around values and a decimal comma in the interval", async () => {
    const loose = header({ common: { SamplingInterval: "1953,125" } })
      .toLowerCase()
      .replaceAll("=", " = ");
    const recording = await load(folderOf({ "a.vhdr": loose, "a.eeg": DATA }));
    expect([recording.channels[0].rateHz, values(recording)]).toEqual([512, VALUES]);
  });

  test("keeps other quantities in their own unit", async () => {
    const { channels } = await load(write({ channels: ["Cz", "Skin,,0.5,µS"] }));
    expect(channels).toMatchObject([
      { kind: "eeg", unit: "µV" },
      { kind: "misc", unit: "µS" },
    ]);
    expect(values({ channels })).toEqual([
      [2, 4, 6],
      [0.5, 1, 1.5],
    ]);
  });

  test("leaves to the options what it does not say", async () => {
    const file = write({ common: { SamplingInterval: null }, channels: [] });
    await expect(load(file)).rejects.toThrow("--rate");
    await expect(load(file, { rateHz: 5 })).rejects.toThrow("--unit");
    const { channels } = await load(file, { rateHz: 5, unit: "mV", channels: ["C3", "C4"] });
    expect(channels[1]).toMatchObject({ name: "C4", rateHz: 5, data: Float32Array.of(1000, 2000, 3000) });
  });

  test.each([
    [{ common: { DataType: "FREQUENCYDOMAIN" } }, "frequency-domain"],
    [{ common: { NumberOfChannels: 1 } }, "counts 1 channel, but describes 2"],
    [{ common: { NumberOfChannels: 1e9 } }, "the limit is 16384"],
    [{ common: { SamplingInterval: "1,000" } }, "as SamplingInterval"],
    [{ common: { DataOrientation: "ROWS" } }, '"ROWS" as DataOrientation'],
    [{ binary: { BinaryFormat: "INT_24" } }, '"INT_24" as BinaryFormat'],
    [{ binary: { SegmentHeaderSize: 4 } }, "SegmentHeaderSize"],
    [{ binary: { DataOffset: 99 } }, "do not hold one sample"],
    [{ channels: ["Cz,,0,5,µV", "Pz"] }, "resolution and unit of channel 1"],
    [{ channels: ["Cz", "Pz,,1,1,µV"] }, "resolution and unit of channel 2"],
  ])("%j is refused", async (fields, message) => {
    await expect(load(write(fields))).rejects.toThrow(message);
  });
});

describe("markers", () => {
  const long = new Int16Array(2 * 12);

  test("of new segments become gaps, and later ones keep their place on the clock", async () => {
    const marks = markers(
      "New Segment,,1,1,0,20201231235959500000",
      "Stimulus,S  2,6,2,0",
      "Stimulus,S  1,4,,0",
      "New Segment,,5,1,0,20210101000010750000",
      "New Segment,,9,1,0,00000000000000000000",
    );
    const recording = await load(write({}, long, marks));
    expect(recording).toMatchObject({
      startTime: "2020-12-31T23:59:59.5",
      gaps: [
        { onsetSeconds: 1, durationSeconds: 10.25 },
        { onsetSeconds: 12.25, durationSeconds: 0 },
      ],
      notes: noting("1 break"),
    });
    expect(timed(recording).slice(1, 4)).toEqual([
      [0.75, 0, "Stimulus/S  1"],
      [11.25, 0.25, "New Segment/"],
      [11.5, 0.5, "Stimulus/S  2"],
    ]);
    expect(segmentsOf(recording.gaps, recording.channels[0]).map(({ start }) => start)).toEqual([0, 4, 8]);
  });

  test("are not needed to keep epochs apart", async () => {
    const recording = await load(
      write({ common: { SegmentationType: "MARKERBASED", SegmentDataPoints: 4 } }, long),
    );
    expect(recording.gaps).toEqual([1, 2].map((onsetSeconds) => ({ onsetSeconds, durationSeconds: 0 })));
    expect(recording.notes).toEqual(noting("3 epochs"));
  });

  test("that are misplaced are dropped or moved, with a note", async () => {
    const recording = await load(write({}, DATA, markers("A,,0,1,0", "B,,x,1,0", "C,,5,1,0", "D")));
    expect(timed(recording)).toEqual([[0, 0.25, "A/"]]);
    expect(recording.notes).toEqual(noting("2 markers without", "1 marker outside", "position 0"));
  });
});

describe("companions", () => {
  const other = new Int16Array(6);
  const naming = (DataFile) => header({ common: { DataFile, MarkerFile: null } });

  test.each(["$b.eeg", "C:\\Vision\\Raw Files\\a.eeg", "../elsewhere/a.eeg", "A.EEG", null])(
    "are found as %s",
    async (name) => {
      const recording = await load(folderOf({ "a.vhdr": naming(name), "a.eeg": DATA }));
      expect([values(recording), recording.notes]).toEqual([VALUES, []]);
    },
  );

  test.each([
    ["is missing", {}],
    ["has a header of its own", { "a.vhdr": header(), "a.eeg": other, "a.vmrk": markers() }],
  ])("that were renamed are read when the old one %s", async (reason, old) => {
    const recording = await load(
      folderOf({ "b.vhdr": header(), "b.eeg": DATA, "b.vmrk": markers("A,,1,0,0"), ...old }),
    );
    expect([values(recording), timed(recording)]).toEqual([VALUES, [[0, 0, "A/"]]]);
    expect(recording.notes).toEqual(
      ["eeg", "vmrk"].map((end) => expect.stringMatching(`Read "b.${end}".*${reason}`)),
    );
  });

  test("are not guessed", async () => {
    await expect(load(folderOf({ "b.vhdr": header(), "b.eeg": DATA, "a.eeg": other }))).rejects.toThrow(
      "either could",
    );
    await expect(load(folderOf({ "b.vhdr": header(), "c.eeg": DATA }))).rejects.toThrow(
      '"a.eeg", which is not beside it',
    );
  });

  test("that are missing or belong elsewhere are noted", async () => {
    expect((await load(folderOf({ "a.vhdr": header(), "a.eeg": DATA }))).notes).toEqual(
      noting('"a.vmrk" is missing'),
    );
    expect((await load(write({}, DATA, markers().replace("a.eeg", "z.eeg")))).notes).toEqual(
      noting('belongs to "z.eeg"'),
    );
  });

  test.each(["vhdr", "eeg", "vmrk"])("survive damage to the .%s file", async (extension) => {
    const marks = markers(
      "New Segment,,1,1,0,20200102030405000006",
      "New Segment,,3,1,0,20200102030505000006",
    );
    const open = write({ common: { DataPoints: 3 } }, DATA, marks);
    await expectSurvivesDamage(open.replace(/vhdr$/, extension), { open, runs: 200 });
  });
});
