import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { segmentsOf } from "../../lib/signal/recording.js";
import { python, testWithPython } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { column, load, matFile, matrix, oracle, ramp, reference, structs } from "./matlab-file.js";
import { expectSurvivesDamage } from "./support/damage.js";
import { testSample } from "./support/expected.js";

const scratch = scratchFolder();
const dataset = { data: matrix(ramp(2, 12)), srate: 4, nbchan: 2, pnts: 12, trials: 1, chanlocs: null };
const write = (fields, name = "a.set") => matFile(scratch(name), { EEG: { ...dataset, ...fields } });
const read = (fields, options?) => load(write(fields), options);
const floats = (name, numbers) => fs.writeFileSync(scratch(name), Float32Array.from(numbers));
const events = (...rows) =>
  structs(...rows.map(([type, latency, duration]) => ({ type, latency, duration })));
const locations = (...rows) => structs(...rows.map(([labels, type]) => ({ labels, type })));
const starts = ({ gaps, channels }) => segmentsOf(gaps, channels[0]).map(({ start }) => start);
const annotations = (recording) => recording.annotations.map(Object.values);

for (const name of ["chanloc", "2021", "event_duration"]) testSample(`eeglab/test_raw_${name}.set`);

describe("layouts", () => {
  test.each(["v7", "v73"])("epochs in a %s file are stretches between gaps", async (version) => {
    const recording = await load(reference(`epochs_${version}.set`));
    expect(column(recording, "data")).toEqual(ramp(2, 12));
    expect(column(recording, "name")).toEqual(["Cz", "Auge ä"]);
    expect(column(recording, "kind")).toEqual(["eeg", "eog"]);
    expect(starts(recording)).toEqual([0, 4, 8]);
    expect(annotations(recording)).toEqual([
      [0.25, 0, "目"],
      [2.375, 0.25, "7"],
    ]);
  });

  testWithPython(
    "an HDF5 dataset of many chunks and events reads whole",
    async () => {
      python(oracle("matlab_files.py"), scratch(), "--large");
      const recording = await load(scratch("large.set"));
      expect(column(recording, "samples")).toEqual([400_000, 400_000, 400_000]);
      expect(recording.channels.every(({ data }, i) => data.every((x, j) => x === 1000 * i + j))).toBe(true);
      expect(annotations(recording)).toEqual(range(500).map((i) => [i / 100, 0, `e${i}`]));
    },
    60_000,
  );

  test("a dataset in a .mat keeps its events", async () => {
    expect(annotations(await load(write({ event: events(["go", 5]) }, "a.mat")))).toEqual([[1, 0, "go"]]);
  });

  test.each([
    [{ data: matrix(range(12).map((j) => [j, 1000 + j])) }, /a column for each channel/],
    [{ nbchan: 5, pnts: 99 }, /do not match/],
  ])("samples inside outrank the stated sizes (%#)", async (fields, note) => {
    const recording = await read(fields);
    expect(column(recording, "data")).toEqual(ramp(2, 12));
    expect(recording.notes.join()).toMatch(note);
  });

  test.each([
    [{ x: dataset.data }, /no EEGLAB dataset/],
    [{ ALLEEG: structs(dataset, dataset) }, /several recordings/],
    [{ EEG: { ...dataset, data: null } }, /holds no samples/],
    [{ EEG: { ...dataset, data: "gone.fdt" } }, /"gone.fdt", which is missing/],
    [{ EEG: { ...dataset, data: "notes.txt" } }, /no .fdt or .dat/],
  ])("what holds no single dataset is refused (%#)", async (variables, message) => {
    await expect(load(matFile(scratch("bad.set"), variables))).rejects.toThrow(message);
  });
});

describe("companions", () => {
  const { numbers } = dataset.data;

  test("a renamed pair reads its own samples, even if the old name exists", async () => {
    floats("new.fdt", numbers);
    floats("old.fdt", numbers.toReversed());
    const recording = await load(write({ data: "old.fdt" }, "new.set"));
    expect(column(recording, "data")).toEqual(ramp(2, 12));
    expect(recording.notes.join()).toContain('from "new.fdt"');
  });

  test("a .dat has one channel after another, and is looked for beside the dataset only", async () => {
    floats("other.dat", ramp(2, 12).flat());
    expect(column(await read({ data: "C:\\study\\other.dat" }), "data")).toEqual(ramp(2, 12));
    floats("other.dat", ramp(2, 11).flat());
    await expect(read({ data: "other.dat" })).rejects.toThrow("holds 88 bytes");
  });

  test("a cut-off .fdt gives its whole samples, and the epochs and events among them", async () => {
    floats("cut.fdt", numbers.slice(0, 15));
    const recording = await read({ data: "cut.fdt", pnts: 4, trials: 3, event: events(["a", 1], ["b", 11]) });
    expect(column(recording, "data")).toEqual(ramp(2, 7));
    expect(starts(recording)).toEqual([0, 4]);
    expect(annotations(recording)).toEqual([[0, 0, "a"]]);
    expect(recording.notes.join()).toMatch(/read 7 of 12 samples.*Dropped 1 event/);
  });

  test("an .fdt of another number of channels is refused", async () => {
    floats("wide.fdt", matrix(ramp(3, 12)).numbers);
    await expect(read({ data: "wide.fdt" })).rejects.toThrow("2 channels of 12 samples take 96");
  });
});

describe("channels", () => {
  test.each([
    [locations([null], ["Pz"]), ["EEG 000", "Pz"]],
    [locations(["Cz"]), ["Cz", "EEG 001"]],
    [locations(["Nz", "FID"], ["Cz"], [7]), ["Cz", "7"]],
    [locations(["Fz"], ["Cz"], ["Pz"]), ["EEG 000", "EEG 001"]],
  ])("incomplete chanlocs name what they can (%#)", async (chanlocs, names) => {
    expect(column(await read({ chanlocs }), "name")).toEqual(names);
  });

  test("a telling label outranks the type EEG, and other quantities get no unit", async () => {
    const recording = await read({ chanlocs: locations(["VEOG", "EEG"], ["X1", "MISC"]) });
    expect(column(recording, "kind")).toEqual(["eog", "misc"]);
    expect(column(recording, "unit")).toEqual(["µV", ""]);
  });

  test("options give the names and the unit that the dataset lacks", async () => {
    const { channels } = await read({}, { channels: ["Cz", "Pz"], unit: "mV" });
    expect([channels[1].name, channels[1].data[0]]).toEqual(["Pz", 1e6]);
  });
});

describe("events", () => {
  const event = events(
    ["boundary", 0.5, 9],
    ["boundary", 4.5, 400],
    ["go", 6, 2],
    [-99, 9],
    ["boundary", 12.5],
  );

  test("boundaries are gaps, and later events stay on their samples", async () => {
    const recording = await read({ event });
    expect(segmentsOf(recording.gaps, recording.channels[0])).toEqual([
      { onsetSeconds: 0, start: 0, stop: 4 },
      { onsetSeconds: 1, start: 4, stop: 8 },
      { onsetSeconds: 2, start: 8, stop: 12 },
    ]);
    expect(annotations(recording)).toHaveLength(5);
    expect(annotations(recording)[2]).toEqual([5 / 4, 0.5, "go"]);
  });

  testWithPython(
    "MNE reads the same samples, kinds and annotations",
    async () => {
      floats("mne.fdt", dataset.data.numbers);
      const fields = {
        data: "mne.fdt",
        chanlocs: locations(["Cz", "EEG"], ["X1", "ECG"]),
        event: events(["boundary", 0.5, 3], ["late", 9.25, 50], ["boundary", 4.5, 2], ["beyond", 40, 0]),
      };
      const file = write(fields, "mne.set");
      const [ours, theirs] = [await load(file), JSON.parse(python(oracle("read_eeglab.py"), file))];
      expect([column(ours, "name"), column(ours, "kind")]).toEqual([theirs.names, theirs.kinds]);
      expect(column(ours, "data").flat()).toBeAllClose(theirs.data.flat(), 1e-6);
      expect(annotations(ours)).toEqual(
        theirs.texts.map((text, i) => [theirs.onsets[i], theirs.durations[i], text]),
      );
    },
    60_000,
  );

  test("a damaged dataset or .fdt gives a recording or a clear error", async () => {
    floats("fuzz.fdt", dataset.data.numbers);
    const file = write({ data: "fuzz.fdt", event, chanlocs: locations(["Cz"], ["Pz"]) }, "fuzz.set");
    await expectSurvivesDamage(file);
    await expectSurvivesDamage(scratch("fuzz.fdt"), { open: file, runs: 50 });
    await expectSurvivesDamage(write({ event }));
  }, 60_000);
});
