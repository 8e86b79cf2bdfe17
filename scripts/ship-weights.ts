// Rebuilds the models in weights/, which are the leaderboard's own at the small preset.
import { Command } from "commander";
import fs from "node:fs";
import { openStudy, STUDY_DEFAULTS, trained } from "../experiments/leaderboard/study.js";
import { choose } from "../lib/base/errors.js";
import type { JobTools } from "../lib/runner/experiment.js";
import { listShippedModels, shippedFile } from "../lib/tokenizers/shipped.js";
import { runCommand } from "./notebooks/command.js";

async function rebuild(names: string[], { data }: { data: string }): Promise<void> {
  const files = Object.fromEntries(listShippedModels().map(({ name }) => [name, shippedFile(name)!]));
  const study = await openStudy({ preset: "small", seed: 0, dataFolder: data, settings: STUDY_DEFAULTS });
  for (const name of names) {
    const file = choose("shipped model", name, files);
    const tools: JobTools = {
      async shared(_, make) {
        await make(file, `${file}.checkpoint`);
        fs.rmSync(`${file}.checkpoint`, { force: true });
        return file;
      },
    };
    const entrant = study.entrants.find((each) => each.name === name && each.main)!;
    console.log(`${name}: ${(await trained(tools, study, entrant)).digest.slice(0, 12)}`);
  }
}

await runCommand(
  new Command("npm run weights --")
    .description("Trains shipped models again, and prints the digests for their cards.")
    .argument("<names...>", "such as ladder")
    .requiredOption("--data <dir>", "the folder that holds eegmat")
    .action(rebuild),
);
