import type { ChildProcess } from "node:child_process";
import { range } from "../base/arrays.js";
import { progressBar } from "../base/progress.js";
import { threadCount } from "../engine/runtime.js";
import { addressOf, ask, startWorker, stopWorker } from "./child.js";
import { cachedOutcome, type JobOutcome } from "./jobs.js";
import { isHeld } from "./lock.js";
import type { Plan } from "./request.js";

const TURN_MS = 3000;

/** How many children `jobs` keep busy, and the threads of each. */
export function divideCores(processes: number, jobs: number): { lanes: number; threads: number } {
  const lanes = Math.max(1, Math.min(processes, jobs));
  return { lanes, threads: Math.max(1, Math.floor(threadCount() / lanes)) };
}

/**
 * Runs the jobs that the cache lacks in at most `processes` children, which divide the cores. A job that needs a model
 * which another is still training gives its place to one that can go on. Outcomes are in the order of the plan.
 */
export async function runInParallel(plan: Plan, processes: number): Promise<JobOutcome[]> {
  const { planned, cacheFolder, experiment } = plan;
  const outcomes: (JobOutcome | undefined)[] = [];
  for (const job of planned) outcomes.push(await cachedOutcome(job, cacheFolder));
  const queue: { index: number; waitsFor?: string }[] = range(planned.length).flatMap((index) =>
    outcomes[index] ? [] : { index },
  );
  const { lanes, threads } = divideCores(processes, queue.length);
  let done = planned.length - queue.length;
  const bar = progressBar(experiment.id, planned.length, done);
  const running = new Map<number, string>();

  /** The running jobs take turns on the one line, each without its own bar. */
  function show(): void {
    const lines = [...running.values()];
    bar.update(done, lines[Math.floor(Date.now() / TURN_MS) % lines.length]?.replace(/ [█░]+/, ""));
  }

  async function work(): Promise<void> {
    let child: ChildProcess | undefined;
    while (queue.length > 0) {
      const free = queue.findIndex(({ waitsFor }) => !waitsFor || !isHeld(waitsFor));
      const [{ index }] = queue.splice(Math.max(0, free), 1);
      const address = addressOf(plan, planned[index]);
      if (!child?.connected) child = startWorker(threads);
      running.set(index, address.name);
      show();
      const attempt = await ask(child, { ...address, patient: free < 0 }, ({ progress }) => {
        if (progress) running.set(index, `${address.name}: ${progress}`);
        show();
      });
      running.delete(index);
      if ("putOff" in attempt) queue.splice(Math.max(0, free), 0, { index, waitsFor: attempt.putOff });
      else [outcomes[index], done] = [attempt, done + 1];
    }
    stopWorker(child);
    show();
  }

  await Promise.all(range(lanes).map(work));
  bar.finish();
  return outcomes as JobOutcome[];
}
