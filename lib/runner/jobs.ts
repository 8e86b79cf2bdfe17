import { InputError, messageOf } from "../base/errors.js";
import { readBytes, writeAtomically } from "../base/files.js";
import type { Row } from "../base/rows.js";
import { engineName } from "../engine/runtime.js";
import { cachedFile } from "./cache.js";
import { codeDigest, sha256 } from "./code-digest.js";
import type { CachedWork, Experiment, Job, JobTools, PlanContext } from "./experiment.js";
import { rowsFromCsv, rowsToCsv } from "./rows-csv.js";
import { checkSharedData, checkSplits, type DataRecord, recordData } from "./splits.js";

/** What identifies a job or a shared file. */
export interface WorkRecord {
  name: string;
  seed: number;
  digest: string;
  data: DataRecord[];
}

export interface JobTiming {
  /** Time taken when it was computed, without its shared work. */
  seconds: number;
  shared: (WorkRecord & { seconds: number })[];
}

export interface PlannedJob {
  job: Job;
  record: WorkRecord;
}

/** A job's rows, or one line on why it failed. */
export type JobOutcome = { rows: Row[]; cached: boolean; timing: JobTiming } | { failure: string };

/** JSON with sorted keys. It refuses what JSON would drop, since two settings would then share a digest. */
function canonicalJson(name: string, value: unknown): string {
  return JSON.stringify(value, function (key) {
    // Not the replacer's second argument, which has been through `toJSON`: Vega-Lite gives that to every Set.
    const part = this[key];
    if (typeof part === "number" && !Number.isFinite(part)) return { number: String(part) };
    if (Array.isArray(part) || Object(part) !== part) return part;
    if (Object.prototype.toString.call(part) !== "[object Object]") {
      throw new InputError(
        `The setting "${key}" of "${name}" is not plain data. Use only what JSON can hold.`,
      );
    }
    return Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** `owner` is what else the work depends on: nothing for shared work, the experiment for a job. */
async function recordWork(work: CachedWork, context: PlanContext, owner?: unknown): Promise<WorkRecord> {
  const { name, seed = context.seed, settings } = work;
  const data = await recordData(work.data);
  checkSplits(name, data);
  const code = (await codeDigest(work.code)).digest;
  // The engine is chosen at run time, where the code's digest cannot see it, and engines round differently.
  const engine = await engineName();
  const key = {
    name,
    seed,
    settings,
    data,
    code,
    engine,
    owner,
    preset: context.preset,
    runSeed: context.seed,
  };
  return { name, seed, digest: sha256(canonicalJson(name, key)), data };
}

/** Plans the jobs, checks them, and gives each its digest. */
export async function planJobs(experiment: Experiment, context: PlanContext): Promise<PlannedJob[]> {
  const { id } = experiment;
  const planned: PlannedJob[] = [];
  const names = new Set<string>();
  for (const job of await experiment.plan(context)) {
    if (names.has(job.name)) throw new InputError(`${id} has two jobs named "${job.name}". Name them apart.`);
    names.add(job.name);
    planned.push({ job, record: await recordWork(job, context, { id, settings: context.settings }) });
  }
  if (planned.length === 0) throw new InputError(`${id} has no jobs to run. Check its settings.`);
  return planned;
}

async function timed(action: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await action();
  return Math.round(performance.now() - startedAt) / 1000;
}

async function compute(
  { job, record }: PlannedJob,
  context: PlanContext,
  cacheFolder: string,
  file: string,
): Promise<JobTiming> {
  const shared: JobTiming["shared"] = [];
  let sharedSeconds = 0;
  const tools: JobTools = {
    async shared(work, make) {
      const [startedAt, before] = [performance.now(), sharedSeconds];
      const own = await recordWork(work, context);
      checkSharedData(job.name, record.data, own.data);
      const entry = await cachedFile({ cacheFolder, ...own }, (...files) => timed(() => make(...files)));
      shared.push({ ...own, seconds: entry.note });
      sharedSeconds = before + (performance.now() - startedAt) / 1000;
      return entry.file;
    },
  };
  const seconds = await timed(async () => writeAtomically(file, rowsToCsv(await job.run(tools))));
  return { seconds: Math.max(0, Number((seconds - sharedSeconds).toFixed(3))), shared };
}

/** Runs a job unless the cache has its rows. Fresh rows are read back from there too, so the two cannot differ. */
export async function runJob(
  planned: PlannedJob,
  context: PlanContext,
  cacheFolder: string,
): Promise<JobOutcome> {
  try {
    const { file, cached, note } = await cachedFile({ cacheFolder, ...planned.record }, (draft) =>
      compute(planned, context, cacheFolder, draft),
    );
    return { rows: rowsFromCsv(readBytes(file).toString(), file), cached, timing: note };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}
