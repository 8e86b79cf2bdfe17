/** Goes through one job without its long parts, to learn what it would cost. */
import { DryRun } from "../engine/dry-run.js";
import { cachedEntry, cachedFile } from "./cache.js";
import type { JobTools, PlanContext } from "./experiment.js";
import { type PlannedJob, recordWork } from "./jobs.js";

export interface JobCost {
  /** Without its shared work. */
  seconds: number;
  /** The seconds of each piece of shared work that the cache lacks, by digest. */
  shared: Record<string, number>;
  /** The most that the process has held. */
  memoryBytes: number;
}

/** One for the process, so that a step which one job has measured is known to the next. */
const dryRun = new DryRun();

/** `report` gets the cost so far whenever more of it is known, since the caller may not wait for the end. */
export async function dryRunJob(
  { job }: PlannedJob,
  { context, cacheFolder, dryRunFolder }: { context: PlanContext; cacheFolder: string; dryRunFolder: string },
  report: (cost: JobCost) => void,
): Promise<void> {
  const shared: JobCost["shared"] = {};
  let startedAt = dryRun.now();
  const tell = (): void =>
    report({
      seconds: dryRun.now() - startedAt,
      shared,
      memoryBytes: 1024 * process.resourceUsage().maxRSS,
    });
  const tools: JobTools = {
    async shared(work, make) {
      const record = await recordWork(work, context);
      const real = await cachedEntry({ cacheFolder, ...record });
      if (real) return real.file;
      const { file, note, cached } = await cachedFile(
        { cacheFolder: dryRunFolder, ...record },
        async (...files) => {
          const calledAt = dryRun.now();
          await make(...files);
          return dryRun.now() - calledAt;
        },
      );
      shared[record.digest] = note;
      if (!cached) startedAt += note;
      tell();
      return file;
    },
  };
  await dryRun.run(async () => job.run(tools), tell).finally(tell);
}
