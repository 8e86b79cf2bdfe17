import os from "node:os";
import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { chosenDevice } from "../engine/device.js";
import { threadCount } from "../engine/runtime.js";
import { counted } from "../io/wording.js";
import { tableToMarkdown } from "../plot/table.js";
import { checkComparable, differences } from "../runner/agreement.js";
import type { JobOutcome } from "../runner/jobs.js";
import { runInParallel } from "../runner/parallel.js";
import { type Plan, planRun } from "../runner/request.js";
import { PUBLISHED_FOLDER, readResults } from "../runner/results.js";
import { checkFolders, type ExperimentRun, finishRun } from "../runner/run.js";
import { startOnCluster } from "../runner/slurm/cluster.js";
import type { SlurmResources } from "../runner/slurm/submit.js";
import { dryRun } from "./dry-run.js";
import { knownExperiments, selectExperiments, settingsByExperiment } from "./experiments.js";
import { onInterrupt } from "./interrupt.js";
import { columns, print } from "./print.js";

/** Small models run better as one-thread jobs side by side, but each job holds its own copy of the data. */
const BYTES_PER_JOB = { quick: 1e9, small: 2e9, paper: 12e9 };
const SLURM_FLAGS = ["partition", "account", "time", "memory", "gpus", "cpus", "detach"] as const;

interface RunFlags extends SlurmResources {
  headline?: boolean;
  preset: Preset;
  seed: number;
  set?: Record<string, string>;
  plugin?: string[];
  data?: string;
  out: string;
  dryRun?: boolean;
  json?: boolean;
  check?: boolean;
  slurm?: boolean;
  detach?: boolean;
}

export function defaultJobs(preset: Preset): number {
  const memory = Math.min(os.totalmem(), process.constrainedMemory() || Infinity);
  // Jobs side by side would have to share one GPU's memory.
  return chosenDevice() === "cpu"
    ? Math.max(1, Math.min(threadCount(), Math.floor(memory / BYTES_PER_JOB[preset])))
    : 1;
}

async function planAll(ids: string[], experimentsUrl: string, flags: RunFlags): Promise<Plan[]> {
  const { preset, seed, data: dataFolder, out: outFolder, jobs = defaultJobs(preset) } = flags;
  const known = await knownExperiments(experimentsUrl, flags.plugin);
  const experiments = selectExperiments([...known.keys()], ids, flags.headline ?? false);
  const changes = settingsByExperiment(experiments, preset, flags.set ?? {});
  const plans: Plan[] = [];
  for (const [i, experiment] of experiments.entries())
    plans.push(
      await planRun(experiment, {
        preset,
        seed,
        settings: changes[i],
        dataFolder,
        outFolder,
        jobs,
        moduleUrl: known.get(experiment),
        plugins: flags.plugin,
      }),
    );
  return plans;
}

/** The outcomes of each plan, or nothing if the user does not wait for them. */
async function runOnCluster(plans: Plan[], flags: RunFlags): Promise<JobOutcome[][] | undefined> {
  const { submitted, jobs, arrays, logFolder, finish } = await startOnCluster(plans, flags);
  if (jobs === 0) return finish();
  const advice = `The jobs go on. Run the same command${flags.detach ? " without --detach" : ""} to rejoin them, or "scancel ${arrays.join(" ")}" to end them.`;
  process.stderr.write(
    `${submitted ? "Submitted" : "Rejoined"} ${counted(jobs, "job")}, in the arrays ${arrays.join(", ")}. Logs are in ${logFolder}\n`,
  );
  if (flags.detach) return void print(advice);
  onInterrupt(advice);
  return finish();
}

function show({ run, folder, cachedJobs }: ExperimentRun): void {
  if (folder === null) return;
  print(
    `${run.id} at the ${run.preset} preset, on ${run.origin}`,
    `${counted(run.jobs.length, "job")}, ${cachedJobs} from the cache; engine: ${run.engine}`,
    "",
    ...(run.tables.length > 0 ? tableToMarkdown(run.tables[0]).split("\n") : []),
    ...columns(run.verdicts.map(({ statement, verdict }) => [verdict, statement])),
    "",
    `Results are in ${folder}`,
  );
}

export async function run(ids: string[], moduleUrl: string, flags: RunFlags): Promise<void> {
  const stray = SLURM_FLAGS.find((flag) => flags[flag] !== undefined);
  if (stray && !flags.slurm)
    throw new UsageError(`--${stray} is for a cluster. Add --slurm, or leave it out.`);
  if (flags.json && !flags.dryRun)
    throw new UsageError("--json is for --dry-run. A run writes its own run.json.");
  onInterrupt(flags.dryRun ? "No results were written." : "Run the same command again to resume.");
  const plans = await planAll(ids, moduleUrl, flags);
  const published = flags.check
    ? plans.map(({ experiment }) => readResults(PUBLISHED_FOLDER, experiment.id))
    : [];
  published.forEach((results, i) => checkComparable(plans[i], results));
  if (flags.dryRun) return dryRun(plans, flags.json);
  if (flags.check && path.resolve(flags.out) === PUBLISHED_FOLDER)
    throw new UsageError(
      "--out is the folder of the published rows, which a check would replace. Choose another.",
    );
  plans.forEach(checkFolders);

  const fromCluster = flags.slurm ? await runOnCluster(plans, flags) : [];
  if (!fromCluster) return;
  let [failed, differing] = [0, 0];
  for (const [i, plan] of plans.entries()) {
    // Even a single job runs in a child, so that neither a crash nor a long computation holds up this process.
    const result = await finishRun(plan, fromCluster[i] ?? (await runInParallel(plan, plan.options.jobs!)));
    failed += result.failures.length;
    show(result);
    if (!published[i] || result.failures.length > 0) continue;
    const found = differences(result, published[i], plan.experiment.timings);
    if (found.length > 0) differing++;
    print(
      `${result.run.id} ${found.length > 0 ? "does not agree" : "agrees"} with the ${published[i].rows.length} published rows.`,
      ...found.map((line) => `  ${line}`),
    );
  }
  if (failed > 0)
    throw new InputError(
      `${counted(failed, "job")} failed, as said above. Run the same command again to retry only those.`,
    );
  if (differing > 0) {
    const { hardware, engine } = published[0].run;
    throw new InputError(
      `${counted(differing, "experiment")} did not agree. The published rows come from ${hardware.processor} with the engine ${engine}, and training rounds differently on others.`,
    );
  }
}
