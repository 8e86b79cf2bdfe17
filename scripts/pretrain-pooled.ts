// Makes the pre-trained models of the table in docs/classification.md, and holds each against a trivial control.
import { Command } from "commander";
import fs from "node:fs";
import path from "node:path";
import { maskedLossScorer } from "../lib/analysis/masked-loss.js";
import { groupBy, mean } from "../lib/base/arrays.js";
import { pooledCorpus } from "../lib/datasets/pooled.js";
import { loadPretrained, pretrain, type PretrainedModel } from "../lib/models/pretrained.js";
import type { Recording } from "../lib/signal/recording.js";
import { loadTokenizer, type Tokenizer } from "../lib/tokenizers/tokenizer.js";
import { trainTokenizer } from "../lib/tokenizers/train.js";
import type { SettingChanges } from "../lib/training/settings.js";
import { runCommand } from "./notebooks/command.js";

interface Sides {
  training: Recording[];
  validation: Recording[];
}

/** The pool is larger and more varied than eegmat, for which the presets are sized. */
const TOKENIZER_SETTINGS: Record<string, SettingChanges> = {
  labram: { codes: 1024 },
  tfm: { codes: 1024, batchSize: 16, steps: 8000 },
  bandvq: { steps: 3000 },
};

/** Nobody who is scored. The last person of each set validates, but for SSVEP, which has only two to give. */
async function openSides(dataFolder: string): Promise<Sides> {
  const { recordings } = await pooledCorpus({
    dataFolder,
    scoredIn: ["ssvep", "eyes-guinea-bissau", "adhd"],
    keepDevelopmentSubjects: true,
    leaveOut: [14, 15, 16, 17].map((number) => `eegmat/Subject${number}`),
  });
  const all: Recording[] = [];
  for (const load of recordings) all.push(await load());
  const heldOut = [...groupBy(all, ({ stratum }) => stratum)].flatMap(([set, own]) =>
    set === "ssvep-exoskeleton" ? [] : own.at(-1)!.subject,
  );
  return {
    training: all.filter(({ subject }) => !heldOut.includes(subject)),
    validation: all.filter(({ subject }) => heldOut.includes(subject)),
  };
}

/** NeuroRVQ's is the shipped one, since training it takes longer than all the rest. */
async function tokenizerOf(
  name: string,
  out: string,
  { training, validation }: Sides,
): Promise<Tokenizer | undefined> {
  if (name === "biot") return undefined;
  if (name === "neurorvq") return loadTokenizer(name);
  const file = path.join(out, `${name}-tokenizer.safetensors`);
  if (!fs.existsSync(file))
    (
      await trainTokenizer(name, training, {
        preset: "small",
        settings: TOKENIZER_SETTINGS[name],
        validation,
      })
    ).save(file);
  return loadTokenizer(file);
}

async function control(
  model: PretrainedModel,
  tokenizer: Tokenizer | undefined,
  { training, validation }: Sides,
): Promise<string> {
  if (!tokenizer) return `guessing ${Math.log(model.settings.batchSize).toFixed(2)}`;
  const losses = await (await maskedLossScorer(model, tokenizer, training))(validation);
  const [own, frequencies] = (["model", "frequencies"] as const).map((key) =>
    mean(losses.map((each) => each[key])).toFixed(2),
  );
  return `${own} nats a hidden id, against ${frequencies} from the ids' frequencies`;
}

async function make(names: string[], { data, out }: { data: string; out: string }): Promise<void> {
  const sides = await openSides(data);
  fs.mkdirSync(out, { recursive: true });
  for (const name of names) {
    const tokenizer = await tokenizerOf(name, out, sides);
    const validation = sides.validation.filter(
      ({ subject }) => !tokenizer?.provenance.subjects.includes(subject!),
    );
    const file = path.join(out, `${name}.safetensors`);
    if (!fs.existsSync(file))
      (await pretrain(name, sides.training, { preset: "small", tokenizer, validation })).save(file);
    const model = loadPretrained(file);
    const { history } = model.provenance;
    const curve = [0, 0.25, 0.5, 0.75, 1].map((at) =>
      history[Math.round(at * (history.length - 1))].validationLoss.toFixed(2),
    );
    console.log(
      `${name}: validation loss ${curve.join(", ")} by quarters; ${await control(model, tokenizer, { ...sides, validation })}`,
    );
  }
}

await runCommand(
  new Command("npx tsx scripts/pretrain-pooled.ts")
    .description(
      "Pre-trains backbones, and first their tokenizers, on the pooled corpus. What the folder has is kept.",
    )
    .argument("<names...>", "neurorvq, labram, biot, tfm or bandvq")
    .requiredOption("--data <dir>", "the data folder")
    .requiredOption("--out <dir>", "where the models go")
    .action(make),
);
