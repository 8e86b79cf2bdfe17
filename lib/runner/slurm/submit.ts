/**
 * Which models a job needs is known only as it runs. So each job is a task in three arrays, one after the other. The first
 * takes it as far as its tokenizers, the second through its pre-training, and the third to its end.
 */
import path from "node:path";
import { range } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { writeAtomically } from "../../base/files.js";
import { type JobAddress, nodeArguments } from "../child.js";
import { type Stage, STAGES } from "../experiment.js";
import { quoteWord } from "../provenance.js";
import { arrayLimit, slurm } from "./commands.js";
import { Submission } from "./submission.js";

/** For each task. Slurm gets them as they are written, and its own defaults hold for the rest. */
export interface SlurmResources {
  partition?: string;
  account?: string;
  /** Such as `90` or `2-00:00:00`. */
  time?: string;
  /** Such as `8G`. */
  memory?: string;
  /** Such as `1` or `a100:1`. */
  gpus?: string;
  cpus?: number;
  /** The most tasks that run at once. */
  jobs?: number;
}

/** How long before its time limit a task is told of it. */
const NOTICE_SECONDS = 20;

export const jobName = (key: string, stage: Stage): string => `neurotok-${stage}-${key}`;

function resourceFlags({ partition, account, time, memory, gpus, cpus }: SlurmResources): string[] {
  return Object.entries({ partition, account, time, mem: memory, gpus, "cpus-per-task": cpus }).flatMap(
    ([flag, value]) => (value === undefined ? [] : `--${flag}=${value}`),
  );
}

/** If Slurm refuses one array, those before it are withdrawn. */
export async function submit(
  submission: Submission,
  key: string,
  jobs: JobAddress[],
  resources: SlurmResources,
): Promise<void> {
  const { folder } = submission;
  if (folder.includes("\\"))
    throw new InputError(
      `Slurm cannot write logs under ${folder}, which has a backslash. Set NEUROTOK_CACHE to another folder.`,
    );
  const arraySize = await arrayLimit();
  submission.order = { arraySize, jobs };
  const script = path.join(folder, "task.sh");
  const command = [process.execPath, ...nodeArguments("slurm/task"), folder].map(quoteWord).join(" ");
  writeAtomically(script, `#!/bin/sh\nexec ${command} "$@"\n`);

  const ids: string[][] = [];
  try {
    for (const stage of STAGES) {
      const [before, own] = [ids.at(-1) ?? [], [] as string[]];
      ids.push(own);
      for (const array of range(Math.ceil(jobs.length / arraySize))) {
        const last = Math.min(arraySize, jobs.length - array * arraySize) - 1;
        // A throttle holds for one array only. "afterany" lets the others go on when one job has failed.
        const after = resources.jobs && array > 0 ? own.slice(-1) : before;
        const answer = await slurm(
          "sbatch",
          ...[
            "--parsable",
            "--requeue",
            "--export=ALL",
            "--nodes=1",
            "--ntasks=1",
            `--job-name=${jobName(key, stage)}`,
          ],
          `--array=0-${last}${resources.jobs ? `%${resources.jobs}` : ""}`,
          ...(after.length > 0 ? [`--dependency=afterany:${after.join(":")}`] : []),
          // Node keeps SIGUSR1 for its debugger.
          `--signal=B:USR2@${NOTICE_SECONDS}`,
          ...[
            `--output=${path.join(folder.replaceAll("%", "%%"), Submission.logName(array, "%a"))}`,
            "--open-mode=append",
          ],
          ...resourceFlags(resources),
          ...[script, stage, String(array)],
        );
        own.push(/^\d+/m.exec(answer)![0]);
      }
    }
    submission.arrays = ids;
  } catch (error) {
    if (ids.flat().length > 0) await slurm("scancel", ...ids.flat());
    throw error;
  }
}
