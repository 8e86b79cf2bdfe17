/** Slurm's own programs. They get their arguments directly, with no shell between. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { InputError, messageOf, systemCode } from "../../base/errors.js";

/**
 * Slurm's programs take default options from the environment. A filter would hide our tasks from `squeue` or spare them
 * from `scancel`. `sbatch` keeps the user's options, but for those that make it block or send errors away from the log.
 */
const IGNORED_VARIABLES = /^(SQUEUE_|SCANCEL_|SCONTROL_|SBATCH_(WAIT|ERROR)$)/;

function slurmEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !IGNORED_VARIABLES.test(name));
  // Only sbatch reads SBATCH_CLUSTERS, and the others must look where it submits.
  return { SLURM_CLUSTERS: process.env.SBATCH_CLUSTERS, ...Object.fromEntries(kept) };
}

export async function slurm(
  program: "sbatch" | "squeue" | "scontrol" | "scancel",
  ...args: string[]
): Promise<string> {
  try {
    return (await promisify(execFile)(program, args, { env: slurmEnvironment(), maxBuffer: 2 ** 28 })).stdout;
  } catch (error) {
    if (systemCode(error) === "ENOENT")
      throw new InputError(
        `Slurm's ${program} was not found. Run this on a cluster's login node, or leave out --slurm.`,
      );
    throw new InputError(
      `Slurm's ${program} failed: ${messageOf((error as { stderr?: string }).stderr?.trim() || error)}`,
      { cause: error },
    );
  }
}

/** The most tasks that the cluster takes in one array. */
export async function arrayLimit(): Promise<number> {
  const configuration = await slurm("scontrol", "show", "config");
  const limits = [...configuration.matchAll(/(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)/gm)].map(
    ([, limit]) => Number(limit),
  );
  if (limits.includes(0))
    throw new InputError("This cluster takes no job arrays. Run the command without --slurm inside one job.");
  // The default of MaxArraySize.
  return limits.length > 0 ? Math.min(...limits) : 1001;
}

export interface QueuedTask {
  array: string;
  /** Such as `PENDING` or `RUNNING`. */
  state: string;
  /** Why it is waiting. */
  reason: string;
}

/** The tasks with one of these names that have not ended. */
export async function queuedTasks(names: readonly string[]): Promise<QueuedTask[]> {
  const listing = await slurm(
    "squeue",
    "--noheader",
    "--array",
    "--all",
    `--name=${names}`,
    "--format=%F|%T|%r",
  );
  return [...listing.matchAll(/^(\d+)\|(\w+)\|(.*)$/gm)].map(([, array, state, reason]) => ({
    array,
    state,
    reason,
  }));
}
