import fs from "node:fs";
import { beforeEach, expect, test, vi } from "vitest";
import { experiment as ours } from "../../experiments/index.js";
import { writeAtomically } from "../../lib/base/files.js";
import { mean, openDataset, openTask, registerModel, runExperiment } from "../../lib/index.js";
import { corpusWithout, openStudy } from "../../lib/evaluation/index.js";
import { recordWork } from "../../lib/runner/jobs.js";
import { planRun } from "../../lib/runner/request.js";
import { startNode } from "../support/cli.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";
import { BLIND, datasetModule, experimentSource, modelSource, PEAK } from "./fixtures.js";

const scratch = scratchFolder();
let written = 0;
function moduleOf(text) {
  const file = scratch(`module-${written++}.mjs`);
  writeAtomically(file, text);
  return file;
}
const tasks = moduleOf(datasetModule("tones"));
const corpus = moduleOf(datasetModule("hums"));
const { experiment } = await import(moduleOf(experimentSource));
const run = (models, options) =>
  runExperiment(experiment, { outFolder: scratch("out"), settings: { tasks, corpus, models }, ...options });
const accuracyOf = (rows, label) =>
  mean(rows.filter(({ model }) => model === label).map((row) => row.accuracy));
const context = { preset: "quick", seed: 0, dataFolder: undefined };

beforeEach(() => {
  for (const name of ["NEUROTOK_CACHE", "NEUROTOK_DATA"]) vi.stubEnv(name, "");
});

test("modules give a task, a corpus and a model, and a tokenizer gets a linear probe", async () => {
  const {
    rows,
    failures,
    run: record,
  } = await run(`${moduleOf(`export default ${modelSource("peak", PEAK)}`)},mu-law`);
  expect(failures).toEqual([]);
  expect(rows).toHaveLength(3 * 6);
  for (const label of ["band power", "peak"]) expect(accuracyOf(rows, label)).toBe(1);
  expect(record.jobs.find(({ name }) => name.endsWith("mu-law")).shared[0].data[0].name).toBe("hums");
  expect(JSON.stringify(record)).not.toContain(scratch());
});

test("what is defined outside any file is never served from the cache, and runs in this process", async () => {
  const warnings = collectWarnings();
  const cell = (feature) => new Function("register", `register(${modelSource("cell", feature)})`);
  const inCell = (feature) =>
    new Promise((resolve) => setImmediate(cell(feature), (model) => resolve(registerModel(model))));
  await inCell(PEAK);
  expect(accuracyOf((await run("cell")).rows, "cell")).toBe(1);
  await inCell(BLIND);
  expect(accuracyOf((await run("cell", { jobs: 2, moduleUrl: "file:///unused.mjs" })).rows, "cell")).toBe(
    0.5,
  );
  expect(warnings).toContainEqual(expect.stringMatching(/model cell is not defined in a file/));
});

test("a script that registers and runs is not run again by its children, and an edit to its model is noticed", async () => {
  const script = scratch("script.mjs");
  async function runScript(feature, jobs) {
    const options = { outFolder: scratch("script"), settings: { tasks, corpus, models: "mine" } };
    fs.writeFileSync(
      script,
      `${experimentSource}
      nt.registerModel(${modelSource("mine", feature)});
      const jobs = Number(process.env.JOBS);
      const { rows, cachedJobs } = await nt.runExperiment(experiment, { ...${JSON.stringify(options)}, jobs, moduleUrl: import.meta.url });
      console.log(JSON.stringify({ rows, cachedJobs }));`,
    );
    const { status, stdout, stderr } = await startNode(["--import", "tsx", script], { JOBS: jobs }).ended;
    expect([status, stderr]).toEqual([0, expect.not.stringMatching(/warning|"rows"/)]);
    const { rows, cachedJobs } = JSON.parse(stdout);
    return [accuracyOf(rows, "mine"), cachedJobs];
  }
  expect(await runScript(PEAK, 2)).toEqual([1, 0]);
  expect(await runScript(`${PEAK} /* the peak */`, 1)).toEqual([1, 4]);
  expect(await runScript(BLIND, 1)).toEqual([0.5, 0]);
});

test("a model is kept under the samples that it saw, whatever else its dataset holds", async () => {
  async function digestWith(edit) {
    const study = await openStudy(context, { corpus: moduleOf(edit(datasetModule("keyed"))) });
    const stop = (work) => Promise.reject(work);
    return (
      await recordWork(await study.tokenizer({ shared: stop }, "mu-law").catch((work) => work), context)
    ).digest;
  }
  const louder = (person) => (text) => text.replace("* 10 *", `* (person === ${person} ? 11 : 10) *`);
  const digest = await digestWith((text) => text);
  expect(await digestWith(louder(6))).toBe(digest);
  expect(await digestWith(louder(1))).not.toBe(digest);
});

test.each(["neurorvq/downstream", "tfm/benchmark", "tfm/masking", "bandvq/cognitive"])(
  "%s takes a user's model and task",
  async (id) => {
    const models = `${moduleOf(`export default ${modelSource("added", PEAK)}`)},labram+neurorvq`;
    const { planned } = await planRun(ours(id), { settings: { models, tasks } });
    const jobsOf = (label) => planned.filter(({ job }) => job.name.split(", ").includes(label));
    expect(jobsOf("added").map(({ extensions }) => extensions.map(({ name }) => name))).toEqual(
      Array(2).fill(["added", "tones"]),
    );
    expect(jobsOf("labram+neurorvq")).toHaveLength(2);
  },
);

test.each([
  ["nothing", /no model or tokenizer "nothing"/],
  ["eegnet+dct", /eegnet takes no tokenizer/],
  ["absent.mjs", /There is no module absent.mjs/],
  [moduleOf("export const a = 1;"), /defines no model or tokenizer/],
  [moduleOf("export default { name: 'odd', network: 3 };"), /wrong field "network"/],
  [moduleOf("throw new Error('broken');"), /did not load: broken/],
])("a wrong model is refused before any work, case %#", async (models, message) => {
  await expect(run(models)).rejects.toThrow(message);
});

test("the tables of an SSVEP task also show canonical correlation", async () => {
  const namesFor = async (task) =>
    (await planRun(ours("neurorvq/downstream"), { settings: { tasks: task } })).planned.map(
      ({ job }) => job.name,
    );
  expect(await namesFor("ssvep")).toContain("ssvep, fold 1, cca");
  expect((await namesFor("eyes")).join()).not.toContain("cca");
});

test("a pooled corpus leaves out all who are scored, and nobody else", async () => {
  const pooled = await openDataset("pooled");
  const { dataset } = await openTask("arithmetic");
  const others = pooled.subjects.filter((subject) => !subject.startsWith("eegmat/"));
  expect(others.length).toBe(pooled.subjects.length - dataset.subjects.length);
  expect(corpusWithout(pooled, dataset).train).toEqual(others);
  expect(corpusWithout(dataset, dataset)).toBeUndefined();
  const { train } = await openStudy(context, { corpus: "pooled", scored: ["eegmat"] });
  expect(train).toEqual(pooled.fixedSplit.train.filter((subject) => others.includes(subject)));
});
