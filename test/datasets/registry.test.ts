import { expect, test } from "vitest";
import { UsageError } from "../../lib/base/errors.js";
import { listExtensions } from "../../lib/base/extensions.js";
import { listDatasets, listTasks, openDataset, openTask, registerDataset } from "../../lib/datasets/index.js";
import { scratchFolder } from "../support/scratch.js";
import { allWindows, countingEdf, countLabels, cuts } from "./folders.js";

const scratch = scratchFolder();

function level(millivolts, more = {}) {
  return () => ({
    channels: [{ name: "Cz", unit: "mV", rateHz: 10, data: Array(80).fill(millivolts) }],
    ...more,
  });
}

async function digestOf(entries) {
  registerDataset({ name: "digested", entries });
  return (await openDataset("digested")).digest();
}

test("a name and entries are enough for a dataset and its task", async () => {
  registerDataset({
    name: "naps",
    entries: [
      { subject: "ben", label: "awake", file: countingEdf(scratch("ben.edf"), ["Cz"], 8) },
      { subject: "anna", label: "asleep", load: level(0.002) },
    ],
  });
  const task = await openTask("naps");
  expect(task).toMatchObject({ classes: ["asleep", "awake"], groups: ["anna", "ben"], windowSeconds: 4 });
  const windows = await allWindows(task);
  expect(cuts(windows)).toEqual(["asleep@0.2", "asleep@0.2", "awake@0", "awake@4"]);
  expect(windows[0].recording).toMatchObject({
    subject: "naps/anna",
    channels: [{ kind: "eeg", unit: "µV" }],
  });
  expect([listDatasets().at(-1).name, listTasks().at(-1).name]).toEqual(["naps", "naps"]);
  expect(listExtensions()).toMatchObject([{ kind: "dataset", name: "naps", moduleUrl: import.meta.url }]);
});

test("entries may come from the data folder, and tasks may follow cues or find their own trials", async () => {
  const annotations = [1, 3, 5].map((onsetSeconds) => ({
    onsetSeconds,
    durationSeconds: 0,
    text: onsetSeconds < 5 ? "go" : "stop",
  }));
  registerDataset({
    name: "cued",
    simulated: true,
    entries: ({ dataFolder }) => [
      { subject: dataFolder, cues: ["go", "stop"], load: level(1, { annotations }) },
    ],
    tasks: {
      "go-or-stop": { windowSeconds: 1, positiveClass: "go" },
      first: { classes: ["start"], trials: () => [{ onsetSeconds: 0, label: "start" }] },
    },
  });
  const task = await openTask("go-or-stop", { dataFolder: "here" });
  expect(task).toMatchObject({
    classes: ["stop", "go"],
    groupKind: "run",
    dataset: { subjects: ["here"], origin: expect.stringContaining("SIMULATED") },
  });
  expect(countLabels(await allWindows(task))).toEqual({ go: 2, stop: 1 });
  expect(countLabels(await allWindows(await openTask("first", { dataFolder: "here" })))).toEqual({
    start: 1,
  });
});

test("the digest follows samples, labels and read options, and not where a file lies", async () => {
  const file = countingEdf(scratch("a.edf"), ["Cz", "Pz"], 2);
  const variants = [
    { load: level(1) },
    { load: level(2) },
    { load: level(1), label: "other" },
    { file },
    { file, channels: ["Pz"] },
    { file: countingEdf(scratch("b.edf"), ["Cz", "Pz"], 3) },
  ];
  const digests = [];
  for (const variant of variants) digests.push(await digestOf([{ subject: "a", ...variant }]));
  expect(new Set(digests).size).toBe(variants.length);
  expect(await digestOf([{ subject: "a", load: level(1) }])).toBe(digests[0]);
  expect(await digestOf([{ subject: "a", file: countingEdf(scratch("c.edf"), ["Cz", "Pz"], 2) }])).toBe(
    digests[3],
  );
});

const entries = [{ subject: "a", load: level(1) }];

test.each([
  [undefined, /"definition" must be an object with name, entries/],
  [{ entries }, /"name" is missing/],
  [{ name: "a/b", entries }, /"name" must be a name without/],
  [{ name: "x" }, /the dataset x, "entries" is missing/],
  [{ name: "x", entries, license: "MIT" }, /"license" is no field. Choose among .*licence/],
  [{ name: "x", entries: [{ file: "a.edf" }] }, /"entries\[0\].subject" is missing/],
  [{ name: "x", entries: [{ subject: "a" }] }, /"entries\[0\]" must have either "file" or "load"/],
  [
    { name: "x", entries, tasks: { t: { windowSeconds: 0 } } },
    /"tasks.t.windowSeconds" must be a number above 0/,
  ],
  [{ name: "x", entries, tasks: { t: { trials: () => [] } } }, /"tasks.t.classes" is missing/],
  [
    { name: "x", entries, tasks: { t: { classes: ["a"], positiveClass: "b" } } },
    /"tasks.t.positiveClass" must be one of a/,
  ],
  [
    { name: "x", entries, tasks: { t: { context: { phase: "late" } } } },
    /"tasks.t.context.phase" must be one of/,
  ],
  [{ name: "pooled", entries }, /a dataset called pooled already/],
  [{ name: "eyes", entries }, /a task called eyes already/],
])("a malformed definition is refused by its field: %#", (definition, message) => {
  expect(() => registerDataset(definition)).toThrow(UsageError);
  expect(() => registerDataset(definition)).toThrow(message);
});

test.each([
  [() => [], /"entries" must be an array of one or more/],
  [
    [{ subject: "a", file: scratch("absent.edf") }],
    /entries\[0\].file is .*absent.edf, which does not exist/,
  ],
  [[{ subject: "a", load: () => undefined }], /"entries\[0\].load\(\)" must be an object with channels/],
  [
    [{ subject: "a", load: () => ({ channels: [{ name: "Cz", data: [1], unit: "uV" }] }) }],
    /channels\[0\].rateHz" is missing/,
  ],
  [
    [{ subject: "a", load: () => ({ channels: [{ name: "Cz", data: [1], rateHz: 1, unit: "" }] }) }],
    /channels\[0\].unit is ""/,
  ],
])("what shows only once the data is opened is refused by its field too: %#", async (given, message) => {
  await expect(digestOf(given)).rejects.toThrow(message);
});
