import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { openDataset, openTask } from "../../lib/datasets/index.js";
import { bidsFilesIn, describeInBids, openInBids } from "../../lib/datasets/own/bids-files.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { allWindows, channelNames, countingEdf, cuts, write } from "./folders.js";

const scratch = scratchFolder();
const tsv = (file, ...rows) => write(scratch(file), rows.map((row) => row.replaceAll(" ", "\t")).join("\n"));
const stem = (root, person, task = "a") =>
  `${root}/sub-${person}/ses-1/ieeg/sub-${person}_ses-1_task-${task}`;
const edf = (...place) => countingEdf(scratch(`${stem(...place)}_ieeg.edf`), ["LA1", "C7", "EXG1"], 8);

const file = edf("study", "01");
edf("study", "02", "b");
edf("study", "03");
const cleaned = edf("study/derivatives/clean", "01");
tsv("study/channels.tsv", "name type status", "LA1 SEEG good", "C7 SEEG bad", "EXG1 EOG good");
tsv(
  "study/task-a_events.tsv",
  "onset duration stim_type hand",
  "1 1 face left",
  "3 1 house n/a",
  "5 1 face right",
);
tsv("study/participants.tsv", "participant_id group", "sub-01 control", "sub-02 case", "sub-03 NA");

test("one file is opened with the sidecars and the subject that its dataset gives it", async () => {
  collectWarnings();
  const { header } = await openInBids(file);
  expect(header).toMatchObject({
    subject: "study/sub-01",
    channels: [
      { name: "LA1", kind: "eeg" },
      { name: "EXG1", kind: "eog" },
    ],
    leftOut: [{ name: "C7", reason: expect.stringContaining("marked bad") }],
  });
  const loaded = await (
    await openTask(scratch("study"), { labelColumn: "stim_type" })
  ).dataset.entries[0].load();
  expect(loaded).toMatchObject({ ...header, notes: [expect.stringContaining('marked bad: "C7"')] });
  expect(header.annotations.map(({ text }) => text)).toEqual(["face", "house", "face"]);
  expect(channelNames((await openInBids(file, { channels: ["C7"] })).header)).toEqual(["C7"]);
  expect((await describeInBids(file, { labelColumn: "hand" })).notes).toContain(
    "Left out 1 row of events.tsv without a label.",
  );
  await expect(openInBids(file, { labelColumn: "foot" })).rejects.toThrow(/"stim_type", "hand"/);
  expect(await openInBids(countingEdf(scratch("sub-01_task-a_eeg.edf"), ["Cz"], 1))).toBeUndefined();
});

test("a derivative's people are those of its study", async () => {
  const { origin, entries } = await openDataset(scratch("study/derivatives/clean"));
  expect([origin, (await entries[0].load()).subject]).toEqual([
    "study (BIDS, derivative clean)",
    "study/sub-01",
  ]);
  expect((await openInBids(cleaned)).header.subject).toBe("study/sub-01");
});

test("a folder's recordings are listed without derivatives and sidecars, from any level", () => {
  const names = (folder) => bidsFilesIn(scratch(folder))?.map((found) => path.basename(found).slice(0, 6));
  expect(names("study")).toEqual(["sub-01", "sub-02", "sub-03"]);
  for (const folder of ["study/sub-01", "study/sub-01/ses-1/ieeg/"])
    expect(bidsFilesIn(scratch(folder))).toEqual([file]);
  expect([names("study/derivatives/clean"), names("study/derivatives")]).toEqual([["sub-01"], undefined]);
});

test("labels come from the column that is named, and the candidates are listed", async () => {
  const warnings = collectWarnings();
  const open = (labelColumn) => openTask(scratch("study"), { labelColumn });
  const digest = await (await open(undefined)).dataset.digest();
  await expect(open("stimulus")).rejects.toThrow(
    /"stim_type", "hand" \(events.tsv\); "group" \(participants.tsv\); "task"/,
  );
  const hands = await open("Hand");
  expect(cuts(await allWindows(hands, { groups: ["sub-01"] }))).toEqual(["left@1", "right@5"]);
  expect((await allWindows(hands))[0].recording.leftOut.map(Object.values)).toEqual([
    ["C7", "marked bad in channels.tsv"],
    ["EXG1", "of kind eog"],
  ]);
  const groups = await open("group");
  expect(groups.positiveClass).toBe("case");
  expect(cuts(await allWindows(groups))).toEqual(["control@0", "control@4", "case@0", "case@4"]);
  expect(warnings).toEqual([
    expect.stringMatching(/Name another column as labelColumn.*"stim_type", "hand"/),
    expect.stringMatching(/1 recording without a label in "Hand": "sub-02/),
    expect.stringMatching(/1 recording without a label in "group": "sub-03/),
  ]);
  const tasks = await open("task");
  expect(tasks.classes).toEqual(["a", "b"]);
  expect(await tasks.dataset.digest()).not.toBe(digest);
  await expect(openTask("eyes", { labelColumn: "task" })).rejects.toThrow(/has its own labels/);
});

test("typed events match across spaces, are warned of across case, and get no onset that they lack", async () => {
  const warnings = collectWarnings();
  edf("typed", "01");
  write(
    scratch(`${stem("typed", "01")}_events.tsv`),
    "onset\tduration\tTrial Type\n1\t0\tleft hand\0\n2\t0\tleft\u00a0hand\nn/a\t0\tleft hand\n4\t0\tLeft hand\n",
  );
  const task = await openTask(scratch("typed"), { classes: ["left\u202fhand"] });
  expect(cuts(await allWindows(task))).toEqual(["left hand@1", "left hand@2"]);
  expect(warnings).toEqual([
    expect.stringContaining("left out 1 event without an onset, from line 4"),
    expect.stringMatching(/labels "left hand" and "Left hand" differ only in case/),
  ]);
});

test("a recording that lacks its task's events is not labelled with the task's name", async () => {
  const warnings = collectWarnings();
  edf("lacking", "01");
  edf("lacking", "02");
  edf("lacking", "02", "rest");
  tsv(`${stem("lacking", "01")}_events.tsv`, "onset duration trial_type", "1 0 go");
  const task = await openTask(scratch("lacking"), { windowSeconds: 5 });
  expect([task.dataset.entries.length, cuts(await allWindows(task))]).toEqual([3, ["go@1", "rest@0"]]);
  expect(warnings).toEqual([
    expect.stringContaining('No labelled window comes from "sub-02_ses-1_task-a_ieeg"'),
  ]);
});

test.each([
  [
    "link",
    (place) => fs.symlinkSync("../../../.git/annex/objects/Xx/MD5E-s1--0.edf", place),
    /annexed file that was never fetched/,
  ],
  [
    "pointer",
    (place) => write(place, "/annex/objects/MD5E-s1--0.edf\n"),
    /annexed file that was never fetched/,
  ],
  [
    "lfs",
    (place) => write(place, "version https://git-lfs.github.com/spec/v1\noid sha256:0\n"),
    /Git LFS pointer/,
  ],
])("a %s to content that was never fetched is named as such", async (root, standIn, message) => {
  const warnings = collectWarnings();
  const absent = edf(root, "01");
  fs.rmSync(absent);
  standIn(absent);
  await expect(openInBids(absent)).rejects.toThrow(message);
  await expect(openDataset(scratch(root))).rejects.toThrow(message);
  await expect(
    openDataset(write(scratch(`${root}.csv`), `file,subject,label\n${absent},a,x`)),
  ).rejects.toThrow(message);
  edf(root, "02");
  standIn(write(scratch(`${stem(root, "03")}_ieeg.vhdr`), "").replace(/vhdr$/, "eeg"));
  expect((await openDataset(scratch(root))).subjects).toEqual(["sub-02"]);
  expect(warnings).toEqual([expect.stringContaining("Left out 2 of 3 recordings, which were never fetched")]);
});
