// The entry point of a task on a cluster. The job runs in a child, so that this process is free to answer Slurm's signals.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../base/errors.js";
import { ask, startWorker, stopWorker } from "../child.js";
import { type Stage, STAGES } from "../experiment.js";
import type { WorkFiles } from "../jobs.js";
import { slurm } from "./commands.js";
import { Submission } from "./submission.js";

const LOG_MS = 10_000;

const log = (line: string): void => void process.stderr.write(`${line}\n`);
const savedAt = ({ file, checkpointFile }: WorkFiles): string =>
  String([file, checkpointFile].map((each) => fs.statSync(each, { throwIfNoEntry: false })?.mtimeMs));

/** A job that has saved nothing would only meet the same limit again, for ever. */
async function meetTimeLimit(works: Map<WorkFiles, string>): Promise<void> {
  const hasSaved = (): boolean => [...works].some(([files, before]) => savedAt(files) !== before);
  if (!hasSaved())
    log("The time limit is near, and nothing has been saved. If the job ends here, give more --time.");
  while (!hasSaved()) await sleep(1000, undefined, { ref: false });
  log("The time limit is near. Queueing again, to resume from the checkpoint.");
  await slurm("scontrol", "requeue", `${process.env.SLURM_ARRAY_JOB_ID}_${process.env.SLURM_ARRAY_TASK_ID}`);
}

async function runTask(submission: Submission, stage: Stage, array: number, task: number): Promise<number> {
  const { arraySize, jobs } = submission.order;
  const index = array * arraySize + task;
  if (submission.endingOf(index)) return 0;
  const [job, later] = [jobs[index], STAGES.indexOf(stage) + 1];
  log(`${job.id}, "${job.name}": the ${stage} stage`);
  const [works, warnings] = [new Map<WorkFiles, string>(), [] as string[]];
  process.on("SIGUSR2", () => meetTimeLimit(works).catch((error) => log(messageOf(error))));

  const child = startWorker(Number(process.env.SLURM_CPUS_PER_TASK) || 1);
  let loggedAt = Date.now();
  const attempt = await ask(
    child,
    { ...job, lastStage: stage, patient: later === STAGES.length },
    ({ making, progress }) => {
      if (making) works.set(making, savedAt(making));
      if (!progress || Date.now() - loggedAt < LOG_MS) return;
      loggedAt = Date.now();
      log(progress);
    },
    (warning) => {
      warnings.push(warning);
      log(`warning: ${warning}`);
    },
  );
  stopWorker(child);
  if ("putOff" in attempt) return 0;
  const failure = "failure" in attempt ? attempt.failure : undefined;
  log(failure ? `error: ${failure}` : "Done.");
  // A child that was killed may have been pre-empted, and the job is not over.
  if (child.signalCode) return 1;
  submission.end(index, { failure, warnings });
  // Its later tasks would wait in the queue only to find nothing to do, which is all the harm if they stay.
  const needless = submission.arrays.slice(later).map((ids) => `${ids[array]}_${task}`);
  if (needless.length > 0) await slurm("scancel", ...needless).catch(() => {});
  return failure ? 1 : 0;
}

const [folder, stage, array] = process.argv.slice(2);
process.exitCode = await runTask(
  new Submission(folder),
  stage as Stage,
  Number(array),
  Number(process.env.SLURM_ARRAY_TASK_ID),
);
