import fs from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { mean } from "../../lib/base/arrays.js";
import {
  listDatasets,
  listTasks,
  openDataset,
  openTask,
  simulateEcg,
  simulateEmg,
} from "../../lib/datasets/index.js";
import { preprocess } from "../../lib/signal/preprocess.js";
import { DATA, testWithData } from "../support/needs.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { allWindows, channelNames, countLabels } from "./folders.js";

const scratch = scratchFolder();
vi.stubEnv("NEUROTOK_DATA", "");
const real = (name) => openTask(name, { dataFolder: DATA });

test("every dataset has a task, and those behind an agreement say where to apply", async () => {
  expect([...new Set(listTasks().map(({ dataset }) => dataset))]).toEqual(
    listDatasets().map(({ name }) => name),
  );
  expect(listDatasets().flatMap(({ name, agreement }) => (agreement ? [name] : []))).toEqual([
    "tuev",
    "tuab",
    "cam-can",
  ]);
  await expect(openTask("tuab")).rejects.toThrow(/no simulated stand-in. Apply for tuab at https/);
  await expect(openTask("ptb-xl")).rejects.toThrow(/Download ptb-xl from https/);
  await expect(openTask("ptb-xl", { dataFolder: scratch() })).rejects.toThrow(
    /^(?!.*simulated).*Download ptb-xl/,
  );
});

test("wrong requests are refused with the choices", async () => {
  await expect(openTask("ears")).rejects.toThrow(/no task "ears".*eyes, fists/);
  await expect(openTask("eyes", { windowSeconds: 0 })).rejects.toThrow(/windowSeconds is 0/);
  await expect(openTask("eyes", { classes: ["shut"] })).rejects.toThrow(/no class "shut".*"eyes-closed"/);
  await expect(allWindows(await openTask("emg"), { groups: ["S9"] })).rejects.toThrow(/no subject "S9"/);
  await expect(allWindows(await openTask("emg", { windowSeconds: 1e-5 }))).rejects.toThrow(/holds no sample/);
});

test.each([
  ["p300", "run", [4, 256, "eeg"], [0]],
  ["bonn", "segment", [1, 4097, "eeg"], [0, 15, 30, 45, 60]],
  ["emotiv-eyes", "run", [5, 512, "eeg"], [0, 5]],
  ["ssvep", "subject", [8, 1024, "eeg"], [0]],
  ["eyes-guinea-bissau", "subject", [14, 512, "eeg"], [0]],
  ["adhd", "subject", [19, 512, "eeg"], [0, 1]],
  ["meg-somatosensory", "subject", [1, 600, "parcel"], [0]],
  ["simulated-events", "subject", [3, 400, "eeg"], [0]],
  ["ecg", "subject", [12, 5000, "ecg"], [0, 1, 2]],
  ["emg", "subject", [1, 4000, "emg"], [0, 1, 2]],
])("the stand-in for %s says so, has every class, and repeats", async (name, groupKind, shape, chosen) => {
  const task = await openTask(name);
  expect(task).toMatchObject({
    groupKind,
    dataset: { simulated: true, origin: expect.stringContaining("SIMULATED") },
  });
  const groups = chosen.map((i) => task.groups[i]);
  const windows = await allWindows(task, { groups });
  expect(Object.keys(countLabels(windows)).sort()).toEqual(task.classes.toSorted());
  expect([...new Set(windows.map(({ group }) => group))]).toEqual(groups);
  const { channels } = windows[0].recording;
  expect([channels.length, channels[0].samples, channels[0].kind]).toEqual(shape);
  const [again] = await allWindows(await openTask(name), { groups: groups.slice(0, 1) });
  expect(again.recording.channels[0].data).toEqual(channels[0].data);
});

test("simulated-events ignores the data folder, and its background windows touch no event", async () => {
  const task = await openTask("simulated-events", { dataFolder: scratch("absent") });
  const events = (await task.dataset.entries[0].load()).annotations.filter(({ text }) =>
    task.classes.includes(text),
  );
  for (const { label, onsetSeconds: start } of await allWindows(task, { groups: ["Simulated1"] })) {
    const within = events.filter(
      (event) => event.onsetSeconds < start + 2 && event.onsetSeconds + event.durationSeconds > start,
    );
    expect(within.map(({ text }) => text)).toEqual(label === "background" ? [] : [label]);
  }
});

test("preprocess sees whole recordings, and windows with missing samples are counted in one warning", async () => {
  const warnings = collectWarnings();
  const lengths = [];
  const spoil = (recording) => {
    lengths.push(recording.channels[0].samples);
    recording.channels[0].data.fill(NaN, 3999, 4001);
    return recording;
  };
  expect(await allWindows(await openTask("emg"), { preprocess: spoil })).toHaveLength(3 * 18);
  expect(lengths).toEqual([80_000, 80_000, 80_000]);
  expect(warnings).toEqual([expect.stringMatching(/dropped 6 windows with missing samples\.$/)]);
});

test("simulated ECG obeys Einthoven's law, peaks at its annotations and keeps its rhythm", () => {
  const { channels, annotations } = simulateEcg({ subject: "a" });
  const [one, two, three] = channels.map(({ data }) => data);
  expect(Math.max(...two.map((value, i) => Math.abs(one[i] + three[i] - value)))).toBeLessThan(1e-3);
  for (const { onsetSeconds } of annotations.slice(0, -1))
    expect(two[Math.round(onsetSeconds * 500)]).toBeGreaterThan(400);
  const perMinute = (rhythm) => simulateEcg({ rhythm, seconds: 60, rateHz: 50 }).annotations.length;
  expect(perMinute("bradycardia")).toBeLessThan(60);
  expect(perMinute("tachycardia")).toBeGreaterThan(100);
});

test("simulated neuropathy has far larger potentials than myopathy", () => {
  const peak = (condition) =>
    Math.max(...simulateEmg({ condition, seconds: 2 }).channels[0].data.map(Math.abs));
  expect(peak("neuropathy")).toBeGreaterThan(2 * peak("myopathy"));
});

// The counts are those of the datasets' own descriptions, less the windows that would reach beyond a file.
for (const [name, groups, counts] of [
  ["eyes", 5, { "eyes-closed": 75, "eyes-open": 75 }],
  ["fists", 5, { "left-fist": 113, "right-fist": 112 }],
  ["arithmetic", 18, { arithmetic: 270, rest: 270 }],
  ["ssvep", 12, { "13 Hz": 192, "17 Hz": 192, "21 Hz": 192, rest: 192 }],
  ["adhd", 97, { adhd: 49 * 15, control: 48 * 15 }],
  ["meg-somatosensory", 10, { "pre-stimulus": 2000 - 1 }],
  ["bonn", 500, { F: 100, N: 100, O: 100, S: 100, Z: 100 }],
  ["p300", 6, { "non-target": 976 - 2, target: 185 }],
  ["emotiv-eyes", 10, { "eyes-closed": 45, "eyes-open": 45 }],
  ["sleep-excerpts", 2, { N2: 3, N3: 6 }],
  ["meg", 3, { brain: 6, "empty-room": 10, "not-stated": 2 }],
  ["ecg", 50, { abnormal: 39, normal: 11 }],
  ["heartbeats", 1, { normal: 2239 - 2, supraventricular: 33, ventricular: 1 }],
  ["emg", 3, { healthy: 12, myopathy: 27, neuropathy: 36 }],
]) {
  testWithData(
    `the real ${name} task has its windows, in plausible units`,
    async () => {
      const warnings = collectWarnings();
      const task = await real(name);
      const labels = [];
      for await (const { label } of task.windows()) labels.push({ label });
      expect([task.groups.length, countLabels(labels)]).toEqual([groups, counts]);
      expect(warnings).toEqual(
        ["p300", "heartbeats"].includes(name) ? [expect.stringMatching(/dropped 2 windows/)] : [],
      );
    },
    60_000,
  );
}

testWithData("a Bonn segment is one window at any rate, and any split is said to leak", async () => {
  const task = await real("bonn-seizure");
  expect(task).toMatchObject({ groupKind: "segment", leakage: expect.stringContaining("any split") });
  for (const rateHz of [128, 200, 256]) {
    const preprocessing = { rateHz, bandHz: null, filterOrder: 3, notchHz: [], clipMicrovolts: null };
    const windows = await allWindows(task, {
      groups: ["N001", "S001"],
      preprocess: (whole) => preprocess(whole, preprocessing),
    });
    expect(windows.map(({ label }) => label)).toEqual(["non-seizure", "seizure"]);
  }
});

testWithData("a P300 window starts 51 samples before its marker", async () => {
  const task = await real("p300");
  const group = task.groups[1];
  const file = path.join(DATA, "muse-p300", "subject1", "session1", `${group}.csv`);
  const rows = fs
    .readFileSync(file, "utf8")
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
  const start = rows.findIndex((row) => row[6] === 2) - 51;
  const { recording } = (await allWindows(task, { groups: [group] })).find(({ label }) => label === "target");
  expect(channelNames(recording)).toEqual(["TP9", "AF7", "AF8", "TP10"]);
  expect(recording.channels[0].data).toEqual(
    Float32Array.from(rows.slice(start, start + 256), (row) => row[1]),
  );
});

testWithData("the Emotiv runs lose their offset and their markers", async () => {
  const { channels, annotations } = await (
    await openDataset("emotiv-insight-eyes", { dataFolder: DATA })
  ).entries[0].load();
  expect(mean([...channels[0].data])).toBeCloseTo(0, 2);
  expect(annotations).toEqual([]);
});
