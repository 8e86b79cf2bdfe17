import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { openRecording } from "../../lib/io/read.js";
import { loadSource } from "../../lib/signal/source.js";
import { scratchFolder } from "../support/scratch.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { annotationSignal, edfFile } from "./support/edf-file.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const read = async (signals, header?) =>
  loadSource(await openRecording(edfFile(scratch("a.edf"), signals, header)));
const values = ({ channels }) => channels.map(({ data }) => [...data]);
const pairs = (count) => range(count).map((i) => [2 * i, 2 * i + 1]);
const plain = { records: pairs(3) };

describe("sample files", () => {
  for (const key of [
    "edf/short_psg.edf",
    "edf/test_uneven_samp.edf",
    "edf-plus/SC4001EC-Hypnogram.edf",
    "edf-plus/chtypes_edf.edf",
    "edf-plus/duplicate_channel_labels.edf",
    "edf-plus/test_reduced.edf",
    "edf-plus/test_utf8_annotations.edf",
    "bdf/test.bdf",
    "bdf/test_bdf_stim_channel.bdf",
    "bdf/test_generator_datarec_generator_2.bdf",
  ]) {
    testSample(key);
  }
  // Our times count from the first sample, as MNE's do.
  testSample("edf-plus/subsecond_starttime.edf", { amend: (entry) => entry.mne_differs });
  // Two of the four texts are onsets that lack the zero byte before them.
  testSample("edf-plus/MB0400FU.EDF", {
    amend: (entry) => ({ annotation_count: 2, first_annotations: [entry.first_annotations[1]] }),
  });
});

describe("samples", () => {
  test("are calibrated, with reversed ranges, decimal commas and units", async () => {
    const recording = await read([
      { min: "0,5", max: "2,5", low: 0, high: 4, unit: "mV", records: [[0, 1, 4]] },
      { label: "Schläfe", min: 100, max: -100, unit: "µV", records: [[7, -3, 0]] },
    ]);
    expect(values(recording)).toEqual([
      [500, 1000, 2500],
      [-7, 3, 0],
    ]);
    expect(recording.channels[1]).toMatchObject({ name: "Schläfe", unit: "µV", kind: "eeg" });
    expect(recording).toMatchObject({ startTime: "1999-03-02T04:05:06", origin: "a.edf", notes: [] });
  });

  test("of BDF have 24 bits, and Status keeps the trigger code alone", async () => {
    const status = { label: "Status", min: -5, max: 5, records: [[-0x7f0000 + 254, 0x10ffff]] };
    const recording = await read([{ records: [[-8388608, 8388607]] }, status], { bdf: true });
    expect(values(recording)).toEqual([
      [-8388608, 8388607],
      [254, 65535],
    ]);
    expect(recording.channels[1]).toMatchObject({ kind: "trigger", unit: "" });
  });

  test("come out the same for any ranges", async () => {
    const counts = [5000, 1, 7];
    const sample = (channel, i) => (i * (channel + 3)) % 30011;
    const signals = counts.map((count, channel) => ({
      records: range(60).map((record) => range(count).map((i) => sample(channel, record * count + i))),
    }));
    const source = await openRecording(edfFile(scratch("long.edf"), signals, { seconds: 0.4 }));
    expect(source.header.channels.map(({ rateHz }) => rateHz)).toEqual([12500, 2.5, 17.5]);
    const wanted = fc.tuple(fc.nat(2), fc.nat(1000), fc.nat(1000)).map(([channel, ...ends]) => {
      const [start, stop] = ends.map((end) => Math.round(end * 0.06 * counts[channel])).sort((a, b) => a - b);
      return { channel, start, stop };
    });
    const property = fc.property(fc.array(wanted, { maxLength: 5 }), (ranges) =>
      source.read(ranges).every((data, k) => {
        const { channel, start, stop } = ranges[k];
        return data.length === stop - start && data.every((value, i) => value === sample(channel, start + i));
      }),
    );
    fc.assert(property, { seed: 1, numRuns: 60 });
    expect(() => source.read([{ channel: 1, start: 0, stop: 61 }])).toThrow(RangeError);
  });
});

describe("a header that disagrees with the data", () => {
  test.each([
    [{ cut: 1 }, 4, /cut off: read the 2 whole records/],
    [{ records: -1 }, 6, /"-1" as the number of records/],
    [{ records: 99999999 }, 6, /cut off/],
    [{ records: 2 }, 4, /Ignored 4 bytes/],
    [{ headerBytes: 256 }, 6, /takes 512 bytes/],
  ])("%o is repaired and noted", async (header, samples, note) => {
    const recording = await read([plain], header);
    expect(values(recording)).toEqual([range(samples)]);
    expect(recording.notes[0]).toMatch(note);
  });

  test("a channel without a range is dropped, and the others stay in place", async () => {
    const recording = await read([{ label: "-", low: 0, high: 0, records: [[9], [9], [9]] }, plain]);
    expect(values(recording)).toEqual([range(6)]);
    expect(recording.notes).toEqual([expect.stringMatching(/Dropped 1 channel .*"-"/)]);
  });

  test.each([
    [{ signals: 9999 }, {}, /too short for the header/],
    [{ seconds: "x" }, {}, /records last "x"/],
    [{ seconds: 0 }, {}, /--rate/],
    [{}, { count: 99999999 }, /one record takes/],
    [{}, { count: -2 }, /"-2" samples/],
  ])("%o %o is refused", async (header, signal, message) => {
    await expect(read([{ ...plain, ...signal }], header)).rejects.toThrow(message);
  });

  test("an impossible date is left out", async () => {
    expect((await read([plain], { date: "31.02.99" })).startTime).toBeUndefined();
  });
});

describe("annotations", () => {
  const rows = ({ annotations }) => annotations.map((a) => [a.onsetSeconds, a.durationSeconds, a.text]);

  test("come from every annotation signal, and count from the first sample", async () => {
    const recording = await read([
      plain,
      annotationSignal("+0.25||start|$+2.25~1.5|a|b|$", "+1.25||$-1|Tür|$", "+2.25||$junk$"),
      annotationSignal("", "+0.75|c|$", ""),
    ]);
    expect(rows(recording)).toEqual([
      [-1.25, 0, "Tür"],
      [0, 0, "start"],
      [0.5, 0, "c"],
      [2, 1.5, "a"],
      [2, 1.5, "b"],
    ]);
    expect(recording).toMatchObject({ startTime: "1999-03-02T04:05:06.25", gaps: [] });
    expect(recording.notes).toEqual(["Dropped 1 unreadable annotation."]);
  });

  test("are parted from a time stamp that lacks its zero byte", async () => {
    const recording = await read([plain, annotationSignal("+0||$", "+1||+1.14|spike|$", "+2||+5|$")]);
    expect(rows(recording)).toEqual([
      [1.14, 0, "spike"],
      [2, 0, "+5"],
    ]);
  });

  test("stay where they belong after a gap", async () => {
    const stamps = annotationSignal("+0||$", "+11||$+11.5|late|$", "+12.001||$");
    const recording = await read([plain, stamps], { variant: "EDF+D" });
    expect(recording.gaps).toEqual([{ onsetSeconds: 1, durationSeconds: 10 }]);
    expect(rows(recording)).toEqual([[11.5, 0, "late"]]);
  });

  test("stamps that run backwards are refused in a discontinuous file, and ignored in a continuous one", async () => {
    const signals = [plain, annotationSignal("+0||$", "+0||$", "+0||$")];
    await expect(read(signals, { variant: "EDF+D" })).rejects.toThrow(/record 2 starts before/);
    expect((await read(signals, { variant: "EDF+C" })).notes[0]).toMatch(/ignored/);
  });
});

test.each([false, true])("damage gives a recording or a clear error (BDF: %s)", async (bdf) => {
  const signals = [
    plain,
    { label: "ECG", records: [[1], [2], [3]] },
    annotationSignal("+0||$+1~2|a|$", "+1||$", "+7||$"),
  ];
  await expectSurvivesDamage(edfFile(scratch("damaged.edf"), signals, { bdf, variant: "EDF+D" }));
});

describe("numbers that are not what they seem", () => {
  test("a digital range up to 65535 is unsigned, and one up to 32768 is not", async () => {
    const recording = await read([
      { low: 0, high: 65535, min: -32768, max: 32767, records: [[32767, -32768, -32767]] },
      { label: "Pz", low: 0, high: 32768, min: 0, max: 32768, records: [[1, 0, -1]] },
    ]);
    expect(values(recording)).toEqual([
      [-1, 0, 1],
      [1, 0, -1],
    ]);
    expect(recording.notes).toEqual([expect.stringMatching(/unsigned.*: "Cz"\.$/)]);
  });

  test("logarithms are never taken for samples", async () => {
    const prefilter = "sign*LN[sign*(uV      )/(0.01    )]/(0.002   )";
    const logarithms = { ...plain, label: "Pz", unit: "Filtered", prefilter };
    const { channels, notes } = await read([plain, logarithms]);
    expect(channels.map(({ name }) => name)).toEqual(["Cz"]);
    expect(notes).toEqual([expect.stringContaining('logarithms: "Pz"')]);
    await expect(read([logarithms])).rejects.toThrow(/logarithms/);
  });

  test("single samples at times of their own are refused", async () => {
    const signals = [{ records: [[1], [2], [3]] }, annotationSignal("+0||$", "+5||$", "+20||$")];
    await expect(read(signals, { variant: "EDF+D", seconds: 0 })).rejects.toThrow(/a time of its own/);
  });
});
