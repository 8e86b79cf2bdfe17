import fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, vi } from "vitest";
import { datasetModule, experimentSource, modelSource, PEAK } from "../evaluation/fixtures.js";
import { startNeurotok } from "../support/cli.js";
import { onPath, testWithPrograms } from "../support/needs.js";
import { samplesOf, shellWith } from "../support/samples.js";
import { scratchFolder } from "../support/scratch.js";
import { SLURM_PROGRAMS, startSlurm } from "../support/slurm.js";
import { eventsIn, stagedCli } from "../support/staged-cli.js";

const test = testWithPrograms(...SLURM_PROGRAMS);
const scratch = scratchFolder();
const AWKWARD = `it's "100%j" $HOME;`;
/** A user's defaults, with which `squeue` would show none of our tasks and `sbatch` would not return. */
const USER_DEFAULTS = {
  SQUEUE_PARTITION: "other",
  SQUEUE_ACCOUNT: "other",
  SQUEUE_STATES: "SUSPENDED",
  SBATCH_WAIT: "1",
};
const PATIENTLY = { timeout: 100_000, interval: 200 };
let cluster, startToy, localRows;

const rowsIn = (out, id = "toy/staged") => fs.readFileSync(path.join(out, id, "rows.csv"), "utf8");

/** A run of the toy with a folder of its own, whose name and setting a shell would mangle. */
function toyRun(name) {
  const cwd = scratch(`${name} ${AWKWARD}`);
  fs.mkdirSync(cwd);
  const start = (...args) =>
    startToy(
      ["--set", "control=.", "--set", `note=${AWKWARD}`, ...args],
      { ...cluster.env, ...USER_DEFAULTS },
      { cwd },
    );
  return {
    start,
    run: (...args) => start(...args).ended,
    tell: (order) => fs.writeFileSync(path.join(cwd, order), ""),
    untell: (order) => fs.rmSync(path.join(cwd, order)),
    events: () => eventsIn(cwd),
    holding: (model) =>
      vi.waitUntil(
        () => eventsIn(cwd).find(([event, own]) => event === "holding" && own === model)?.[3],
        PATIENTLY,
      ),
    rows: () => rowsIn(path.join(cwd, "results")),
  };
}

beforeAll(async () => {
  if (!SLURM_PROGRAMS.every(onPath)) return;
  [cluster, startToy] = [await startSlurm(), stagedCli(scratch("cli"))];
  const local = toyRun("local");
  await local.run();
  localRows = local.rows();
  expect(localRows).toContain(AWKWARD.replaceAll('"', '""'));
});
afterAll(() => cluster?.stop());

describe.concurrent("a one-node cluster", () => {
  test("runs a user's experiment with their own model and data", async () => {
    const cwd = scratch("own");
    const files = {
      "experiment.mjs": experimentSource.replaceAll("/lib/", "/dist/lib/").replaceAll(".ts", ".js"),
      "peak.mjs": `export default ${modelSource("peak", PEAK)};`,
      "tones.mjs": datasetModule("tones"),
    };
    fs.mkdirSync(cwd);
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), text);
    const plugins = ["--plugin", "experiment.mjs", "--plugin", "peak.mjs"];
    const settings = ["--set", "models=peak", "--set", "tasks=tones.mjs"];
    const { status, stdout, stderr } = await startNeurotok(
      ["run", "mine/table", ...plugins, ...settings, "--slurm"],
      cluster.env,
      { cwd },
    ).ended;
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(/\| peak +\| 1.00/);
  });

  test("runs arrays stage by stage with the resources asked for, and can be left and rejoined", async () => {
    const toy = toyRun("detached");
    const flags = ["--slurm", "--partition", "long", "--account", "lab", "--time", "90", "--memory", "700M"];
    toy.tell("hold-tokenizer");
    const { stderr, status } = await toy.run(...flags, "--detach");
    const arrays = /Submitted 3 jobs, in the arrays ([\d, ]+)\./.exec(stderr)[1].split(", ");
    expect([status, arrays.length]).toEqual([0, 6]);
    await toy.holding("tokenizer");
    const listed = cluster.command(
      "squeue",
      "--noheader",
      `--jobs=${arrays[2]},${arrays[4]}`,
      "--format=%P %a %l %m %E",
    );
    for (const before of [arrays[1], arrays[3]])
      expect(listed).toMatch(
        new RegExp(`long lab 1:30:00 700M .*afterany:${before}|long lab 1:30:00 700M afterany:${before - 1}`),
      );

    const watcher = toy.start(...flags);
    await vi.waitUntil(() => watcher.said.stderr.includes("Rejoined 3 jobs"), PATIENTLY);
    watcher.child.kill("SIGINT");
    expect(await watcher.ended).toMatchObject({
      status: 130,
      stderr: expect.stringContaining("The jobs go on"),
    });

    toy.untell("hold-tokenizer");
    expect(await toy.run(...flags)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/Slurm █+ 3\/3/),
    });
    expect(toy.rows()).toBe(localRows);
    const started = toy
      .events()
      .flatMap(([event, model, job]) => (event === "started" ? `${model} ${job.slice(9, -13)}` : []));
    expect(started.slice(0, 2)).toEqual(["tokenizer tokenizer", "backbone pre-training"]);
    expect(started.slice(2).sort()).toEqual(["a fine-tuning", "b fine-tuning", "c fine-tuning"]);
    expect((await toy.run(...flags)).stderr).not.toMatch(/Submitted|Rejoined/);
  });

  test("names a cancelled and a failed job with their logs, and a rerun submits only those", async () => {
    const toy = toyRun("cancelled");
    ["hold-a", "fail-b"].forEach(toy.tell);
    const first = toy.run("--slurm");
    cluster.command("scancel", ...(await toy.holding("a").then((id) => [taskOf(id)])));
    const { status, stderr } = await first;
    expect(status).toBe(1);
    expect(stderr).toMatch(/"a" of toy\/staged failed: It was stopped.*CANCELLED/);
    const [, log] = /"b" of toy\/staged failed: It was told to fail\. Its log is (.*)/.exec(stderr);
    expect(fs.readFileSync(log, "utf8")).toContain("error: It was told to fail.");

    ["hold-a", "fail-b"].forEach(toy.untell);
    expect(await toy.run("--slurm")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("Submitted 2 jobs"),
    });
    expect(toy.events().map((event) => event.slice(0, 2).join(" "))).toContain("resumed a");
    expect(toy.rows()).toBe(localRows);
  });

  /** Slurm pre-empts a job by queueing it again, and looks at time limits twice a minute. */
  for (const [what, flags] of [
    ["is pre-empted", []],
    ["meets its time limit", ["--time", "1"]],
  ])
    test(`a job that ${what} resumes from its checkpoint`, async () => {
      const toy = toyRun(what);
      toy.tell("hold-c");
      const run = toy.run("--slurm", ...flags);
      const task = taskOf(await toy.holding("c"));
      if (flags.length === 0) cluster.command("scontrol", "requeue", task);
      await vi.waitUntil(
        () => toy.events().some(([event, model]) => event === "resumed" && model === "c"),
        PATIENTLY,
      );
      toy.untell("hold-c");
      expect((await run).status).toBe(0);
      expect(toy.rows()).toBe(localRows);
    });

  test("passes on Slurm's refusal, and a task without its device fails", async () => {
    const toy = toyRun("refused");
    expect(await toy.run("--slurm", "--partition", "none")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: .*[Ii]nvalid partition.*\n$/),
    });
    expect((await toy.run("--slurm", "--gpus", "1")).stderr).toMatch(
      /^error: Slurm's sbatch failed: .*(gres|node configuration)/i,
    );
    expect((await toy.run("--slurm", "--device", "tensorflow")).stderr).toMatch(
      /"a" of toy\/staged failed: The device tensorflow cannot be used/,
    );
    expect(toy.events()).toEqual([]);
  });
});

/** An array's own id would stand for all its tasks. */
function taskOf(jobId) {
  const tasks = cluster.command("squeue", "--noheader", "--array", "--states=RUNNING", "--format=%A %i");
  return new RegExp(`^${jobId} (.*)$`, "m").exec(tasks)[1];
}

test("the manual's commands give the rows of a local run", async () => {
  const cwd = scratch("manual");
  fs.mkdirSync(cwd);
  const shell = shellWith(scratch("bin"), { cwd, env: cluster.env });
  const [{ code }] = samplesOf("docs/clusters.md").filter((sample) => sample.code.includes("--slurm"));
  await shell(code);
  const [, id] = /neurotok run (\S+)/.exec(code);
  const local = await startNeurotok(
    ["run", id, "--jobs", "1", "--out", "local"],
    { NEUROTOK_THREADS: "2" },
    { cwd },
  ).ended;
  expect(local.status, local.stderr).toBe(0);
  expect(rowsIn(path.join(cwd, "results"), id)).toBe(rowsIn(path.join(cwd, "local"), id));
});
