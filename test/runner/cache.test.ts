import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { writeAtomically } from "../../lib/base/files.js";
import { cachedFile } from "../../lib/runner/cache.js";
import { withLock } from "../../lib/runner/lock.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const entry = (digest) => ({ cacheFolder: scratch("cache"), name: "a model", digest });
const maker = () =>
  vi.fn(async (file) => {
    await sleep(20);
    fs.writeFileSync(file, "weights");
    return 7;
  });

test("callers that want one entry at once make it once", async () => {
  const make = maker();
  const entries = await Promise.all([1, 2, 3].map(() => cachedFile(entry("once"), make)));
  expect(make).toHaveBeenCalledTimes(1);
  expect(entries.map(({ note, cached }) => [note, cached]).sort()).toEqual([
    [7, false],
    [7, true],
    [7, true],
  ]);
});

test.each([
  ["changed", (file) => fs.writeFileSync(file, "weighty")],
  ["missing", (file) => fs.rmSync(file)],
  ["cut off", (file) => fs.truncateSync(path.join(path.dirname(file), "receipt.json"), 9)],
])("an entry that is %s is reported and made again", async (digest, damage) => {
  const warnings = collectWarnings();
  damage((await cachedFile(entry(digest), maker())).file);
  const { file, cached } = await cachedFile(entry(digest), maker());
  expect([fs.readFileSync(file, "utf8"), cached]).toEqual(["weights", false]);
  expect(warnings).toEqual([expect.stringMatching(/"a model" is damaged/)]);
});

test("stopped work finds its checkpoint, and its half-made file is not served", async () => {
  let checkpointFile;
  const stopped = cachedFile(entry("resume"), async (file, checkpoint) => {
    fs.writeFileSync(file, "half");
    fs.writeFileSync((checkpointFile = checkpoint), "step 5");
    throw new Error("stopped");
  });
  await expect(stopped).rejects.toThrow("stopped");
  await expect(cachedFile(entry("resume"), async () => {})).rejects.toThrow(/made no file/);
  const { file } = await cachedFile(entry("resume"), async (draft, checkpoint) =>
    fs.copyFileSync(checkpoint, draft),
  );
  expect(fs.readFileSync(file, "utf8")).toBe("step 5");
  expect(fs.existsSync(checkpointFile)).toBe(false);
});

test("a silent owner on another machine loses its lock", async () => {
  writeAtomically(scratch("silent", "elsewhere-1-0"), "");
  expect(
    await withLock(scratch("silent"), { label: "", patienceMs: 200 }, () =>
      fs.readdirSync(scratch("silent")),
    ),
  ).toEqual([expect.stringContaining(`-${process.pid}-`)]);
  expect(fs.existsSync(scratch("silent"))).toBe(false);
});

test("an owner shows that it is alive while its main thread is busy", async () => {
  await withLock(scratch("busy"), { label: "" }, () => {
    const touched = () => fs.statSync(scratch("busy", fs.readdirSync(scratch("busy"))[0])).mtimeMs;
    const first = touched();
    const cell = new Int32Array(new SharedArrayBuffer(4));
    for (let i = 0; i < 300 && touched() === first; i++) Atomics.wait(cell, 0, 0, 100);
    expect(touched()).not.toBe(first);
  });
});
