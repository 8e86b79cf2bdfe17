import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { range } from "../../lib/base/arrays.js";
import { openDataset, openTask } from "../../lib/datasets/index.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { allWindows, channelNames, countingEdf, cuts, write } from "./folders.js";

const scratch = scratchFolder();
const tsv = (file, ...rows) => write(scratch(file), rows.map((row) => row.replaceAll(" ", "\t")).join("\n"));
const manifest = (...rows) => write(scratch("study/list.csv"), rows.join("\r\n"));
for (const name of ["a", "b"]) countingEdf(scratch(`study/raw/${name}.edf`), ["Cz", "ECG"], 20);
write(
  scratch("study/c.txt"),
  range(80)
    .map((i) => i / 1000)
    .join("\n"),
);

test("a manifest labels whole files, spans and instants", async () => {
  const warnings = collectWarnings();
  const file = manifest(
    "\ufeffFile;Subject;Label;Onset;Duration;Rate;Unit;Split",
    "raw\\a.edf;s10;task;1,5;9;;;train",
    "./raw/a.edf;s10;cue;12;;;;train",
    "raw/a.edf;s10;rest;17;2,5;;;train",
    "c.txt;s2;rest;;;10;mV;Test",
  );
  expect((await openTask(file)).windowSeconds).toBe(2);
  const task = await openTask(file, { windowSeconds: 4 });
  expect(task).toMatchObject({
    name: "list",
    classes: ["cue", "rest", "task"],
    groups: ["s2", "s10"],
    groupKind: "subject",
  });
  expect(task.fixedSplit).toEqual({ train: ["s10"], validation: [], test: ["s2"] });
  const windows = await allWindows(task);
  expect(cuts(windows)).toEqual(["rest@0", "rest@4", "task@1.5", "task@5.5", "cue@12"]);
  expect(channelNames(windows[2].recording)).toEqual(["Cz"]);
  expect(warnings).toEqual([expect.stringContaining("list (manifest): dropped 1 window that")]);
});

test("no name, origin or id tells where the files lie, and one person's runs are the groups", async () => {
  const file = write(
    scratch("elsewhere/mine.csv"),
    `file,subject,label\n${scratch("study/raw/a.edf")},me,x\n../study/raw/b.edf,me,y`,
  );
  const dataset = await openDataset(file);
  expect(dataset).toMatchObject({
    groupKind: "run",
    groups: ["a.edf:2", "b.edf:3"],
    leakage: expect.any(String),
  });
  const { origin, subject } = await dataset.entries[0].load();
  expect(JSON.stringify([dataset, origin, subject])).not.toContain(path.basename(scratch()));
});

test.each([
  ["raw/z.edf,s2,x,,,,,", /line 3: there is no file/],
  ["raw/b.edf,,x,,,,,", /line 3: the subject is empty/],
  ["raw/b.edf,s2,x,soon,,,,", /line 3: the onset is "soon"/],
  ["raw/b.edf,s2,x,-1,,,,", /line 3: the onset is -1/],
  ["raw/b.edf,s2,x,1,-2,,,", /line 3: the duration is -2/],
  ["raw/b.edf,s2,x,5000,,,,", /line 3: the onset is 5000, but the recording ends at 20 s/],
  ["raw/b.edf,s2,x,,,,parsec,", /line 3: there is no unit "parsec"/],
  ["raw/b.edf,s2,x,,,,,later", /line 3: the split is "later"/],
  ["raw/b.edf,s2,x,,,,,test", /line 2: the split is empty/],
  ["raw/b.edf,s2,x", /line 3: 3 cells/],
  ["raw/a.edf,s2,x,4,,,,", /line 3: the subject is "s2", but line 2 gives "s1"/],
  ["raw/a.edf,s1,y,,,,,", /line 3: line 2 labels the same part/],
  ["c.txt,s2,x,,,,,", /line 3: .*Give the manifest's rate .* the manifest's unit/],
])("the manifest row %s is reported with its line", async (row, message) => {
  const file = manifest("file,subject,label,onset,duration,rate,unit,split", "raw/a.edf,s1,x,,,,,", row);
  await expect(openTask(file).then(allWindows)).rejects.toThrow(message);
});

test("a subject on two sides, and what is no manifest, are refused", async () => {
  const sides = [
    "file,subject,label,split",
    "raw/a.edf,s1,x,train",
    "raw/b.edf,s1,x,test",
    "c.txt,s2,x,test",
  ];
  await expect(openDataset(manifest(...sides))).rejects.toThrow(/line 3: .*Give each subject one split/);
  await expect(openDataset(manifest("path,subject,label", "a,b,c"))).rejects.toThrow(/no column "file"/);
  await expect(openDataset(manifest("file,subject,label"))).rejects.toThrow(/lists no recordings/);
  await expect(openDataset(scratch("study/raw/a.edf"))).rejects.toThrow(/one recording, not a dataset/);
  await expect(openDataset(scratch("study"))).rejects.toThrow(/no BIDS recordings/);
  await expect(openDataset(scratch("absent.csv"))).rejects.toThrow(/no folder or file/);
});

test("a BIDS folder is read with its sessions, runs and inherited sidecars", async () => {
  const warnings = collectWarnings();
  const signals = [{ label: "E1", unit: "" }, "E2", "E3", "E4"];
  const [first, second] = ["bids/sub-01/ses-a/eeg/sub-01_ses-a_task-go", "bids/sub-02/ieeg/sub-02_task-rest"];
  for (const name of [
    `${first}_run-01_eeg`,
    `${first}_run-02_eeg`,
    `${second}_ieeg`,
    "bids/derivatives/x/sub-03/eeg/sub-03_task-go_eeg",
    "bids/sourcedata/sub-04/eeg/sub-04_task-go_eeg",
  ])
    countingEdf(scratch(`${name}.edf`), signals, 8);
  write(
    scratch("bids/dataset_description.json"),
    JSON.stringify({ Name: "Go", Authors: ["A", "B"], License: "CC0" }),
  );
  write(scratch("bids/task-go_eeg.json"), '{"SamplingFrequency": 500}');
  write(scratch(`${first}_run-01_eeg.json`), '{"SamplingFrequency": 10}');
  tsv("bids/task-go_events.tsv", "onset duration trial_type value", "2 n/a n/a 7");
  tsv(
    `${first}_run-1_events.tsv`,
    "onset duration trial_type value",
    "1 0.2 left 1",
    "n/a n/a left 1",
    "2 0 n/a 9",
    "3 4.5 right 2",
    "7 1 BAD_blink 3",
  );
  tsv(
    "bids/sub-01/sub-01_channels.tsv",
    "name type units status",
    "E1 EEG µV good",
    "E2 EEG V bad",
    "E3 VEOG V n/a",
    "E4 EEG V good",
  );
  tsv(`${second}_channels.tsv`, "name type units", "E1 SEEG mV", "E2 ECOG µV", "E3 TRIG n/a", "E4 GSR n/a");

  const task = await openTask(scratch("bids") + path.sep, { windowSeconds: 2 });
  expect(task).toMatchObject({
    name: "bids",
    groups: ["sub-01", "sub-02"],
    classes: ["7", "left", "rest", "right"],
  });
  expect(task.dataset).toMatchObject({
    origin: "bids (BIDS)",
    description: "Go",
    credit: "A, B",
    licence: "CC0",
  });
  const windows = await allWindows(task, { groups: ["sub-01"] });
  expect(cuts(windows)).toEqual(["left@1", "right@3", "right@5", "7@2"]);
  expect(warnings).toEqual([
    expect.stringMatching(/left out 1 event without an onset/),
    expect.stringMatching(/run-02_eeg.edf is at 10 Hz, but its sidecar says 500/),
  ]);
  expect(channelNames(windows[0].recording)).toEqual(["E1", "E4"]);

  const [scalp, , deep] = await Promise.all(task.dataset.entries.map((entry) => entry.load()));
  const described = ({ channels }) => channels.map(({ kind, data }) => `${kind} ${data[1]}`);
  expect(described(scalp)).toEqual(["eeg 1", "eog 1", "eeg 1"]);
  expect(scalp.notes.join()).toContain('marked bad: "E2"');
  expect(described(deep)).toEqual(["eeg 1000", "eeg 1", "trigger 1", "misc 1"]);

  const narrowed = await openTask(scratch("bids"), { classes: ["right", "left"] });
  expect(narrowed).toMatchObject({ classes: ["left", "right"], groups: ["sub-01"], windowSeconds: 1 });

  const before = await task.dataset.digest();
  fs.renameSync(scratch("bids"), scratch("moved"));
  expect(await (await openDataset(scratch("moved"))).digest()).toBe(before);
  tsv("moved/task-go_events.tsv", "onset duration value", "2 0 7", "x 0 7");
  await expect(openDataset(scratch("moved"))).rejects.toThrow(/task-go_events.tsv, line 3: the onset is "x"/);
});

test("BIDS events after a pause keep to their samples, and no window crosses it", async () => {
  collectWarnings();
  const name = "sub-01_task-go";
  const at = (ending) => scratch("paused/sub-01/eeg", `${name}_${ending}`);
  write(at("eeg.eeg"), Int16Array.from(range(100)));
  write(
    at("eeg.vhdr"),
    `Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=${name}_eeg.eeg\nMarkerFile=${name}_eeg.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=100000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Cz,,1,µV\n`,
  );
  write(
    at("eeg.vmrk"),
    "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\nMk1=New Segment,,1,1,0,20200101120000000000\nMk2=New Segment,,51,1,0,20200101120100000000\n",
  );
  write(
    at("events.tsv"),
    "onset\tduration\ttrial_type\n1\t0\tgo\n4.5\t0\tgo\n5\t0.1\tNew Segment/\n7\t0\tgo\n",
  );
  expect(cuts(await allWindows(await openTask(scratch("paused"))))).toEqual(["go@1", "go@7"]);
  fs.rmSync(at("events.tsv"));
  expect(cuts(await allWindows(await openTask(scratch("paused"))))).toEqual(["go@0", "go@5"]);
});

test("a manifest's columns of time are used or warned of, and never passed over", async () => {
  const warnings = collectWarnings();
  const cut = async (titles, cells) =>
    cuts(
      await allWindows(await openTask(manifest(`file,subject,label,${titles}`, `raw/a.edf,s1,x,${cells}`))),
    );
  expect(await cut("Onset (s),duration_sec", "5,8")).toEqual(["x@5", "x@9"]);
  expect(warnings).toEqual([]);
  await cut("start,end", "5,13");
  await cut("onset,duration", "5,8000");
  expect(warnings).toEqual([
    expect.stringMatching(/ignored "start".*"onset"/),
    expect.stringMatching(/ignored "end".*"duration"/),
    expect.stringMatching(/line 2: the duration is 8000, but the recording ends at 20 s/),
  ]);
});

test("a subject is one person, however an accent is stored", async () => {
  const file = manifest("file,subject,label", "raw/a.edf,Zo\u00eb,x", "raw/b.edf,Zoe\u0308,y");
  expect((await openDataset(file)).entries.map(({ subject }) => subject)).toEqual(["Zo\u00eb", "Zo\u00eb"]);
});

test("BIDS events that have no name draw a warning", async () => {
  const warnings = collectWarnings();
  countingEdf(scratch("unnamed/sub-01/eeg/sub-01_task-go_eeg.edf"), ["Cz"], 8);
  tsv("unnamed/sub-01/eeg/sub-01_task-go_events.tsv", "onset duration stim_type", "1 1 face");
  expect((await openTask(scratch("unnamed"))).classes).toEqual(["go"]);
  expect(warnings).toEqual([expect.stringContaining("no event with an onset and a trial_type or value")]);
});

test("a manifest's names match across spaces, and lookalikes are warned of", async () => {
  const warnings = collectWarnings();
  const open = (...rows) => openTask(manifest("file,subject,label", ...rows));
  expect(
    await open("raw/a.edf,P 1,eyes open", "raw/b.edf,P\u00a01,eyes\u00a0 open\u200b", "c.txt,P2,x"),
  ).toMatchObject({
    groups: ["P 1", "P2"],
    classes: ["eyes open", "x"],
  });
  expect(warnings).toEqual([]);
  await open("raw/a.edf,P1,rest", "raw/b.edf,p1,Rest");
  await open("raw/a.edf,s1_run1,x", "raw/b.edf,s1_run2,x");
  expect(warnings).toEqual([
    expect.stringMatching(/subjects "p1" and "P1" differ only in case/),
    expect.stringMatching(/labels "rest" and "Rest" differ only in case/),
    expect.stringMatching(/"s1_run1" and "s1_run2" look like runs of one person/),
  ]);
});

test("a missing onset is not 0", async () => {
  const warnings = collectWarnings();
  for (const [titles, cells] of [
    ["onset,duration", ",8"],
    ["onset,duration", "n/a,8"],
    ["start,duration", "5,8"],
  ])
    await expect(
      openTask(manifest(`file,subject,label,${titles}`, `raw/a.edf,s1,x,${cells}`)),
    ).rejects.toThrow(/line 2: the row has a duration but no onset/);
  await openTask(manifest("file,subject,label,duration", "raw/a.edf,s1,x,8"));
  expect(warnings.at(-1)).toMatch(/no column "onset", so each duration counts from the start/);
});

test("a manifest's labels may be in any column, and the positive class is the abnormal one unless named", async () => {
  const file = manifest("file,subject,Finding", "raw/a.edf,s1,normal", "raw/b.edf,s2,abnormal");
  const classes = async (options) => (await openTask(file, { labelColumn: "finding", ...options })).classes;
  expect(await classes({})).toEqual(["normal", "abnormal"]);
  expect(await classes({ positiveClass: "normal" })).toEqual(["abnormal", "normal"]);
  await expect(classes({ positiveClass: "ill" })).rejects.toThrow(/no class "ill"/);
  await expect(classes({ labelColumn: "sex" })).rejects.toThrow(/no column "sex", only .*"Finding"/);
});
