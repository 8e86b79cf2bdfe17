import fs from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { getData } from "../../lib/cli/data.js";
import { listDatasets } from "../../lib/datasets/catalogue.js";
import { filesIn, startMirror } from "../datasets/download-server.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const FILES = ["Subject00_1.edf", "Subject01_1.edf", "Subject02_1.edf"];

afterEach(() => vi.restoreAllMocks());

async function printedBy(action) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  await action();
  return write.mock.calls.map(([text]) => text).join("");
}

test("a download ends with what came, the licence and whom to cite", async () => {
  const mirror = await startMirror("eegmat/1.0.0", FILES);
  const printed = await printedBy(() =>
    getData("eegmat", { data: scratch("one"), subjects: ["1-2"], mirror: mirror.url }),
  );
  expect(printed).toContain(
    `eegmat: 2 subjects in ${scratch("one", "eegmat")}\n2 files downloaded, 0 already there`,
  );
  expect(printed).toMatch(/Licence: ODC-By 1.0\nPlease cite: Zyma.*Goldberger/);
  expect(filesIn(scratch("one"))).toEqual(
    ["SHA256SUMS.txt", ...FILES.slice(1)].map((file) => `eegmat/${file}`),
  );
});

test("two runs at once take turns, so that each file is fetched once", async () => {
  const mirror = await startMirror("eegmat/1.0.0", FILES);
  const run = () => getData("eegmat", { data: scratch("two"), mirror: mirror.url });
  expect(await printedBy(() => Promise.all([run(), run()]))).toContain("0 files downloaded, 3 already there");
  expect(FILES.map(mirror.starts)).toEqual([[0], [0], [0]]);
});

test.each([
  ["tuev", "Apply at"],
  ["tuab", "Apply at"],
  ["cam-can", "Apply at"],
  ["ptb-xl", "Get it from"],
  ["bonn", "Get it from"],
  ["adhd-children", "Get it from"],
])("%s: says where to go, and neither connects nor writes", async (name, words) => {
  const mirror = await startMirror("eegmat/1.0.0", FILES);
  const { url } = listDatasets().find((dataset) => dataset.name === name);
  expect(await printedBy(() => getData(name, { data: scratch(name), mirror: mirror.url }))).toContain(
    `${words} ${url} `,
  );
  expect([mirror.requests, fs.existsSync(scratch(name))]).toEqual([[], false]);
});

test("iiic, which the catalogue lacks, has a place to apply too", async () => {
  const mirror = await startMirror("eegmat/1.0.0", FILES);
  expect(await printedBy(() => getData("iiic", { mirror: mirror.url }))).toMatch(
    /Apply at https:\/\/bdsp\.io.* manifest/,
  );
  expect(mirror.requests).toEqual([]);
});
