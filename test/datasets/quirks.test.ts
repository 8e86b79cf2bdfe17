/** The open sets whose files need the most explaining. */
import zlib from "node:zlib";
import { expect, test, vi } from "vitest";
import { moments, range } from "../../lib/base/arrays.js";
import { openDataset, openTask } from "../../lib/datasets/index.js";
import { welch } from "../../lib/signal/spectra.js";
import { DATA, testWithData } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { allWindows, channelNames, write } from "./folders.js";

const scratch = scratchFolder();
vi.stubEnv("NEUROTOK_DATA", "");

function powerAt({ data, rateHz }, frequencyHz) {
  return welch(data, { rateHz }).power[2 * frequencyHz];
}

async function expectFlickerAtItsRate(task, group) {
  const windows = await allWindows(task, { groups: [group] });
  const meanPower = (label, frequencyHz) =>
    moments(
      Float32Array.from(
        windows.filter((window) => window.label === label),
        ({ recording }) => powerAt(recording.channels[0], frequencyHz),
      ),
    ).mean;
  expect(task.flickerHz).toEqual({ "13 Hz": 13, "17 Hz": 17, "21 Hz": 21 });
  for (const [label, frequencyHz] of Object.entries(task.flickerHz)) {
    for (const other of task.classes.filter((name) => name !== label))
      expect(meanPower(label, frequencyHz)).toBeGreaterThan(1.5 * meanPower(other, frequencyHz));
  }
  return windows;
}

test("simulated SSVEP has each class's rate at Oz", async () => {
  await expectFlickerAtItsRate(await openTask("ssvep"), "Simulated01");
});

testWithData("real SSVEP has each class's rate at Oz, in microvolts, from 1 s after its event", async () => {
  const task = await openTask("ssvep", { dataFolder: DATA });
  await expectFlickerAtItsRate(task, "subject03");
  // MNE reads the first event at sample 3965, and a standard deviation of 0.0142 "V" over all channels.
  const [first] = await allWindows(task, { groups: ["subject01"] });
  expect([first.label, first.onsetSeconds * 256]).toEqual(["rest", 3965 + 256]);
  const { channels } = await task.dataset.entries[0].load();
  expect(moments(Float32Array.from(channels.flatMap(({ data }) => [...data]))).std).toBeCloseTo(14.22, 1);
});

test("the SSVEP records that are faulty or copied are left out", async () => {
  for (const name of [
    "subject03/record-[2012.07.11-15.33.08]_raw.fif",
    "subject07/record-[2012.07.11-15.33.08]_raw.fif",
    "subject08/record-[2013.04.06-16.22.32]_raw.fif",
    "subject08/record-[2013.04.06-16.29.18]_raw.fif",
    "subject08/record-[2013.04.06-16.29.18].gdf",
  ])
    write(scratch("ssvep-exoskeleton", name), "");
  const { entries } = await openDataset("ssvep-exoskeleton", { dataFolder: scratch() });
  expect(entries.map(({ id }) => id)).toEqual([
    "subject03/2012.07.11-15.33.08",
    "subject08/2013.04.06-16.29.18",
  ]);
});

test("Guinea-Bissau's eyes follow the table, and people with a remark have no labels", async () => {
  const electrodes = "AF3 AF4 F3 F4 F7 F8 FC5 FC6 O1 O2 P7 P8 T7 T8".split(" ");
  const rows = range(256 * 128).map((i) => `"${i + 1}",${`${4000 + 20 * (i % 2)},`.repeat(14)}${i % 128}`);
  const signal = zlib.gzipSync([`"",${electrodes.map((name) => `"${name}"`)},"COUNTER"`, ...rows].join("\n"));
  for (const name of ["1", "2", "3", "6-1"])
    write(scratch("guinea-bissau", "EEGs", `signal-${name}.csv.gz`), signal);
  await expect(openDataset("guinea-bissau", { dataFolder: scratch() })).rejects.toThrow(/lacks metadata_/);
  write(
    scratch("guinea-bissau", "metadata_guineabissau.csv"),
    `subject.id,Group,Eyes.condition,Remarks
1,Control,closed-3min-then-open-2min,NA
2,Control,open-3min-then-closed-2min,NA
3,Control,closed-3min-then-open-2min,"4min closed, 1min open"
4,Control,closed-3min-then-open-2min,NA`,
  );
  const task = await openTask("eyes-guinea-bissau", { dataFolder: scratch(), windowSeconds: 30 });
  expect([task.dataset.subjects.length, task.groups]).toEqual([3, ["subject1", "subject2"]]);
  const windows = await allWindows(task);
  expect(windows.map(({ label, onsetSeconds }) => `${label}@${onsetSeconds}`).join(" ")).toBe(
    "eyes-closed@110 eyes-closed@140 eyes-open@195 eyes-open@225 eyes-open@110 eyes-open@140 eyes-closed@195 eyes-closed@225",
  );
  expect(channelNames(windows[0].recording)).toEqual(electrodes);
  expect(windows[0].recording.leftOut).toContainEqual({
    name: "COUNTER",
    reason: "none of the dataset's electrodes",
  });
  expect([...windows[0].recording.channels[13].data.subarray(0, 2)]).toEqual([-10, 10]);
});

testWithData("the real Guinea-Bissau set has 60 people with labels, and a minute of each state", async () => {
  const task = await openTask("eyes-guinea-bissau", { dataFolder: DATA });
  expect([task.dataset.subjects.length, task.groups.length]).toEqual([78, 60]);
  expect(await allWindows(task, { groups: task.groups.slice(0, 2) })).toHaveLength(2 * 30);
});

test("the ADHD groups come from the publisher's folders, with ADHD positive and a caveat", async () => {
  write(scratch("adhd-children", "ADHD_part2", "ADHD_part2", "v177.mat"), "");
  write(scratch("adhd-children", "Control_part1", "v41p.mat"), "");
  const task = await openTask("adhd", { dataFolder: scratch() });
  expect(task.dataset.entries.map(({ id, label }) => `${id} ${label}`)).toEqual([
    "v41p control",
    "v177 adhd",
  ]);
  expect(task).toMatchObject({
    classes: ["control", "adhd"],
    positiveClass: "adhd",
    caveat: expect.stringContaining("how they were recorded"),
  });
  write(scratch("adhd-children", "v3p.mat"), "");
  await expect(openTask("adhd", { dataFolder: scratch() })).rejects.toThrow(
    /v3p.mat is in no folder such as/,
  );
});

testWithData("no hum is left in the ADHD windows, not even in the first", async () => {
  const task = await openTask("adhd", { dataFolder: DATA });
  const windows = await allWindows(task, { groups: task.groups.slice(0, 8) });
  // In the files, 50 Hz has a thousand times the power of 40 Hz.
  for (const { recording } of windows)
    expect(powerAt(recording.channels[17], 50)).toBeLessThan(powerAt(recording.channels[17], 40) / 10);
});

testWithData("the somatosensory trials are kept apart, and the repeated one counts once", async () => {
  const { entries } = await openDataset("meg-somatosensory", { dataFolder: DATA });
  const { channels, gaps, notes } = await entries.find(({ subject }) => subject === "subject7").load();
  expect([channels.length, channels[0].samples, gaps.length]).toEqual([1, 199 * 600, 198]);
  expect(notes).toEqual(["Left out 1 repeated trial."]);
});
