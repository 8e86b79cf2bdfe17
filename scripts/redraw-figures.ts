/** Keeps the tables, verdicts and drawings in figures/ in step with the code that makes them from the published rows. */
import path from "node:path";
import { Command } from "commander";
import { EXPERIMENTS } from "../experiments/index.js";
import { InputError } from "../lib/base/errors.js";
import { readBytes } from "../lib/base/files.js";
import { present, resultFiles } from "../lib/runner/present.js";
import { PUBLISHED_FOLDER, readResults, replaceFolder, resultsFolder } from "../lib/runner/results.js";
import { runCommand } from "./notebooks/command.js";

async function redraw({ check }: { check?: boolean }): Promise<void> {
  const stale: string[] = [];
  for (const experiment of EXPERIMENTS) {
    const { rows, run } = readResults(PUBLISHED_FOLDER, experiment.id);
    const presentation = await present(experiment, rows, run.origin, run.jobs);
    const files = resultFiles({ ...run, ...presentation.record }, rows, presentation.drawings);
    const folder = resultsFolder(PUBLISHED_FOLDER, experiment.id);
    if (!check) await replaceFolder(folder, files);
    else if (
      Object.entries(files).some(([name, text]) => String(readBytes(path.join(folder, name))) !== text)
    )
      stale.push(experiment.id);
  }
  if (stale.length > 0)
    throw new InputError(`Today's code draws ${stale.join(", ")} otherwise. Run npm run redraw.`);
  console.log(`${check ? "Checked" : "Redrew"} the results of ${EXPERIMENTS.length} experiments.`);
}

await runCommand(
  new Command("npm run redraw --")
    .description("Draws the published results again from their rows.")
    .option("--check", "change nothing, and fail if a file would change")
    .action(redraw),
);
