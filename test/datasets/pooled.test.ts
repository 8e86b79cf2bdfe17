import { loadMethod, registerTokenizer } from "../../lib/tokenizers/registry.js";
import { expect, test, vi } from "vitest";
import { Random } from "../../lib/base/random.js";
import { openDataset, pooledCorpus, registerDataset, splitDataset } from "../../lib/datasets/index.js";
import { trainTokenizer } from "../../lib/tokenizers/index.js";
import { channelSampler } from "../../lib/training/sampler.js";
import { scratchFolder } from "../support/scratch.js";
import { write } from "./folders.js";

const scratch = scratchFolder();
vi.stubEnv("NEUROTOK_DATA", "");

/** Five people whose samples all have the sign given. */
function registerSet(name, sign, samples) {
  const data = Array.from({ length: samples }, (_, i) => sign * (1 + (i % 7)));
  const load = () => ({ channels: [{ name: "Cz", unit: "uV", rateHz: 250, data }] });
  registerDataset({ name, entries: [..."abcde"].map((subject) => ({ subject, load })) });
}
registerSet("long", 1, 9000);
registerSet("short", -1, 1000);
const datasets = ["long", "short"];

test("the sets that are present are pooled, and each keeps its test subjects", async () => {
  await expect(openDataset("pooled", { dataFolder: scratch() })).rejects.toThrow(/holds none of eegmat/);
  for (const name of [
    "eegmat/Subject00_1.edf",
    "eegmat/Subject01_1.edf",
    "eegmmidb/S001R01.edf",
    "bonn/Z001.txt",
  ])
    write(scratch(name), "a");
  const pooled = await openDataset("pooled", { dataFolder: scratch() });
  expect(pooled).toMatchObject({ simulated: false, members: ["eegmat", "eegmmidb"] });
  expect(splitDataset(pooled)).toEqual({
    train: ["eegmat/Subject00", "eegmmidb/S001"],
    validation: [],
    test: ["eegmat/Subject01"],
  });
  const before = await pooled.digest();
  write(scratch("eegmmidb/S001R01.edf"), "b");
  expect(await (await openDataset("pooled", { dataFolder: scratch() })).digest()).not.toBe(before);
  expect(await openDataset("pooled")).toMatchObject({
    simulated: true,
    origin: expect.stringContaining("SIMULATED"),
  });
});

test("those who are named or scored are left out, and a model remembers the others by their own names", async () => {
  const options = { datasets, scoredIn: ["short"], leaveOut: ["long/a", "long/b", "eegmat/Subject17"] };
  const { subjects, recordings } = await pooledCorpus(options);
  expect(subjects).toEqual(["long/c", "long/d", "long/e"]);
  expect(
    (await trainTokenizer("quantile", recordings, { settings: { vocabulary: 4 } })).provenance.subjects,
  ).toEqual(subjects);
  expect((await pooledCorpus({ ...options, keepDevelopmentSubjects: true })).subjects).toEqual([
    ...subjects,
    "short/c",
  ]);
  for (const slip of ["a", "long/f", "lnog/a"])
    await expect(pooledCorpus({ datasets, leaveOut: [slip] })).rejects.toThrow(`has no subject "${slip}"`);
  await expect(pooledCorpus({ datasets, scoredIn: datasets })).rejects.toThrow(/Nobody of pooled/);
});

test("pooled sets are drawn evenly, and sets that are merely given together by their length", async () => {
  const pooled = await Promise.all((await pooledCorpus({ datasets })).recordings.map((load) => load()));
  const draw = (recordings) => channelSampler(recordings, 1, 1).draw(4000, new Random(0)).signal.data;
  const fromShort = (recordings) => draw(recordings).filter((value) => value < 0).length / 4000;
  const plain = pooled.map((recording) => ({ ...recording, stratum: undefined }));
  expect(Math.abs(fromShort(pooled) - 0.5)).toBeLessThan(0.025);
  expect(Math.abs(fromShort(plain) - 0.1)).toBeLessThan(0.025);
  expect(draw(pooled.slice(0, 5))).toEqual(draw(plain.slice(0, 5)));
});

test("a tokenizer's training sees the set of each recording", async () => {
  const method = await loadMethod("quantile");
  let strata;
  const fit = (settings, context) => {
    strata = context.training.map(({ stratum }) => stratum);
    return method.fit(settings, context);
  };
  registerTokenizer({ ...method, name: "watched", fit });
  await trainTokenizer("watched", (await pooledCorpus({ datasets })).recordings, {
    settings: { vocabulary: 4 },
  });
  expect(strata).toEqual([...Array(5).fill("long"), ...Array(5).fill("short")]);
});
