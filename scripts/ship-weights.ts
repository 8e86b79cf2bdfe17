// Rebuilds the models in weights/, on the leaderboard's data and with its preprocessing.
import { Command } from "commander";
import fs from "node:fs";
import { boardModels, boardStudy, STUDY_DEFAULTS } from "../experiments/leaderboard/study.js";
import { choose } from "../lib/base/errors.js";
import type { JobTools } from "../lib/runner/experiment.js";
import { listShippedModels, shippedFile } from "../lib/tokenizers/shipped.js";
import { ADAMW } from "../lib/training/schedule.js";
import type { SettingChanges } from "../lib/training/settings.js";
import { runCommand } from "./notebooks/command.js";

/** Where the shipped neurorvq differs from the small preset. The others are the leaderboard's own. */
const OWN_SETTINGS: Record<string, SettingChanges> = {
  neurorvq: {
    filterBank: "learned",
    codeWidth: 24,
    codes: 512,
    waveformWeight: 30,
    quantizationWeight: 1,
    ...ADAMW,
    learningRate: 1e-3,
    batchSize: 8,
    steps: 3000,
  },
};

async function rebuild(names: string[], { data }: { data: string }): Promise<void> {
  const files = Object.fromEntries(listShippedModels().map(({ name }) => [name, shippedFile(name)!]));
  const context = { preset: "small", seed: 0, dataFolder: data, settings: STUDY_DEFAULTS } as const;
  const study = await boardStudy(context);
  const models = await boardModels(context);
  for (const name of names) {
    const file = choose("shipped model", name, files);
    const tools: JobTools = {
      async shared(_, make) {
        await make(file, `${file}.checkpoint`);
        fs.rmSync(`${file}.checkpoint`, { force: true });
        return file;
      },
    };
    const settings = OWN_SETTINGS[name] ?? models.find((each) => each.name === name && each.main)!.settings;
    console.log(`${name}: ${(await study.tokenizer(tools, name, settings)).digest.slice(0, 12)}`);
  }
}

await runCommand(
  new Command("npm run weights --")
    .description("Trains shipped models again, and prints the digests for their cards.")
    .argument("<names...>", "such as ladder")
    .requiredOption("--data <dir>", "the folder that holds eegmat")
    .action(rebuild),
);
