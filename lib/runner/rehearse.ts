/** Goes through one job without its long parts, to learn what it would cost. */
import { Rehearsal } from "../engine/rehearsal.js";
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
const rehearsal = new Rehearsal();

/** `report` gets the cost so far whenever more of it is known, since the caller may not wait for the end. */
export async function rehearseJob(
  { job }: PlannedJob,
  {
    context,
    cacheFolder,
    rehearsalFolder,
  }: { context: PlanContext; cacheFolder: string; rehearsalFolder: string },
  report: (cost: JobCost) => void,
): Promise<void> {
  const shared: JobCost["shared"] = {};
  let startedAt = rehearsal.now();
  const tell = (): void =>
    report({
      seconds: rehearsal.now() - startedAt,
      shared,
      memoryBytes: 1024 * process.resourceUsage().maxRSS,
    });
  const tools: JobTools = {
    async shared(work, make) {
      const record = await recordWork(work, context);
      const real = await cachedEntry({ cacheFolder, ...record });
      if (real) return real.file;
      const { file, note, cached } = await cachedFile(
        { cacheFolder: rehearsalFolder, ...record },
        async (...files) => {
          const calledAt = rehearsal.now();
          await make(...files);
          return rehearsal.now() - calledAt;
        },
      );
      shared[record.digest] = note;
      if (!cached) startedAt += note;
      tell();
      return file;
    },
  };
  await rehearsal.run(async () => job.run(tools), tell).finally(tell);
}
