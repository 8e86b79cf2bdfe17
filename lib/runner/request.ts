/** From what a user asks for to the jobs of one experiment. */
import path from "node:path";
import { UsageError } from "../base/errors.js";
import { type Preset, PRESETS } from "../base/preset.js";
import type { Row } from "../base/rows.js";
import type { Experiment, ExperimentSettings, PlanContext } from "./experiment.js";
import { type PlannedJob, planJobs } from "./jobs.js";
import { noteNewRun } from "./own-code.js";
import { loadPlugin } from "./plugins.js";
import { DEFAULT_OUT_FOLDER, resultsFolder } from "./results.js";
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
  /** Paths of modules to import first, which register models, datasets or tokenizers, or have one as their default export. */
  plugins?: readonly string[];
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

export function cacheFolderOf(outFolder = DEFAULT_OUT_FOLDER): string {
  return path.resolve(process.env.NEUROTOK_CACHE || path.join(outFolder, ".cache"));
}

export interface Plan<R extends Row = Row> {
  experiment: Experiment<R>;
  options: RunOptions;
  context: PlanContext;
  planned: PlannedJob[];
  /** Where its results go. */
  folder: string;
  cacheFolder: string;
  /** What makes its results again, if that is not `neurotok run`. */
  command?: string;
}

/** Checks a request and lists its jobs. It writes nothing. */
export async function planRun<R extends Row>(
  experiment: Experiment<R>,
  options: RunOptions,
): Promise<Plan<R>> {
  checkOptions(options);
  const folder = resultsFolder(options.outFolder ?? DEFAULT_OUT_FOLDER, experiment.id);
  for (const file of options.plugins ?? []) await loadPlugin(file);
  noteNewRun();
  const context = contextOf(experiment, options);
  const planned = await planJobs(experiment, context);
  return { experiment, options, context, planned, folder, cacheFolder: cacheFolderOf(options.outFolder) };
}
