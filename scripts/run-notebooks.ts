import { Command } from "commander";
import { range } from "../lib/base/arrays.js";
import { InputError, UsageError } from "../lib/base/errors.js";
import { formatDuration } from "../lib/base/progress.js";
import { threadCount } from "../lib/engine/runtime.js";
import { dataEnvironment } from "../lib/notebook/kernelspec.js";
import { reportFailure, runCommand } from "./notebooks/command.js";
import { executeNotebook, saveNotebook } from "./notebooks/execute.js";
import { findNotebooks, joined, type Output } from "./notebooks/ipynb.js";
import { textsOf } from "./notebooks/outputs.js";

/** A week, which is well inside what a timer can count. */
const MAX_SECONDS = 604_800;

interface Flags {
  save?: boolean;
  answers?: boolean;
  data?: string;
  timeout: string;
  jobs: string;
}

function printAnswer(outputs: Output[]): void {
  console.log(
    outputs
      .flatMap((output) => joined(textsOf(output).at(-1) ?? ""))
      .join("\n")
      .trimEnd(),
  );
}

async function runNotebooks(paths: string[], { save, answers, data, timeout, jobs }: Flags): Promise<void> {
  const [timeoutSeconds, lanes] = [Number(timeout), Number(jobs)];
  if (!(timeoutSeconds > 0 && timeoutSeconds <= MAX_SECONDS)) {
    throw new UsageError(`--timeout is "${timeout}". Give seconds above 0 and up to ${MAX_SECONDS}.`);
  }
  if (!(Number.isInteger(lanes) && lanes > 0))
    throw new UsageError(`--jobs is "${jobs}". Give a whole number, 1 or more.`);
  const env = {
    ...dataEnvironment(data),
    NEUROTOK_THREADS: String(Math.max(1, Math.floor(threadCount() / lanes))),
  };
  const files = findNotebooks(paths);
  if (files.length === 0) throw new InputError("No notebook was found. Name an .ipynb file or its folder.");

  let passed = 0;
  const queue = files.values();
  async function work(): Promise<void> {
    for (const file of queue) {
      console.error(`Running ${file}...`);
      const startedAt = Date.now();
      try {
        const notebook = await executeNotebook(file, {
          timeoutSeconds,
          env,
          ...(answers && { onAnswer: printAnswer }),
        });
        if (save) saveNotebook(file, notebook);
        console.log(
          `${save ? "Saved" : "Passed"} ${file} in ${formatDuration((Date.now() - startedAt) / 1000)}`,
        );
        passed++;
      } catch (error) {
        reportFailure(error);
      }
    }
  }
  await Promise.all(range(lanes).map(work));
  console.log(`notebooks: ${passed} passed, ${files.length - passed} failed`);
}

// tslab survives Ctrl-C. Leaving through `exit` stops it.
process.on("SIGINT", () => process.exit(130)).on("SIGTERM", () => process.exit(143));

await runCommand(
  new Command("npm run notebooks --")
    .description("Executes notebooks, each on a fresh tslab kernel.")
    .argument("[paths...]", "notebooks or folders (default: notebooks/)")
    .option("--save", "write the outputs back into each notebook that passes")
    .option("--data <dir>", "the folder of recordings (default: NEUROTOK_DATA, else the simulator)")
    .option("--answers", "print what the exercises' answers print")
    .option("--jobs <n>", "how many notebooks run at once", "1")
    .option("--timeout <seconds>", "the longest that one cell may take", "900")
    .action(runNotebooks),
);
