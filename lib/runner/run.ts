import fs from "node:fs";
import path from "node:path";
import { UsageError } from "../base/errors.js";
import { type Preset, PRESETS } from "../base/preset.js";
import { progressBar } from "../base/progress.js";
import type { Row } from "../base/rows.js";
import { warn } from "../base/warnings.js";
import type { Experiment, ExperimentSettings, PlanContext } from "./experiment.js";
import { type JobOutcome, type PlannedJob, planJobs, runJob } from "./jobs.js";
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
import {
  checkReplaceable,
  checkWritable,
  DEFAULT_OUT_FOLDER,
  type ExperimentResults,
  holdsCompleteResults,
  partialFolder,
  replaceFolder,
  resultsFolder,
} from "./results.js";
import { resolveSettings } from "./settings.js";

export interface RunOptions {
  /** `quick` unless given. */
  preset?: Preset;
  /** 0 unless given. */
  seed?: number;
  /** `NEUROTOK_DATA` unless given. With neither, the data is simulated. */
  dataFolder?: string;
  /** `results` unless given. The cache is `NEUROTOK_CACHE`, or else `.cache` in this folder. */
  outFolder?: string;
  /** Changes to the experiment's own settings. Text is converted to the type of the default. */
  settings?: ExperimentSettings;
  /** How many jobs run at once. Above 1 they run in child processes, which need `moduleUrl`. */
  jobs?: number;
  /** The URL of a module that exports the experiment, alone or in an array. */
  moduleUrl?: string;
}

export interface ExperimentRun<R extends Row = Row> extends ExperimentResults<R> {
  /** Where the results were written. Null if every job failed, in which case nothing was. */
  folder: string | null;
  /** How many of `run.jobs` came from the cache. */
  cachedJobs: number;
  failures: { job: string; message: string }[];
}

function checkOptions({ preset, seed, jobs, moduleUrl }: RunOptions): void {
  if (preset !== undefined && !PRESETS.includes(preset)) {
    throw new UsageError(`There is no preset "${preset}". Choose one of: ${PRESETS.join(", ")}.`);
  }
  if (seed !== undefined && !Number.isSafeInteger(seed)) {
    throw new UsageError(`The seed is ${seed}. Give a whole number.`);
  }
  if (jobs !== undefined && !(Number.isInteger(jobs) && jobs >= 1)) {
    throw new UsageError(`jobs is ${jobs}. Give a whole number, 1 or more.`);
  }
  if ((jobs ?? 1) > 1 && !moduleUrl) {
    throw new UsageError("Parallel jobs must load the experiment. Give moduleUrl, or set jobs to 1.");
  }
}

function contextOf(experiment: Experiment, options: RunOptions): PlanContext {
  const { preset = "quick", seed = 0, dataFolder = process.env.NEUROTOK_DATA || undefined } = options;
  const settings = resolveSettings(
    experiment.id,
    experiment.defaults?.(preset) ?? {},
    options.settings ?? {},
  );
  return { preset, seed, dataFolder, settings };
}

async function runInTurn(
  id: string,
  planned: PlannedJob[],
  context: PlanContext,
  cacheFolder: string,
): Promise<JobOutcome[]> {
  const bar = progressBar(id, planned.length);
  const outcomes: JobOutcome[] = [];
  for (const job of planned) {
    bar.update(outcomes.length, job.record.name);
    outcomes.push(await runJob(job, context, cacheFolder));
  }
  bar.update(outcomes.length);
  bar.finish();
  return outcomes;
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

/**
 * Runs the jobs that the cache lacks, and writes rows, tables, figures and provenance to `outFolder/<id>/`.
 * A failed job draws a warning and is listed in `failures`; it does not make this function throw.
 */
export async function runExperiment<R extends Row, S extends ExperimentSettings>(
  experiment: Experiment<R, S>,
  options: RunOptions = {},
): Promise<ExperimentRun<R>> {
  checkOptions(options);
  const { id, paper, title, question, covers, departures } = experiment;
  const { outFolder = DEFAULT_OUT_FOLDER, jobs: processes = 1, moduleUrl } = options;
  const folder = resultsFolder(outFolder, id);
  const cacheFolder = path.resolve(process.env.NEUROTOK_CACHE || path.join(outFolder, ".cache"));
  const context = contextOf(experiment, options);
  const planned = await planJobs(experiment, context);
  [folder, partialFolder(folder)].forEach(checkReplaceable);
  checkWritable(cacheFolder);
  const machine = await describeMachine(planned);

  const outcomes =
    processes > 1 && moduleUrl
      ? await runInParallel(planned, processes, { moduleUrl, id, context, cacheFolder })
      : await runInTurn(id, planned, context, cacheFolder);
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
    ...describeRequest(id, context, options.settings ?? {}),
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
