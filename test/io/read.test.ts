import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { inferKind } from "../../lib/io/kinds.js";
import { describeRecording, isRecordingFile, openRecording, readRecording } from "../../lib/io/read.js";
import { unitConversion } from "../../lib/io/units.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { edfFile } from "./support/edf-file.js";

const scratch = scratchFolder();
const edf = (...signals) =>
  edfFile(
    scratch("a.edf"),
    signals.map((signal, i) => ({ records: [[i, 10, 30, -20]], ...signal })),
  );
const column = ({ channels }, key) => channels.map((channel) => channel[key]);

test.each([
  [["uV", "µV", "μV", "UV", "Âµv", "\x83\xcaV", "microvolts", "Micro Volt", "[uV]", "mcV"], "µV", 1],
  [["mV", "MV", "millivolt"], "µV", 1e3],
  [["V", "Volts"], "µV", 1e6],
  [["nV"], "µV", 1e-3],
  [["T", "tesla"], "fT", 1e15],
  [["pT"], "fT", 1e3],
  [["T/m"], "fT/cm", 1e13],
  [["fT/mm"], "fT/cm", 10],
])("%o convert to %s by %d", (spellings, unit, factor) => {
  for (const spelling of spellings) expect(unitConversion(spelling), spelling).toEqual({ unit, factor });
});

test("other units do not convert", () => {
  for (const spelling of ["", "%", "µS", "V/m", "count", "uV^2"])
    expect(unitConversion(spelling)).toBeUndefined();
});

test.each([
  ["eeg", ["Fc5.", "EEG T7-REF", "FP1-F7", "POL T1", "E12", "A17", "LAT3", "TP9", "Fp1-AVR", "anything"]],
  ["ecg", ["ECG ECG", "EEG EKG1-REF", "MLII", "aVR", "ECGII"]],
  ["eog", ["VEOG", "EOG horizontal", "EEG ROC-REF", "E1-M2", "EOGleft", "VEOGup"]],
  ["emg", ["EMG submental", "Chin1-Chin2", "Lchin", "CHINZ", "EMGchin"]],
  ["misc", ["Plet", "Therm", "Photodiode", "Validation Indicator"]],
  ["trigger", ["Status", "STI 014", "Marker0", "TRIGGER", "SYNC"]],
  [
    "misc",
    ["Right AUX", "POL $A1", "COUNTER", "Battery", "Accel Channel 0", "SpO2", "Resp oro-nasal", "-", "--1"],
  ],
])("voltages of kind %s", (kind, labels) => {
  for (const label of labels) expect(inferKind(label, "uV"), label).toBe(kind);
});

test("V1 is a chest lead beside a limb lead, and only then", async () => {
  const kinds = async (...labels) =>
    column(await describeRecording(edf(...labels.map((label) => ({ label })))), "kind");
  expect(await kinds("II", "V1", "V6", "Cz")).toEqual(["ecg", "ecg", "ecg", "eeg"]);
  expect(await kinds("V1", "V2")).toEqual(["eeg", "eeg"]);
});

describe("depth and grid contacts", () => {
  const kinds = async (labels, more = {}) =>
    column(await describeRecording(edf(...labels.map((label) => ({ label, ...more })))), "kind");
  const shaft = (name, count) => Array.from({ length: count }, (_, i) => name.replace("#", `${i + 1}`));

  test.each([
    "POL LA#",
    "POL A'#-Ref",
    "LOC#",
    "EEG ROC#-Ref",
    "ACC#",
    "RPosTemp#",
    "L_Temp_#",
    "POL HR#",
    "MLI#",
  ])("%s are brain signal", async (name) =>
    expect(await kinds([...shaft(name, 4), "EKG1"])).toEqual(["eeg", "eeg", "eeg", "eeg", "ecg"]),
  );

  test.each([
    ["ACC#", 3, "misc"],
    ["POL X#", 7, "misc"],
    ["POL BP#", 4, "misc"],
    ["POL DC0#", 8, "misc"],
    ["AUX#", 8, "misc"],
    ["EMG#", 8, "emg"],
    ["LOC#", 1, "eog"],
    ["STI 00#", 6, "trigger"],
  ])("%s, %d of them, stay %s", async (name, count, kind) => {
    expect(await kinds(["Cz", ...shaft(name, count)])).toEqual(["eeg", ...Array(count).fill(kind)]);
  });

  test("a prefix or the transducer tells a lone contact, and a unit tells a thermometer", async () => {
    expect(await kinds(["SEEG LOC1"])).toEqual(["eeg"]);
    expect(await kinds(["LOC1", "EKG1"], { transducer: "Depth electrode" })).toEqual(["eeg", "ecg"]);
    expect(await kinds(shaft("Temp#", 3), { unit: "degC" })).toEqual(["misc", "misc", "misc"]);
  });
});

test("picking channels lists the others, and keeps the events of a trigger channel among them", async () => {
  const file = edf({}, { label: "Pz" }, { label: "Status", records: [[0, 0, 7, 0]] });
  const { annotations, leftOut } = await describeRecording(file, { channels: ["Pz"] });
  expect(annotations).toEqual([{ onsetSeconds: 0.5, durationSeconds: 0, text: "7" }]);
  expect(leftOut.map(({ name }) => name)).toEqual(["Cz", "Status"]);
});

describe("what is not a recording", () => {
  test.each([
    ["empty.edf", "", /is empty/],
    ["page.edf", "<html>Not found</html>", /not an EDF or BDF recording/],
    ["paper.pdf", "%PDF-1.4", /not a recording that neurotok knows/],
    ["model.safetensors", '\x02\0\0\0\0\0\0\0{"a":1}', /is a model/],
    ["a.CNT", "data", /Neuroscan.*mne\.io\.read_raw_cnt\(/],
    ["a.eeg", "EEG-1100A V01.00", /Nihon Kohden.*read_raw_nihon/],
    ["stream.bin", "XDF:", /XDF/],
  ])("%s is refused", async (name, content, message) => {
    fs.writeFileSync(scratch(name), content, "latin1");
    await expect(openRecording(scratch(name))).rejects.toThrow(message);
  });

  test("so are folders and missing files", async () => {
    fs.mkdirSync(scratch("run.ds"));
    await expect(openRecording(scratch("run.ds"))).rejects.toThrow(/CTF.*read_raw_ctf/);
    fs.mkdirSync(scratch("run.mefd"));
    await expect(openRecording(scratch("run.mefd"))).rejects.toThrow(/MEF3.*Export it as EDF/);
    await expect(openRecording(scratch())).rejects.toThrow(/is a folder/);
    await expect(openRecording(scratch("absent.edf"))).rejects.toThrow(/does not exist/);
  });

  test("companions and hidden files are passed over in folders", () => {
    expect(["a.EDF", "b.npz", "a.fdt", "a.vmrk", "a.dat", "._a.edf"].filter(isRecordingFile)).toEqual([
      "a.EDF",
      "b.npz",
    ]);
  });
});

test("content outranks the extension", async () => {
  fs.copyFileSync(edf({}), scratch("misnamed.npy"));
  expect(column(await readRecording(scratch("misnamed.npy")), "name")).toEqual(["Cz"]);
});

describe("options", () => {
  test("an unknown unit is asked for, yet the file can be described", async () => {
    collectWarnings();
    const file = edf({ unit: "" }, { label: "x", unit: "" });
    await expect(openRecording(file)).rejects.toThrow(/does not say the unit.*--unit/);
    expect((await describeRecording(file)).notes.at(-1)).toMatch(/--unit/);
    expect((await readRecording(file, { unit: "mV" })).channels[1].data[0]).toBe(1000);
    expect(column(await describeRecording(file, { unit: "T/m" }), "kind")).toEqual(["grad", "grad"]);
    expect(column(await describeRecording(file, { unit: "a.u." }), "kind")).toEqual(["parcel", "parcel"]);
  });

  test("auxiliary channels need no unit", async () => {
    const file = edf(
      {},
      { label: "x", unit: "" },
      { label: "CP6", unit: "uS" },
      { label: "y", transducer: "EOG cup" },
    );
    expect(column(await readRecording(file), "kind")).toEqual(["eeg", "misc", "misc", "eog"]);
  });

  test("one that contradicts the file is refused, and one that agrees is not", async () => {
    await expect(openRecording(edf({}), { rateHz: 5 })).rejects.toThrow(/is 4 Hz, not 5/);
    await expect(openRecording(edf({}), { unit: "V" })).rejects.toThrow(/is "uV", not "V"/);
    await expect(openRecording(edf({}), { unit: "parsec" })).rejects.toThrow(/no unit "parsec"/);
    expect(column(await readRecording(edf({}), { rateHz: 4, unit: "µV" }), "unit")).toEqual(["µV"]);
  });

  test("a unit goes to the channels that lack one, whatever the others state", async () => {
    collectWarnings();
    const file = edf({ unit: "mV" }, { label: "C4", unit: ".V" }, { label: "LA1", unit: "" });
    const { channels } = await readRecording(file, { unit: "uV" });
    expect(channels.map(({ kind, data }) => [kind, data[1]])).toEqual(
      [10_000, 10, 10].map((value) => ["eeg", value]),
    );
  });

  test("forceUnit overrules the brain channels' unit wherever it stands, and no other", async () => {
    const file = edf({ unit: "V" }, { label: "EOG", unit: "V" }, { label: "ECG", unit: "mV" });
    await expect(openRecording(file, { unit: "uV" })).rejects.toThrow(/--force-unit uV/);
    const forced = await readRecording(file, { forceUnit: "uV" });
    expect(forced.channels.map(({ data }) => data[1])).toEqual([10, 10, 10_000]);
    expect(forced.notes).toEqual(['Took "uV" as the unit, where the file says "V".']);
    expect(column(await describeRecording(file, { forceUnit: "fT" }), "kind")).toEqual(["mag", "eog", "ecg"]);
    expect(column(await describeRecording(file, { forceUnit: "a.u." }), "kind")[0]).toBe("parcel");
  });

  test("channels are picked by label, then by electrode", async () => {
    const file = edf({ label: "EEG T3-REF" }, { label: "Cz.." }, { label: "Cz" });
    const { channels } = await readRecording(file, { channels: ["Cz", "T7"] });
    expect(channels.map(({ name, data }) => [name, data[0]])).toEqual([
      ["Cz", 2],
      ["EEG T3-REF", 0],
    ]);
    await expect(openRecording(file, { channels: ["Oz"] })).rejects.toThrow(/no channel "Oz"/);
  });
});

test("an implausible amplitude draws a warning", async () => {
  const warnings = collectWarnings();
  for (const unit of ["uV", "V", "nV"]) await readRecording(edf({ unit }));
  expect(warnings).toEqual([
    expect.stringMatching(/implausibly large/),
    expect.stringMatching(/implausibly small/),
  ]);
});
