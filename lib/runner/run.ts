import fs from "node:fs";
import { progressBar } from "../base/progress.js";
import type { Row } from "../base/rows.js";
import { warn } from "../base/warnings.js";
import { checkDevice } from "../engine/session.js";
import type { Experiment, ExperimentSettings } from "./experiment.js";
import { waitIfHeld } from "./held-runs.js";
import { type JobOutcome, type PlannedJob, runJob } from "./jobs.js";
import { whyLocal } from "./own-code.js";
import { runInParallel } from "./parallel.js";
import { present, resultFiles } from "./present.js";
import {
  describeData,
  describeMachine,
  describeRequest,
  type JobRecord,
  RUN_FORMAT_VERSION,
  type RunRecord,
  totalSeconds,
} from "./provenance.js";
import { type Plan, planRun, type RunOptions } from "./request.js";
import {
  checkReplaceable,
  checkWritable,
  type ExperimentResults,
  holdsCompleteResults,
  partialFolder,
  replaceFolder,
} from "./results.js";

export interface ExperimentRun<R extends Row = Row> extends ExperimentResults<R> {
  /** Where the results were written. Null if every job failed, in which case nothing was. */
  folder: string | null;
  /** How many of `run.jobs` came from the cache. */
  cachedJobs: number;
  failures: { job: string; message: string }[];
}

async function runInTurn({ experiment, planned, context, cacheFolder }: Plan): Promise<JobOutcome[]> {
  const bar = progressBar(experiment.id, planned.length);
  const outcomes: JobOutcome[] = [];
  for (const job of planned) {
    bar.update(outcomes.length, job.record.name);
    // A job that may wait, and may do every stage, is never put off.
    outcomes.push((await runJob(job, context, cacheFolder)) as JobOutcome);
  }
  bar.update(outcomes.length);
  bar.finish();
  return outcomes;
}

/** False, with a warning, if a job uses a definition that only this process has. */
function childrenCanRun({ planned }: Plan): boolean {
  const local = [...new Set(planned.flatMap(({ extensions }) => extensions))].find(whyLocal);
  if (local)
    warn(
      `The ${local.kind} ${local.name} ${whyLocal(local)}, so the jobs run one by one in this process. Import it from a module of its own to run them side by side.`,
    );
  return !local;
}

/** A failure's message stays out of the record, because it may name paths. */
function jobRecord({ record }: PlannedJob, outcome: JobOutcome): JobRecord {
  if ("failure" in outcome) return { ...record, status: "failed" };
  const status = outcome.cached ? "cached" : "computed";
  return { ...record, status, rowCount: outcome.rows.length, ...outcome.timing };
}

/** Returns the folder that it wrote. A partial run never takes the place of a complete one. */
async function save(folder: string, complete: boolean, files: Record<string, string>): Promise<string> {
  const target = !complete && holdsCompleteResults(folder) ? partialFolder(folder) : folder;
  await replaceFolder(target, files);
  if (complete) fs.rmSync(partialFolder(folder), { recursive: true, force: true });
  return target;
}

/** Refuses, before any work, folders that the results or the cache could not be written to. */
export function checkFolders({ folder, cacheFolder }: Plan): void {
  [folder, partialFolder(folder)].forEach(checkReplaceable);
  checkWritable(cacheFolder);
}

/** Makes tables, figures and verdicts of the jobs' outcomes, and saves them. */
export async function finishRun<R extends Row>(
  { experiment, options, context, planned, folder, command }: Plan<R>,
  outcomes: readonly JobOutcome[],
): Promise<ExperimentRun<R>> {
  const { id, paper, title, question, covers, departures } = experiment;
  const machine = await describeMachine(planned);
  const rows = outcomes.flatMap((outcome) => ("rows" in outcome ? (outcome.rows as R[]) : []));
  const jobs = planned.map((job, i) => jobRecord(job, outcomes[i]));
  const failures = outcomes.flatMap((outcome, i) =>
    "failure" in outcome ? [{ job: jobs[i].name, message: outcome.failure }] : [],
  );
  for (const { job, message } of failures) warn(`The job "${job}" of ${id} failed: ${message}`);

  const data = describeData(jobs);
  const { record, drawings } = await present(experiment, rows, data.origin, jobs);
  const run: RunRecord = {
    formatVersion: RUN_FORMAT_VERSION,
    ...{ id, paper, title, question, covers, departures },
    ...describeRequest(id, context, options),
    ...(command && { command }),
    seeds: [...new Set(jobs.map(({ seed }) => seed))],
    ...data,
    complete: failures.length === 0,
    seconds: totalSeconds(jobs),
    ...machine,
    ...record,
    jobs,
  };
  const written =
    failures.length < jobs.length ? await save(folder, run.complete, resultFiles(run, rows, drawings)) : null;
  return {
    rows,
    run,
    folder: written,
    cachedJobs: jobs.filter(({ status }) => status === "cached").length,
    failures,
  };
}

/**
 * Runs the jobs that the cache lacks, and writes rows, tables, figures and provenance to `outFolder/<id>/`.
 * A failed job draws a warning and is listed in `failures`; it does not make this function throw.
 */
export async function runExperiment<R extends Row, S extends ExperimentSettings>(
  experiment: Experiment<R, S>,
  options: RunOptions = {},
): Promise<ExperimentRun<R>> {
  await waitIfHeld(experiment);
  const plan = await planRun<R>(experiment, options);
  await checkDevice();
  checkFolders(plan);
  const { jobs = 1 } = options;
  return finishRun(
    plan,
    await (jobs > 1 && childrenCanRun(plan) ? runInParallel(plan, jobs) : runInTurn(plan)),
  );
}
