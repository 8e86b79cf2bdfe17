// The control of docs/classification.md: how much of a task a logistic regression finds in a tokenizer's code vectors.
import { Command } from "commander";
import { crossValidate } from "../lib/analysis/cross-validation.js";
import { developmentSubjects, openTask, subjectFolds } from "../lib/datasets/index.js";
import { decimals, tokenProbe, withInterval } from "../lib/evaluation/index.js";
import { examplesFor } from "../lib/models/model.js";
import { meanOverSubjects } from "../lib/stats/effect.js";
import { loadTokenizer } from "../lib/tokenizers/tokenizer.js";
import { runCommand } from "./notebooks/command.js";

async function probe(name: string, files: string[], { data }: { data: string }): Promise<void> {
  const task = await openTask(name, { dataFolder: data });
  const development = developmentSubjects(task.groups);
  const scored = task.groups.filter((group) => !development.includes(group));
  const folds = subjectFolds(scored, { folds: 3 }).map((fold) => ({
    ...fold,
    train: [...fold.train, ...development],
  }));
  for (const file of files) {
    const model = tokenProbe(await loadTokenizer(file));
    const rows = await crossValidate(model, await examplesFor(model, task), folds);
    console.log(`${file}: ${withInterval(meanOverSubjects(rows, "balancedAccuracy"), decimals(2))}`);
  }
}

await runCommand(
  new Command("npx tsx scripts/probe-tokens.ts")
    .description(
      "Prints the balanced accuracy of a linear probe on each tokenizer, in three folds of subjects.",
    )
    .argument("<task>", "such as ssvep")
    .argument("<tokenizers...>", "their files")
    .requiredOption("--data <dir>", "the data folder")
    .action(probe),
);
