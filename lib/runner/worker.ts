// The entry point of a child process of `parallel.ts`.
import { InputError, messageOf } from "../base/errors.js";
import { showProgressOn } from "../base/progress.js";
import { onWarning } from "../base/warnings.js";
import type { Experiment } from "./experiment.js";
import { type JobOutcome, type PlannedJob, planJobs, runJob } from "./jobs.js";
import { repeatOffThread } from "./off-thread.js";
import type { WorkerMessage, WorkerRequest } from "./parallel.js";

let plan: Promise<PlannedJob[]> | undefined;

function send(message: WorkerMessage): void {
  if (process.connected) process.send?.(message);
}

async function loadPlan({ moduleUrl, id, context }: WorkerRequest): Promise<PlannedJob[]> {
  const exported = Object.values(await import(moduleUrl)).flat() as (Experiment | undefined)[];
  const experiment = exported.find((candidate) => candidate?.id === id);
  if (!experiment)
    throw new InputError(`${moduleUrl} does not export ${id}. Export it, alone or in an array.`);
  return planJobs(experiment, context);
}

async function serve(request: WorkerRequest): Promise<JobOutcome> {
  const planned = (await (plan ??= loadPlan(request))).find(({ record }) => record.digest === request.digest);
  if (!planned) throw new InputError("The plan, code or data changed while the run was going. Run it again.");
  return runJob(planned, request.context, request.cacheFolder);
}

showProgressOn(() => (progress) => send({ progress }));
onWarning((warning) => send({ warning }));
// A parent that was killed cannot end its children, and a busy child would not see the channel close.
repeatOffThread(
  `if (process.ppid !== data) process.kill(process.pid, "SIGKILL");`,
  Number(process.argv[2]),
  250,
);
process.on("disconnect", () => process.exit());
process.on("message", (request: WorkerRequest) => {
  serve(request).then(
    (outcome) => send({ outcome }),
    (error) => send({ outcome: { failure: messageOf(error) } }),
  );
});
