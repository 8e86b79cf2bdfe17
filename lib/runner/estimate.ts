/** What a run would cost, from dry runs of a few of its jobs. */
import type { ChildProcess } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { mean, sum } from "../base/arrays.js";
import { ownedName } from "../base/owner.js";
import { progressBar } from "../base/progress.js";
import { Random } from "../base/random.js";
import { addressOf, ask, type JobAddress, startWorker, stopWorker } from "./child.js";
import { cachedOutcome } from "./jobs.js";
import { divideCores } from "./parallel.js";
import type { JobCost } from "./dry-run.js";
import type { Plan } from "./request.js";
import { checkWritable } from "./results.js";

/** No further job of an experiment gets a dry run after this long, or after thrice this long if only one has had one. */
const BUDGET_MS = 15_000;
/** A job that goes on this long without coming to a training is cut short. */
const PATIENCE_MS = 45_000;

export interface Estimate {
  id: string;
  /** `seconds` is given for those that had a dry run, and includes all their shared work. */
  jobs: { name: string; cached: boolean; seconds?: number }[];
  /** Of all jobs that the cache lacks, one after another on `threads` threads. */
  seconds: number;
  /** How many jobs would run at once, and the threads of each. */
  lanes: number;
  threads: number;
  /** Of the largest job that had a dry run. */
  memoryBytes: number;
  /** Why dry runs ended early. If any did, the run takes longer than `seconds`. */
  cutShort: string[];
}

/**
 * The jobs without a dry run are taken to be like those with one. Shared work that several of these wanted is done
 * once. Work that only one wanted stands for that which the others will bring (Good and Turing's rule for unseen kinds).
 * `paid` has the work of earlier experiments, and gains this one's.
 */
export function extrapolate(
  costs: readonly Pick<JobCost, "seconds" | "shared">[],
  jobs: number,
  paid = new Set<string>(),
): number {
  if (costs.length === 0) return 0;
  const works = costs.flatMap(({ shared }) => Object.entries(shared).filter(([digest]) => !paid.has(digest)));
  const secondsOf = (some: [string, number][]): number => sum([...new Map(some).values()]);
  const lone = works.filter(([digest]) => works.filter(([other]) => other === digest).length === 1);
  for (const [digest] of works) paid.add(digest);
  return (
    jobs * mean(costs.map(({ seconds }) => seconds)) +
    secondsOf(works) +
    ((jobs - costs.length) * secondsOf(lone)) / costs.length
  );
}

async function dryRunIn(
  child: ChildProcess,
  address: JobAddress,
  dryRunFolder: string,
): Promise<{ cost: JobCost; cutShort?: string }> {
  let cost: JobCost = { seconds: 0, shared: {}, memoryBytes: 0 };
  const timer = setTimeout(() => child.kill("SIGKILL"), PATIENCE_MS);
  const hear = (news: { cost?: JobCost }): void => {
    if (news.cost) [cost] = [news.cost, timer.refresh()];
  };
  // Untrained models draw warnings that say nothing of the real run.
  const attempt = await ask(child, { ...address, dryRunFolder }, hear, () => {});
  clearTimeout(timer);
  if (child.killed)
    return {
      cost: { ...cost, seconds: cost.seconds + PATIENCE_MS / 1000 },
      cutShort: `"${address.name}" has a long part that is no training.`,
    };
  return {
    cost,
    cutShort: "failure" in attempt ? `"${address.name}" stopped: ${attempt.failure}` : undefined,
  };
}

async function estimate(plan: Plan, dryRunFolder: string, paid: Set<string>): Promise<Estimate> {
  const { experiment, planned, cacheFolder, options } = plan;
  const jobs: Estimate["jobs"] = [];
  for (const job of planned)
    jobs.push({ name: job.record.name, cached: !!(await cachedOutcome(job, cacheFolder)) });
  const missing = new Random("dry run").shuffled([...jobs.keys()].filter((index) => !jobs[index].cached));
  const cores = divideCores(options.jobs ?? 1, missing.length);
  const [costs, cutShort]: [JobCost[], string[]] = [[], []];
  const [startedAt, bar] = [Date.now(), progressBar(`dry run of ${experiment.id}`, missing.length)];
  let child: ChildProcess | undefined;
  for (const index of missing) {
    if (Date.now() - startedAt > BUDGET_MS * (costs.length === 1 ? 3 : 1)) break;
    if (!child?.connected || child.killed) child = startWorker(cores.threads);
    bar.update(costs.length, jobs[index].name);
    const { cost, cutShort: why } = await dryRunIn(child, addressOf(plan, planned[index]), dryRunFolder);
    jobs[index].seconds = cost.seconds + sum(Object.values(cost.shared));
    bar.update(costs.push(cost));
    if (why) cutShort.push(why);
  }
  stopWorker(child);
  bar.finish();
  const memoryBytes = Math.max(0, ...costs.map((cost) => cost.memoryBytes));
  return {
    id: experiment.id,
    jobs,
    seconds: extrapolate(costs, missing.length, paid),
    ...cores,
    memoryBytes,
    cutShort,
  };
}

/** Removes `folder`, and those above it up to `top` that this leaves empty. */
function removeUpTo(folder: string, top: string): void {
  fs.rmSync(folder, { recursive: true, force: true });
  const above = path.dirname(folder);
  if (above !== top && fs.readdirSync(above).length === 0) removeUpTo(above, top);
}

/** Work that an earlier plan needs is not counted again. The plans need a `moduleUrl`. Nothing is left on disk. */
export async function* estimateRuns(plans: readonly Plan[]): AsyncGenerator<Estimate> {
  const dryRunFolder = path.join(plans[0].cacheFolder, `dry-run-${ownedName()}`);
  let existing = dryRunFolder;
  while (!fs.existsSync(existing)) existing = path.dirname(existing);
  checkWritable(dryRunFolder);
  const cleanUp = (): void => removeUpTo(dryRunFolder, existing);
  process.on("exit", cleanUp);
  const paid = new Set<string>();
  try {
    for (const plan of plans) yield await estimate(plan, dryRunFolder, paid);
  } finally {
    process.off("exit", cleanUp);
    cleanUp();
  }
}
