import { InputError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { threadCount } from "../engine/runtime.js";
import { counted } from "../io/wording.js";
import { tableToMarkdown } from "../plot/table.js";
import { runExperiment } from "../runner/run.js";
import { loadExperiments, selectExperiments, settingsByExperiment } from "./experiments.js";
import { columns, print } from "./print.js";

/** Small models run better as one-thread jobs side by side, but each job holds its own copy of the data. */
const MOST_DEFAULT_JOBS = 4;

interface RunFlags {
  headline?: boolean;
  preset: Preset;
  seed: number;
  set?: Record<string, string>;
  data?: string;
  out: string;
  jobs?: number;
}

export async function run(ids: string[], moduleUrl: string, options: RunFlags): Promise<void> {
  const {
    preset,
    seed,
    data: dataFolder,
    out: outFolder,
    jobs = Math.min(threadCount(), MOST_DEFAULT_JOBS),
  } = options;
  let failed = 0;
  const experiments = selectExperiments(await loadExperiments(moduleUrl), ids, options.headline ?? false);
  const changes = settingsByExperiment(experiments, preset, options.set ?? {});
  for (const [i, experiment] of experiments.entries()) {
    const settings = changes[i];
    const { run, folder, cachedJobs, failures } = await runExperiment(experiment, {
      preset,
      seed,
      settings,
      dataFolder,
      outFolder,
      jobs,
      moduleUrl,
    });
    failed += failures.length;
    if (folder === null) continue;
    print(
      `${run.id} at the ${preset} preset, on ${run.origin}`,
      `${counted(run.jobs.length, "job")}, ${cachedJobs} from the cache; engine: ${run.engine}`,
      "",
      ...tableToMarkdown(run.tables[0]).split("\n"),
      ...columns(run.verdicts.map(({ statement, verdict }) => [verdict, statement])),
      "",
      `Results are in ${folder}`,
    );
  }
  if (failed > 0)
    throw new InputError(
      `${counted(failed, "job")} failed, as said above. Run the same command again to retry only those.`,
    );
}
