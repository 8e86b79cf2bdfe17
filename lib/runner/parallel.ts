import { type ChildProcess, fork } from "node:child_process";
import { createRequire } from "node:module";
import os from "node:os";
import { pathToFileURL } from "node:url";
import { range } from "../base/arrays.js";
import { messageOf } from "../base/errors.js";
import { progressBar } from "../base/progress.js";
import { warn } from "../base/warnings.js";
import type { PlanContext } from "./experiment.js";
import type { JobOutcome, PlannedJob } from "./jobs.js";

/** Functions cannot be sent, so a child plans the experiment again and finds the job by its digest. */
export interface WorkerRequest {
  moduleUrl: string;
  id: string;
  context: PlanContext;
  cacheFolder: string;
  digest: string;
}

export type WorkerMessage = { progress: string } | { warning: string } | { outcome: JobOutcome };

const TURN_MS = 3000;

function startWorker(threads: number): ChildProcess {
  const fromSource = import.meta.url.endsWith(".ts");
  const worker = new URL(fromSource ? "worker.ts" : "worker.js", import.meta.url);
  return fork(worker, [String(process.pid)], {
    env: { ...process.env, NEUROTOK_THREADS: String(threads) },
    serialization: "advanced",
    // Standard output is for the parent's results.
    stdio: ["ignore", 2, 2, "ipc"],
    ...(fromSource && { execArgv: ["--import", pathToFileURL(createRequire(worker).resolve("tsx")).href] }),
  });
}

function ask(
  child: ChildProcess,
  request: WorkerRequest,
  onProgress: (text: string) => void,
): Promise<JobOutcome> {
  return new Promise<JobOutcome>((resolve) => {
    child.removeAllListeners("message").removeAllListeners("exit").removeAllListeners("error");
    child.on("message", (message: WorkerMessage) => {
      if ("progress" in message) onProgress(message.progress);
      else if ("warning" in message) warn(message.warning);
      else resolve(message.outcome);
    });
    child.on("error", (error) => resolve({ failure: messageOf(error) }));
    child.on("exit", (status, signal) =>
      resolve({
        failure: `Its process ended with ${signal ?? `status ${status}`}. If memory ran out, use fewer jobs.`,
      }),
    );
    child.send(request);
  });
}

/** Runs the jobs in at most `processes` children, which divide the cores. Outcomes are in the order of `planned`. */
export async function runInParallel(
  planned: readonly PlannedJob[],
  processes: number,
  request: Omit<WorkerRequest, "digest">,
): Promise<JobOutcome[]> {
  const lanes = Math.min(processes, planned.length);
  const cores = Number(process.env.NEUROTOK_THREADS) || os.availableParallelism();
  const threads = Math.max(1, Math.floor(cores / lanes));
  const outcomes: JobOutcome[] = [];
  const queue = planned.entries();
  const bar = progressBar(request.id, planned.length);
  const running = new Map<number, string>();
  let done = 0;

  /** The running jobs take turns on the one line, each without its own bar. */
  function show(): void {
    const lines = [...running.values()];
    bar.update(done, lines[Math.floor(Date.now() / TURN_MS) % lines.length]?.replace(/ [█░]+/, ""));
  }

  async function work(): Promise<void> {
    let child: ChildProcess | undefined;
    for (const [index, { record }] of queue) {
      if (!child?.connected) child = startWorker(threads);
      running.set(index, record.name);
      show();
      outcomes[index] = await ask(child, { ...request, digest: record.digest }, (text) => {
        running.set(index, `${record.name}: ${text}`);
        show();
      });
      running.delete(index);
      done++;
    }
    if (child?.connected) child.disconnect();
    show();
  }

  await Promise.all(range(lanes).map(work));
  bar.finish();
  return outcomes;
}
