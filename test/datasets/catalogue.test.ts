import fs from "node:fs";
import { expect, test, vi } from "vitest";
import {
  checkSubjectSplit,
  developmentSubjects,
  labelledWindows,
  openDataset,
  splitSubjects,
} from "../../lib/datasets/index.js";
import { DATA, testWithData } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
vi.stubEnv("NEUROTOK_DATA", "");

async function labelCounts(dataset, options) {
  const counts = {};
  for await (const { label } of labelledWindows(dataset, options)) counts[label] = (counts[label] ?? 0) + 1;
  return counts;
}
const FISTS = { windowSeconds: 4, entryLabels: ["imagined-fists"] };

test("with no folder there is a stand-in that says so", async () => {
  const dataset = await openDataset("eegmmidb");
  expect(dataset).toMatchObject({ simulated: true, origin: expect.stringContaining("SIMULATED") });
  const { channels, subject } = await dataset.entries[0].load();
  expect([channels.length, channels[0].rateHz, subject]).toEqual([64, 160, "eegmmidb/Simulated001"]);
  expect(await labelCounts(dataset, { ...FISTS, subjects: ["Simulated001"] })).toEqual({
    "left-fist": 9,
    "right-fist": 9,
  });
});

test("a missing folder or dataset is an error that says where to get it", async () => {
  for (const dataFolder of [scratch("absent"), scratch()]) {
    await expect(openDataset("eegmat", { dataFolder })).rejects.toThrow(/Download eegmat from https/);
  }
});

test("flat and nested files are listed unread, and the digest follows their contents", async () => {
  fs.mkdirSync(scratch("eegmmidb", "S002"), { recursive: true });
  for (const file of [["S002", "S002R06.edf"], ["S001R03.edf"], ["S001R03.edf.event"]])
    fs.writeFileSync(scratch("eegmmidb", ...file), "a");
  const open = () => openDataset("eegmmidb", { dataFolder: scratch() });
  const dataset = await open();
  expect(dataset.entries.map(({ label }) => label)).toEqual(["moved-fists", "imagined-fists-or-feet"]);
  const before = await dataset.digest();
  fs.writeFileSync(scratch("eegmmidb", "S001R03.edf"), "b");
  expect(await (await open()).digest()).not.toBe(before);
});

test("splits keep subjects apart", () => {
  expect(splitSubjects(["s10", "s2", "s1", "s3"], { validationSubjects: 1 })).toEqual({
    train: ["s1", "s2"],
    validation: ["s3"],
    test: ["s10"],
  });
  expect(() => splitSubjects(["a"])).toThrow(/nobody to train on/);
  expect(() => checkSubjectSplit({ train: ["a"], test: ["a"] })).toThrow(/both train and test/);
});

test("the development subjects are the third, the eighth and so on in sorted order", () => {
  const subjects = Array.from({ length: 13 }, (_, i) => `s${13 - i}`);
  expect(developmentSubjects(subjects)).toEqual(["s3", "s8", "s13"]);
});

testWithData("eegmat has 19 electrodes, no padding, and four test subjects", async () => {
  const dataset = await openDataset("eegmat", { dataFolder: DATA });
  expect(splitSubjects(dataset.subjects).test).toEqual(["Subject14", "Subject15", "Subject16", "Subject17"]);
  const { channels, subject } = await dataset.entries[1].load();
  expect([channels.length, channels[0].samples, subject]).toEqual([19, 30_000, "eegmat/Subject00"]);
});

testWithData("eegmmidb loses its trailing zeros and keeps every trial", async () => {
  const dataset = await openDataset("eegmmidb", { dataFolder: DATA });
  const { channels } = await dataset.entries[0].load();
  expect(channels[0].samples).toBeLessThan(61 * 160);
  expect(channels.some(({ data }) => data.at(-1) !== 0)).toBe(true);
  expect(await labelCounts(dataset, FISTS)).toEqual({ "left-fist": 113, "right-fist": 112 });
});
