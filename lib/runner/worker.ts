// The entry point of a child process of `child.ts`.
import { InputError, messageOf } from "../base/errors.js";
import { listExtensions } from "../base/extensions.js";
import { showProgressOn } from "../base/progress.js";
import { onWarning } from "../base/warnings.js";
import { checkDevice } from "../engine/session.js";
import type { WorkerMessage, WorkerRequest } from "./child.js";
import type { Experiment } from "./experiment.js";
import { holdRuns } from "./held-runs.js";
import { type Attempt, type PlannedJob, planJobs, runJob } from "./jobs.js";
import { repeatOffThread } from "./off-thread.js";
import { assumeScriptCommand } from "./own-code.js";
import { loadPlugin } from "./plugins.js";
import { dryRunJob } from "./dry-run.js";

/** A child serves one experiment. */
let plan: Promise<PlannedJob[]> | undefined;

/** A parent that has just ended may still count as connected. With a callback, writing to it throws nothing. */
function send(message: WorkerMessage): void {
  process.send?.(message, () => {});
}

/** What a module exports. One that goes on to run an experiment is left there, and gives that experiment. */
function exportsOf(load: () => Promise<unknown[]>): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    holdRuns((experiment) => (resolve([experiment]), true));
    load().then(resolve, reject);
  });
}

async function loadPlan(request: WorkerRequest): Promise<PlannedJob[]> {
  const { moduleUrl, id, context, extensions = [], scriptCommand } = request;
  await checkDevice();
  if (scriptCommand) assumeScriptCommand(scriptCommand);
  const exported = new Map<string, unknown[]>();
  for (const url of new Set(extensions.map((extension) => extension.moduleUrl!)))
    exported.set(url, await exportsOf(async () => (await loadPlugin(url)).exports));
  const candidates =
    exported.get(moduleUrl) ?? (await exportsOf(async () => Object.values(await import(moduleUrl)).flat()));
  // A script may come to its run later still. A job may run another experiment.
  holdRuns((experiment) => experiment.id === id);

  const missing = extensions.find(
    ({ kind, name }) => !listExtensions().some((each) => each.kind === kind && each.name === name),
  );
  if (missing)
    throw new InputError(
      `Importing ${missing.moduleUrl} does not register the ${missing.kind} ${missing.name}. Register it at the top level of a module, before any run.`,
    );
  const experiment = (candidates as (Experiment | undefined)[]).find((candidate) => candidate?.id === id);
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
