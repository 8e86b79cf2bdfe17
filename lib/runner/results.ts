import fs from "node:fs";
import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import { readBytes, withFileErrors, writeAtomically } from "../base/files.js";
import { packagePath } from "../base/package.js";
import type { Row } from "../base/rows.js";
import { withLock } from "./lock.js";
import { RUN_FORMAT_VERSION, type RunRecord } from "./provenance.js";
import { rowsFromCsv } from "./rows-csv.js";

export interface ExperimentResults<R extends Row = Row> {
  rows: R[];
  run: RunRecord;
}

export const DEFAULT_OUT_FOLDER = "results";

/** The published results of the `small` preset, which come with neurotok. */
export const PUBLISHED_FOLDER = packagePath("figures");

/** Either half of an experiment's id, or the name of a figure. Safe as a file name everywhere. */
export const PLAIN_NAME = /^[a-z0-9][a-z0-9-]*$/;

export function resultsFolder(outFolder: string, id: string): string {
  const parts = id.split("/");
  if (parts.length !== 2 || !parts.every((part) => PLAIN_NAME.test(part))) {
    throw new UsageError(`"${id}" is not an experiment's id. Write it like neurorvq/band-error.`);
  }
  return path.join(outFolder, ...parts);
}

/** Where a partial run goes when `folder` holds complete results. */
export function partialFolder(folder: string): string {
  return `${folder}.partial`;
}

/** The ids of the experiments that have results in `outFolder`, in alphabetical order. */
export function savedIds(outFolder: string): string[] {
  const within = (folder: string): string[] =>
    fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()
      ? fs.readdirSync(folder).filter((name) => PLAIN_NAME.test(name))
      : [];
  return withFileErrors("read", outFolder, () =>
    within(outFolder)
      .flatMap((paper) => within(path.join(outFolder, paper)).map((name) => `${paper}/${name}`))
      .filter((id) => fs.existsSync(path.join(outFolder, id, "run.json")))
      .sort(),
  );
}

function parseJson(text: string): Partial<RunRecord> | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function readRun(folder: string): RunRecord {
  const file = path.join(folder, "run.json");
  const run = parseJson(readBytes(file).toString()) ?? {};
  if (Number(run.formatVersion) > RUN_FORMAT_VERSION) {
    throw new InputError(
      `${file} has format version ${run.formatVersion}, which is too new. Update neurotok.`,
    );
  }
  const lists = [run.covers, run.departures, run.seeds, run.verdicts, run.tables, run.figures, run.jobs];
  const parts = [run.formatVersion, run.paper, run.settings, run.versions, run.hardware];
  if (
    !lists.every(Array.isArray) ||
    !parts.every(Boolean) ||
    !run.figures?.every(({ name }) => PLAIN_NAME.test(name))
  ) {
    throw new InputError(`${file} is damaged. Delete its folder and run the experiment again.`);
  }
  return run as RunRecord;
}

/** The rows and provenance that a run of the experiment `id` left in `outFolder`, such as `results` or `figures`. */
export function readResults<R extends Row = Row>(outFolder: string, id: string): ExperimentResults<R> {
  const folder = resultsFolder(outFolder, id);
  if (!fs.existsSync(folder)) {
    throw new InputError(
      `There are no results of ${id} in ${outFolder}. Make them with "neurotok run ${id}".`,
    );
  }
  const run = readRun(folder);
  const file = path.join(folder, "rows.csv");
  const rows = rowsFromCsv(readBytes(file).toString(), file) as R[];
  const expected = run.jobs.reduce((count, job) => count + (job.status === "failed" ? 0 : job.rowCount), 0);
  if (rows.length !== expected) {
    throw new InputError(`${file} has ${rows.length} rows, but the run wrote ${expected}. Run ${id} again.`);
  }
  return { rows, run };
}

export function holdsCompleteResults(folder: string): boolean {
  return fs.existsSync(path.join(folder, "run.json")) && readRun(folder).complete;
}

export function checkWritable(folder: string): void {
  withFileErrors("write", folder, () => {
    fs.mkdirSync(folder, { recursive: true });
    fs.rmdirSync(fs.mkdtempSync(path.join(folder, ".probe-")));
  });
}

/** Results are replaced folder and all, so a folder that holds anything else is refused. */
export function checkReplaceable(folder: string): void {
  checkWritable(path.dirname(folder));
  if (!fs.existsSync(folder)) return;
  const names = withFileErrors("write", folder, () => fs.readdirSync(folder));
  const ours = names.includes("run.json")
    ? ["run.json", "rows.csv", "table.md", ...readRun(folder).figures.map(({ name }) => `${name}.svg`)]
    : [];
  const foreign = names.find((name) => !ours.includes(name) && name !== ".DS_Store");
  if (foreign) {
    throw new InputError(
      `${folder} holds ${foreign}, which a run would delete. Move it, or choose another output folder.`,
    );
  }
}

/** Makes `folder` hold exactly `files`. They are written beside it and swapped in, so two runs never mix. */
export async function replaceFolder(folder: string, files: Record<string, string>): Promise<void> {
  const [lock, next, previous] = ["lock", "next", "previous"].map((role) =>
    path.join(path.dirname(folder), `.${path.basename(folder)}.${role}`),
  );
  const remove = (target: string): void => fs.rmSync(target, { recursive: true, force: true });
  await withLock(lock, { label: folder }, () =>
    withFileErrors("write", folder, () => {
      checkReplaceable(folder);
      try {
        remove(next);
        for (const [name, content] of Object.entries(files)) writeAtomically(path.join(next, name), content);
        if (fs.existsSync(folder)) {
          remove(previous);
          fs.renameSync(folder, previous);
        }
        fs.renameSync(next, folder);
        remove(previous);
      } finally {
        remove(next);
      }
    }),
  );
}
