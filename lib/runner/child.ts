/** A child process that runs jobs, as its parent sees it. `worker.ts` is the other side. */
import { type ChildProcess, fork } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { messageOf } from "../base/errors.js";
import type { Extension } from "../base/extensions.js";
import { packagePath } from "../base/package.js";
import { warn } from "../base/warnings.js";
import type { PlanContext } from "./experiment.js";
import type { Attempt, Manner, PlannedJob, WorkFiles } from "./jobs.js";
import type { JobCost } from "./dry-run.js";
import { scriptCommand } from "./own-code.js";
import type { Plan } from "./request.js";

/** Functions cannot be sent, so a child plans the experiment again and finds the job by its digest. */
export interface JobAddress {
  moduleUrl: string;
  /** What the plan uses of a user's own, which the child imports first. The parent's script may be among them. */
  extensions?: Pick<Extension, "kind" | "name" | "moduleUrl">[];
  scriptCommand?: string[];
  id: string;
  context: PlanContext;
  cacheFolder: string;
  name: string;
  digest: string;
}

export interface WorkerRequest extends JobAddress, Pick<Manner, "patient" | "lastStage"> {
  /** If given, the job gets only a dry run, and what it makes goes there. */
  dryRunFolder?: string;
}

/** What a child says while it works. */
export interface News {
  progress?: string;
  warning?: string;
  making?: WorkFiles;
  cost?: JobCost;
}

export type WorkerMessage = News & { attempt?: Attempt };

export function addressOf(
  { experiment, options, context, cacheFolder, planned }: Plan,
  { record }: PlannedJob,
): JobAddress {
  const used = [...new Set(planned.flatMap(({ extensions }) => extensions))];
  return {
    moduleUrl: options.moduleUrl!,
    extensions: used.map(({ kind, name, moduleUrl }) => ({ kind, name, moduleUrl })),
    scriptCommand: used.length > 0 ? scriptCommand() : undefined,
    id: experiment.id,
    context,
    cacheFolder,
    name: record.name,
    digest: record.digest,
  };
}

/** What Node must be given to run a module of this folder, which may be built or still be source. */
export function nodeArguments(name: string): string[] {
  const fromSource = import.meta.url.endsWith(".ts");
  const file = new URL(name + (fromSource ? ".ts" : ".js"), import.meta.url);
  const loader = fromSource ? ["--import", pathToFileURL(createRequire(file).resolve("tsx")).href] : [];
  return [...loader, fileURLToPath(file)];
}

export function startWorker(threads: number): ChildProcess {
  const args = nodeArguments("worker");
  return fork(args.at(-1)!, [String(process.pid)], {
    // Run from source, the experiments find `neurotok` through the paths of the package's own tsconfig.
    env: {
      ...(args.length > 1 && { TSX_TSCONFIG_PATH: packagePath("tsconfig.json") }),
      ...process.env,
      NEUROTOK_THREADS: String(threads),
    },
    serialization: "advanced",
    // Standard output is for the parent's results.
    stdio: ["ignore", 2, 2, "ipc"],
    ...(args.length > 1 && { execArgv: args.slice(0, -1) }),
  });
}

/** The child's warnings are passed on, unless `onWarning` takes them. */
export function ask(
  child: ChildProcess,
  request: WorkerRequest,
  onNews: (news: News) => void,
  onWarning = warn,
): Promise<Attempt> {
  return new Promise<Attempt>((resolve) => {
    child.removeAllListeners("message").removeAllListeners("exit").removeAllListeners("error");
    child.on("message", ({ attempt, warning, ...news }: WorkerMessage) => {
      if (attempt) resolve(attempt);
      else if (warning) onWarning(warning);
      else onNews(news);
    });
    child.on("error", (error) => resolve({ failure: messageOf(error) }));
    child.on("exit", (status, signal) =>
      resolve({
        failure: `Its process ended with ${signal ?? `status ${status}`}. If memory ran out, use fewer jobs.`,
      }),
    );
    child.send(request);
  });
}

export function stopWorker(child: ChildProcess | undefined): void {
  if (child?.connected) child.disconnect();
}
