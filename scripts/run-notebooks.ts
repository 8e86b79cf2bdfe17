import { Command } from "commander";
import { InputError, UsageError } from "../lib/base/errors.js";
import { formatDuration } from "../lib/base/progress.js";
import { dataEnvironment, reportFailure, runCommand } from "./notebooks/command.js";
import { executeNotebook, saveNotebook } from "./notebooks/execute.js";
import { findNotebooks } from "./notebooks/ipynb.js";

/** A week, which is well inside what a timer can count. */
const MOST_SECONDS = 604_800;

async function runNotebooks(
  paths: string[],
  { save, data, timeout }: { save?: boolean; data?: string; timeout: string },
): Promise<void> {
  const options = { timeoutSeconds: Number(timeout), env: dataEnvironment(data) };
  if (!(options.timeoutSeconds > 0 && options.timeoutSeconds <= MOST_SECONDS)) {
    throw new UsageError(`--timeout is "${timeout}". Give seconds above 0 and up to ${MOST_SECONDS}.`);
  }
  const files = findNotebooks(paths);
  if (files.length === 0) throw new InputError("No notebook was found. Name an .ipynb file or its folder.");

  let passed = 0;
  for (const file of files) {
    console.error(`Running ${file}...`);
    const startedAt = Date.now();
    try {
      const notebook = await executeNotebook(file, options);
      if (save) saveNotebook(file, notebook);
      console.log(
        `${save ? "Saved" : "Passed"} ${file} in ${formatDuration((Date.now() - startedAt) / 1000)}`,
      );
      passed++;
    } catch (error) {
      reportFailure(error);
    }
  }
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
    .option("--timeout <seconds>", "the longest that one cell may take", "900")
    .action(runNotebooks),
);
