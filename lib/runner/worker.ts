// The entry point of a child process of `child.ts`.
import { InputError, messageOf } from "../base/errors.js";
import { showProgressOn } from "../base/progress.js";
import { onWarning } from "../base/warnings.js";
import { checkDevice } from "../engine/session.js";
import type { WorkerMessage, WorkerRequest } from "./child.js";
import type { Experiment } from "./experiment.js";
import { type Attempt, type PlannedJob, planJobs, runJob } from "./jobs.js";
import { repeatOffThread } from "./off-thread.js";
import { dryRunJob } from "./dry-run.js";

/** A child serves one experiment. */
let plan: Promise<PlannedJob[]> | undefined;

/** A parent that has just ended may still count as connected. With a callback, writing to it throws nothing. */
function send(message: WorkerMessage): void {
  process.send?.(message, () => {});
}

async function loadPlan({ moduleUrl, id, context }: WorkerRequest): Promise<PlannedJob[]> {
  await checkDevice();
  const exported = Object.values(await import(moduleUrl)).flat() as (Experiment | undefined)[];
  const experiment = exported.find((candidate) => candidate?.id === id);
  if (!experiment)
    throw new InputError(`${moduleUrl} does not export ${id}. Export it, alone or in an array.`);
  return planJobs(experiment, context);
}

async function serve(request: WorkerRequest): Promise<Attempt> {
  const planned = (await (plan ??= loadPlan(request))).find(({ record }) => record.digest === request.digest);
  if (!planned) throw new InputError("The plan, code or data changed while the run was going. Run it again.");
  const { context, cacheFolder, dryRunFolder } = request;
  if (!dryRunFolder)
    return runJob(planned, context, cacheFolder, { ...request, onMaking: (making) => send({ making }) });
  await dryRunJob(planned, { context, cacheFolder, dryRunFolder }, (cost) => send({ cost }));
  return { putOff: "" };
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
    (attempt) => send({ attempt }),
    (error) => send({ attempt: { failure: messageOf(error) } }),
  );
});
