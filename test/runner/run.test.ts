import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { writeAtomically } from "../../lib/base/files.js";
import { readResults, runExperiment, writeReport } from "../../lib/runner/index.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { overtaking, toy, TOY_URL, toyData } from "./fixtures/toy.js";

const scratch = scratchFolder();
let outFolder, options;
const at = (...names) => path.join(outFolder, ...names);
const read = (...names) => fs.readFileSync(at(...names), "utf8");
const tell = (order) => fs.writeFileSync(at(order), "");
const trainings = () => read("trainings").trim().split("\n").map(Number);
const run = (changes = {}, settings = {}, experiment = toy) =>
  runExperiment(experiment, { ...options, ...changes, settings: { ...options.settings, ...settings } });
const withJob = (job) => ({
  ...toy,
  plan: () => [{ name: "only", code: TOY_URL, data: [], run: () => [], ...job }],
});

beforeEach(() => {
  vi.stubEnv("NEUROTOK_CACHE", "");
  outFolder = fs.mkdtempSync(scratch("out "));
  options = { outFolder, settings: { control: outFolder } };
});

test("a run saves its rows, marked figures and tables, and provenance that can be published", async () => {
  const results = await run({ dataFolder: at("data") });
  expect(fs.readdirSync(at("toy"))).toEqual(["error"]);
  expect(fs.readdirSync(results.folder).sort()).toEqual(["error.svg", "rows.csv", "run.json", "table.md"]);
  expect(readResults(outFolder, toy.id)).toEqual({ rows: results.rows, run: results.run });
  expect(results.rows).toHaveLength(12);
  expect(results.run.verdicts[0].verdict).toBe("held");
  expect(results.run.jobs[0]).toMatchObject({
    data: [{ digest: "one", test: ["01", "02", "03", "04"] }],
    shared: [{ data: [{ train: ["05"] }] }],
  });
  for (const name of ["error.svg", "table.md"]) expect(read(toy.id, name)).toMatch(/toy numbers.*simulated/);
  expect(read(toy.id, "run.json")).not.toContain(os.tmpdir());
});

test("the cache serves what is unchanged, with its first time, and nothing else", async () => {
  const [first, second] = [await run(), await run()];
  expect([first.cachedJobs, second.cachedJobs]).toEqual([0, 3]);
  expect([second.rows, second.run.seconds]).toEqual([first.rows, first.run.seconds]);

  const scaled = await run({}, { scale: "2" });
  expect(scaled.rows[0].error).toBe(2 * first.rows[0].error);
  expect((await run({}, {}, { ...toy, id: "toy/other" })).cachedJobs).toBe(0);
  expect(trainings()).toHaveLength(1);

  for (const [changes, settings] of [[{ seed: 1 }], [{ preset: "small" }], [{}, { data: "two" }]]) {
    expect((await run(changes, settings)).cachedJobs).toBe(0);
  }
  expect(trainings()).toHaveLength(4);
});

test("a figure of an earlier run does not linger, and a file of the user's is never deleted", async () => {
  await run();
  await run({}, {}, { ...toy, figures: () => [] });
  expect(fs.existsSync(at(toy.id, "error.svg"))).toBe(false);
  tell(`${toy.id}/mine.svg`);
  await expect(run({ seed: 1 })).rejects.toThrow(/holds mine.svg/);
  expect(trainings()).toHaveLength(1);
});

test("a failed job leaves the others' rows, marked as partial and without a verdict", async () => {
  const warnings = collectWarnings();
  tell("fail-b");
  const { rows, failures, run: record } = await run();
  expect(rows).toHaveLength(8);
  expect(failures).toEqual([{ job: "b", message: expect.stringContaining("went wrong") }]);
  expect(warnings).toEqual([expect.stringContaining(`"b" of toy/error failed`)]);
  expect(record.verdicts[0].verdict).toBe("cannot tell at this scale");
  for (const name of ["error.svg", "table.md"]) expect(read(toy.id, name)).toContain("2 of 3 jobs");
  expect(read(toy.id, "run.json")).not.toContain(os.tmpdir());
});

test("failed runs leave complete results alone", async () => {
  collectWarnings();
  const complete = await run();
  tell("fail-a");
  const partial = await run({ seed: 1 }, {}, { ...toy, tables: (rows) => rows[11].error });
  expect(partial.folder).toBe(at("toy", "error.partial"));
  expect(fs.readFileSync(writeReport(outFolder), "utf8")).toContain("A later run did not finish");
  ["fail-b", "fail-c"].forEach(tell);
  expect((await run({ seed: 2 })).folder).toBeNull();
  expect(readResults(outFolder, toy.id).rows).toEqual(complete.rows);

  fs.rmSync(at("fail-a"));
  expect((await run({ seed: 1 })).cachedJobs).toBe(2);
  expect(fs.readdirSync(at("toy"))).toEqual(["error"]);
});

test.each([
  [{}, { size: "1" }, /no toy\/error setting "size". Choose one of: scale/],
  [{}, { scale: "big" }, /Give a number/],
  [{}, { loud: "yes" }, /true or false/],
  [{ jobs: 0 }, {}, /1 or more/],
  [{ jobs: 2 }, {}, /moduleUrl/],
  [{ seed: 0.5 }, {}, /whole number/],
  [{ preset: "huge" }, {}, /no preset "huge"/],
  [{ outFolder: fileURLToPath(TOY_URL) }, {}, /not a folder/],
])("a bad request is refused before any work, case %#", async (changes, settings, message) => {
  await expect(run(changes, settings)).rejects.toThrow(message);
  expect(fs.readdirSync(outFolder)).toEqual([]);
});

test("leaks between sides, and inputs that the digest would miss, are errors", async () => {
  collectWarnings();
  const [train, tested] = [
    { dataset: toyData(), train: ["01"] },
    { dataset: toyData(), test: ["01"] },
  ];
  await expect(run({}, {}, withJob({ data: [train, tested] }))).rejects.toThrow(
    /01 of toy is in both train and test/,
  );
  await expect(run({}, {}, withJob({ settings: { kept: new Set([1]) } }))).rejects.toThrow(
    /"kept".*not plain data/,
  );
  const sharing = ({ shared }) => shared({ name: "model", code: TOY_URL, data: [train] }, () => {});
  const failure = async (data) => (await run({}, {}, withJob({ data, run: sharing }))).failures[0].message;
  expect(await failure([tested])).toMatch(/both train and test/);
  expect(await failure([])).toMatch(/List that dataset/);
});

test("parallel jobs share one training, survive a crash and give the same rows", async () => {
  const warnings = collectWarnings();
  vi.stubEnv("NEUROTOK_THREADS", "6");
  ["crash-a", "warn-b"].forEach(tell);
  const { rows, failures } = await run({ jobs: 2, moduleUrl: TOY_URL });
  expect(failures).toEqual([{ job: "a", message: expect.stringContaining("status 3") }]);
  expect(warnings).toContain("b has 3 threads");
  expect(trainings()).toEqual([expect.toSatisfy((pid) => pid !== process.pid)]);
  expect(rows).toEqual((await runExperiment(toy, { outFolder: at("serial") })).rows.slice(4));
});

test("a job whose model is being trained gives its place to one that can go on", async () => {
  const { failures } = await run({ jobs: 2, moduleUrl: TOY_URL }, {}, overtaking);
  expect([failures, trainings().length]).toEqual([[], 1]);
});

test("children end with a killed parent, and the next run resumes their training", async () => {
  tell("hang");
  const script = fileURLToPath(new URL("fixtures/run-toy.ts", import.meta.url));
  const parent = spawn(process.execPath, ["--import", "tsx", script, JSON.stringify(options)]);
  onTestFinished(() => void parent.kill());
  // The pipe closes only when the children, who share it, have ended too.
  const closed = new Promise((resolve) => parent.on("close", resolve).stderr.resume());
  await vi.waitUntil(() => fs.existsSync(at("hanging")), 60_000);
  fs.rmSync(at("hang"));
  parent.kill("SIGKILL");
  await closed;
  expect((await run()).rows[0].model).toBe("resumed");
});

test("the report opens with the ledger, escapes text and asks for nothing outside", async () => {
  const text = `<script>"&`;
  const marked = {
    ...toy,
    ...{ title: text, question: text, departures: [text], paper: { name: text, citation: text } },
    figures: (rows) => [{ ...toy.figures(rows)[0], caption: text }],
    claims: (rows) => [{ ...toy.claims(rows)[0], statement: text }],
  };
  await run({}, { scale: 2 }, marked);
  const html = fs.readFileSync(writeReport(outFolder), "utf8");
  expect(html).not.toContain("<script");
  expect(html).toMatch(/class="ledger".*&lt;script&gt;.*>held<.*simulated.*<h2>.*train 05.*--set scale=2/s);
  const targets = [...html.matchAll(/(?:src|href)="([^"]*)"/g)].map(([, target]) => target);
  expect(targets.filter((target) => !/^(#|data:)/.test(target))).toEqual([]);
  expect(targets).toContain(`data:text/csv;base64,${btoa(read(toy.id, "rows.csv"))}`);
});

test("missing, damaged and newer results each get their own message", async () => {
  expect(() => writeReport(outFolder)).toThrow(/no results in/);
  expect(() => readResults(outFolder, toy.id)).toThrow(/neurotok run toy\/error/);
  await run();
  writeAtomically(at(toy.id, "rows.csv"), "subject\n1\n");
  expect(() => readResults(outFolder, toy.id)).toThrow(/has 1 rows, but the run wrote 12/);
  writeAtomically(at(toy.id, "run.json"), `{"formatVersion": 2}`);
  expect(() => writeReport(outFolder)).toThrow(/too new/);
  writeAtomically(at(toy.id, "run.json"), "{");
  expect(() => writeReport(outFolder)).toThrow(/is damaged/);
});
