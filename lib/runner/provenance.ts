import os from "node:os";
import path from "node:path";
import { packageVersion } from "../base/package.js";
import type { Preset } from "../base/preset.js";
import { engineName } from "../engine/runtime.js";
import type { Table } from "../plot/table.js";
import { codeDigest } from "./code/digest.js";
import type { Experiment, ExperimentFigure, ExperimentSettings, PlanContext } from "./experiment.js";
import type { JobTiming, PlannedJob, WorkRecord } from "./jobs.js";
import type { JudgedClaim } from "./verdict.js";

export const RUN_FORMAT_VERSION = 1;

export type JobRecord = WorkRecord &
  ({ status: "failed" } | ({ status: "computed" | "cached"; rowCount: number } & JobTiming));

/** The contents of `run.json`. It holds no absolute path and no host name, so it can be published. */
export interface RunRecord extends Pick<
  Experiment,
  "id" | "paper" | "title" | "question" | "covers" | "departures"
> {
  formatVersion: number;
  /** The command that makes these results again. */
  command: string;
  preset: Preset;
  seeds: number[];
  settings: ExperimentSettings;
  /** Where the data came from, as it stands on each figure and table. */
  origin: string;
  simulated: boolean;
  /** False if a job failed. */
  complete: boolean;
  /** Time that all jobs and their shared work took when they were computed. */
  seconds: number;
  versions: Record<string, string>;
  engine: string;
  hardware: { processor: string; cores: number; memoryGiB: number; system: string };
  verdicts: JudgedClaim[];
  tables: Table[];
  figures: Omit<ExperimentFigure, "chart">[];
  jobs: JobRecord[];
}

export async function describeMachine(
  planned: readonly PlannedJob[],
): Promise<Pick<RunRecord, "versions" | "engine" | "hardware">> {
  const versions = { neurotok: packageVersion(), node: process.versions.node };
  for (const code of new Set(planned.map(({ job }) => job.code))) {
    Object.assign(versions, codeDigest(code).packages);
  }
  const hardware = {
    processor: os.cpus()[0]?.model.trim() ?? "unknown",
    cores: os.availableParallelism(),
    memoryGiB: Math.round((10 * os.totalmem()) / 2 ** 30) / 10,
    system: `${process.platform} ${process.arch}`,
  };
  return { versions, engine: await engineName(), hardware };
}

export function describeData(jobs: readonly WorkRecord[]): Pick<RunRecord, "origin" | "simulated"> {
  const data = jobs.flatMap((job) => job.data);
  const origins = data.map(({ origin, simulated }) =>
    simulated && !/simulated/i.test(origin) ? `${origin} (simulated)` : origin,
  );
  return {
    origin: [...new Set(origins)].join("; ") || "no recordings",
    simulated: data.some(({ simulated }) => simulated),
  };
}

/** `word` as a POSIX shell must be given it to pass it on unchanged. */
export function quoteWord(word: string): string {
  return /^[\w=.,:/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

const withoutFolder = (file: string): string =>
  path.isAbsolute(file) || file.startsWith("file:") ? `…/${path.basename(file)}` : file;

/** A value, or a comma-separated list, in which no path tells of this machine. */
export function withoutFolders(text: string): string {
  return text.replace(/[^,+=]+/g, withoutFolder);
}

export function describeRequest(
  id: string,
  { preset, seed, dataFolder, settings }: PlanContext,
  { settings: given = {}, plugins = [] }: { settings?: ExperimentSettings; plugins?: readonly string[] },
): Pick<RunRecord, "command" | "preset" | "settings"> {
  const shown = Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [
      key,
      typeof value === "string" ? withoutFolders(value) : value,
    ]),
  );
  const command = [
    `neurotok run ${id} --preset ${preset} --seed ${seed}`,
    ...(dataFolder ? ["--data DATA_FOLDER"] : []),
    ...plugins.map((file) => `--plugin ${quoteWord(withoutFolder(file))}`),
    ...Object.keys(given).map((key) => `--set ${quoteWord(`${key}=${shown[key]}`)}`),
  ].join(" ");
  return { command, preset, settings: shown };
}

/** Work that several jobs share counts once. */
export function totalSeconds(jobs: readonly JobRecord[]): number {
  const parts = jobs.flatMap((job) => (job.status === "failed" ? [] : [job, ...job.shared]));
  const seconds = new Map(parts.map((part) => [part.digest, part.seconds]));
  return Number([...seconds.values()].reduce((sum, part) => sum + part, 0).toFixed(3));
}

/** Empty for a complete run. */
export function partialNotice(jobs: readonly JobRecord[]): string {
  const finished = jobs.filter(({ status }) => status !== "failed").length;
  return finished < jobs.length ? `Partial results: ${finished} of ${jobs.length} jobs finished.` : "";
}
