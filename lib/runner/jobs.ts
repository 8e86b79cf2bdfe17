import { InputError, messageOf } from "../base/errors.js";
import type { Extension } from "../base/extensions.js";
import { readBytes, writeAtomically } from "../base/files.js";
import type { Row } from "../base/rows.js";
import { engineName } from "../engine/runtime.js";
import { type CacheEntry, cachedEntry, cachedFile, entryPaths } from "./cache.js";
import { codeDigest } from "./code/digest.js";
import { sha256 } from "./code/outline.js";
import {
  type Experiment,
  type Job,
  type JobTools,
  type PlanContext,
  type SharedWork,
  type Stage,
  STAGES,
} from "./experiment.js";
import { extensionsNamedIn, identityOf } from "./own-code.js";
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
  /** What it uses of all that the user has registered. */
  extensions: Extension[];
}

export interface JobRows {
  rows: Row[];
  cached: boolean;
  timing: JobTiming;
}

/** A job's rows, or one line on why it failed. */
export type JobOutcome = JobRows | { failure: string };

/** An outcome, or word that the job must be started again later, with the lock that was in its way, if one was. */
export type Attempt = JobOutcome | { putOff: string };

/** Where a piece of shared work leaves what it has done. */
export type WorkFiles = Record<"file" | "checkpointFile", string>;

export interface Manner {
  /** Whether to wait for what another process is making. If not, the job is put off. Default true. */
  patient?: boolean;
  /** The job is put off when it needs shared work of a later stage. */
  lastStage?: Stage;
  onMaking?(files: WorkFiles): void;
}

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

function extensionsOf({ name, code, data, settings, uses }: SharedWork, owner: unknown): Extension[] {
  const described = [
    name,
    canonicalJson(name, [settings, owner]),
    ...data.map(({ dataset }) => dataset.name),
  ];
  return extensionsNamedIn([...(uses ?? described), ...codeDigest(code, uses).strings]);
}

/** `owner` is what else the work depends on: nothing for shared work, the experiment for a job. */
export async function recordWork(
  work: SharedWork,
  context: PlanContext,
  owner?: unknown,
): Promise<WorkRecord> {
  const { name, seed = context.seed, settings, samples, uses } = work;
  const data = await recordData(work.data);
  checkSplits(name, data);
  // The engine is chosen at run time, where the code's digest cannot see it, and engines round differently.
  const engine = await engineName();
  const key = {
    name,
    seed,
    settings,
    data: samples ?? data,
    code: codeDigest(work.code, uses).digest,
    extensions: extensionsOf(work, owner).map(identityOf),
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
    const owner = { id, settings: context.settings };
    planned.push({
      job,
      record: await recordWork(job, context, owner),
      extensions: extensionsOf(job, owner),
    });
  }
  if (planned.length === 0) throw new InputError(`${id} has no jobs to run. Check its settings.`);
  return planned;
}

async function timed(action: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await action();
  return Math.round(performance.now() - startedAt) / 1000;
}

/** For shared work outside any job, in this process. */
export function cacheTools(context: PlanContext, cacheFolder: string): JobTools {
  return {
    async shared(work, make) {
      const address = { cacheFolder, ...(await recordWork(work, context)) };
      return (await cachedFile(address, (...files) => timed(() => make(...files)))).file;
    },
  };
}

function rowsIn({ file, cached, note }: CacheEntry<JobTiming>): JobRows {
  return { rows: rowsFromCsv(readBytes(file).toString(), file), cached, timing: note };
}

/** The job's rows, if the cache has them. */
export async function cachedOutcome(
  { record }: PlannedJob,
  cacheFolder: string,
): Promise<JobRows | undefined> {
  const entry = await cachedEntry<JobTiming>({ cacheFolder, ...record });
  return entry && rowsIn(entry);
}

/** Runs a job unless the cache has its rows. Fresh rows are read back from there too, so the two cannot differ. */
export async function runJob(
  { job, record }: PlannedJob,
  context: PlanContext,
  cacheFolder: string,
  { patient = true, lastStage = "fine-tuning", onMaking }: Manner = {},
): Promise<Attempt> {
  let putOff: string | undefined;
  function stepAside(lock: string): never {
    putOff = lock;
    throw new Error(`"${job.name}" is put off.`);
  }
  const onBusy = patient ? undefined : stepAside;
  const shared: JobTiming["shared"] = [];
  let sharedSeconds = 0;

  const share: JobTools["shared"] = async (work, make) => {
    const [startedAt, before] = [performance.now(), sharedSeconds];
    const own = await recordWork(work, context);
    checkSharedData(job.name, record.data, own.data);
    const address = { cacheFolder, ...own };
    const tooEarly = STAGES.indexOf(work.stage ?? "fine-tuning") > STAGES.indexOf(lastStage);
    if (tooEarly && !(await cachedEntry(address))) stepAside("");
    const making = (file: string, checkpointFile: string): Promise<number> => {
      onMaking?.(entryPaths(address));
      return timed(() => make(file, checkpointFile));
    };
    const entry = await cachedFile(address, making, onBusy);
    shared.push({ ...own, seconds: entry.note });
    sharedSeconds = before + (performance.now() - startedAt) / 1000;
    return entry.file;
  };

  async function compute(file: string): Promise<JobTiming> {
    const seconds = await timed(async () => {
      const rows = await job.run({ shared: share });
      // A job that catches its errors has gone on without something that it asked for.
      if (putOff !== undefined) stepAside(putOff);
      writeAtomically(file, rowsToCsv(rows));
    });
    return { seconds: Math.max(0, Number((seconds - sharedSeconds).toFixed(3))), shared };
  }

  try {
    return rowsIn(await cachedFile({ cacheFolder, ...record }, compute, onBusy));
  } catch (error) {
    return putOff === undefined ? { failure: messageOf(error) } : { putOff };
  }
}
