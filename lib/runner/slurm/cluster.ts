/** Runs the jobs of some plans on a cluster. All that matters is on disk or in Slurm's queue, so the caller may leave at any time. */
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { groupBy } from "../../base/arrays.js";
import { progressBar } from "../../base/progress.js";
import { warn } from "../../base/warnings.js";
import { addressOf, type JobAddress } from "../child.js";
import { sha256 } from "../code/outline.js";
import { STAGES } from "../experiment.js";
import { cachedOutcome, type JobOutcome } from "../jobs.js";
import { withLock } from "../lock.js";
import type { Plan } from "../request.js";
import { type QueuedTask, queuedTasks } from "./commands.js";
import { Submission } from "./submission.js";
import { jobName, type SlurmResources, submit } from "./submit.js";

/** The queue is asked ever more rarely, since a cluster's controller serves many people. */
const POLL_MS = { least: 1000, most: 30_000 };
const MAX_FAILED_POLLS = 5;

export interface ClusterRun {
  /** False if an earlier command had submitted the jobs. */
  submitted: boolean;
  /** How many jobs were missing then. With none, nothing was submitted. */
  jobs: number;
  /** Slurm's ids. */
  arrays: string[];
  logFolder: string;
  /** Shows progress until the queue holds no more of it. Returns the outcomes of each plan. */
  finish(): Promise<JobOutcome[][]>;
}

function describe(tasks: QueuedTask[]): string {
  const states = [...groupBy(tasks, ({ state }) => state)].map(
    ([state, some]) => `${some.length} ${state.toLowerCase()}`,
  );
  const reason =
    tasks.every(({ state }) => state === "PENDING") &&
    tasks.find((task) => !/^(Dependency|None)$/.test(task.reason))?.reason;
  return `tasks: ${states.join(", ")}${reason ? ` (${reason})` : ""}`;
}

async function watch(submission: Submission, names: string[], total: number): Promise<void> {
  const [startedAt, cached] = [Date.now(), total - submission.order.jobs.length];
  const bar = progressBar("Slurm", total, cached + submission.countEnded());
  try {
    for (let failedPolls = 0; ;) {
      try {
        const tasks = await queuedTasks(names);
        failedPolls = 0;
        bar.update(cached + submission.countEnded(), tasks.length > 0 ? describe(tasks) : "");
        if (tasks.length === 0) return;
      } catch (error) {
        if (++failedPolls > MAX_FAILED_POLLS) throw error;
      }
      await sleep(Math.min(Math.max((Date.now() - startedAt) / 30, POLL_MS.least), POLL_MS.most));
    }
  } finally {
    bar.finish();
  }
}

function whyMissing(submission: Submission, index: number, arraySize: number): string {
  const log = path.join(
    submission.folder,
    Submission.logName(Math.floor(index / arraySize), index % arraySize),
  );
  if (!fs.existsSync(log))
    return "It never started: it was cancelled, or its node cannot reach the cache folder.";
  const lastLine = fs.readFileSync(log, "utf8").trim().split("\n").at(-1);
  return `${submission.endingOf(index)?.failure ?? `It was stopped, and last said: ${lastLine}`} Its log is ${log}`;
}

async function collect(plans: readonly Plan[], submission?: Submission): Promise<JobOutcome[][]> {
  const { jobs = [], arraySize = 1 } = submission?.order ?? {};
  const indices = new Map(jobs.map(({ digest }, index) => [digest, index]));
  const outcomes = plans.map((): JobOutcome[] => []);
  for (const [i, { planned, cacheFolder }] of plans.entries()) {
    for (const job of planned) {
      const [outcome, index] = [await cachedOutcome(job, cacheFolder), indices.get(job.record.digest)];
      if (index === undefined) outcomes[i].push(outcome ?? { failure: "Its rows have gone from the cache." });
      else {
        submission!.endingOf(index)?.warnings.forEach((warning) => warn(warning));
        outcomes[i].push(
          outcome ? { ...outcome, cached: false } : { failure: whyMissing(submission!, index, arraySize) },
        );
      }
    }
  }
  return outcomes;
}

/** Submits the jobs that the cache lacks, unless the same plans are still in the queue. The plans need a `moduleUrl`. */
export async function startOnCluster(plans: readonly Plan[], resources: SlurmResources): Promise<ClusterRun> {
  const { cacheFolder } = plans[0];
  const digests = plans.flatMap(({ planned }) => planned.map(({ record }) => record.digest));
  const key = sha256(JSON.stringify([cacheFolder, digests.toSorted()])).slice(0, 12);
  const [parent, names] = [path.join(cacheFolder, "slurm", key), STAGES.map((stage) => jobName(key, stage))];

  const { submission, submitted } = await withLock(`${parent}.lock`, { label: "submitting" }, async () => {
    if ((await queuedTasks(names)).length > 0 && fs.existsSync(parent))
      return { submission: Submission.latest(parent), submitted: false };
    const missing: JobAddress[] = [];
    for (const plan of plans)
      for (const job of plan.planned)
        if (!(await cachedOutcome(job, cacheFolder))) missing.push(addressOf(plan, job));
    if (missing.length === 0) return { submitted: false };
    const next = Submission.latest(parent, 1);
    await submit(next, key, missing, resources);
    return { submission: next, submitted: true };
  });
  return {
    submitted,
    jobs: submission?.order.jobs.length ?? 0,
    arrays: submission?.arrays.flat() ?? [],
    logFolder: submission?.folder ?? parent,
    async finish() {
      if (submission) await watch(submission, names, digests.length);
      return collect(plans, submission);
    },
  };
}
