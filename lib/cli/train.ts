/** `train` and `pretrain`. */
import fs from "node:fs";
import { UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { TrainingRecording, TrainOptions } from "../training/fit.js";
import { tokenizerInput } from "../training/input.js";
import type { CommonSettings } from "../training/settings.js";
import { tokenizerSettings, trainTokenizer } from "../tokenizers/train.js";
import { checkNamedChannels, preprocessingLine, reportInputs } from "./account.js";
import { settingValue } from "./arguments.js";
import { openInputs, openModel, type Input, type InputFlags } from "./inputs.js";
import { onInterrupt } from "./interrupt.js";
import { checkOutput } from "./output.js";
import { print, remark } from "./print.js";

interface TrainFlags extends InputFlags {
  out: string;
  preset: Preset;
  seed: number;
  set?: Record<string, string>;
  validate?: string[];
  model?: string;
}

interface Trainer {
  settings(options: TrainOptions): CommonSettings | Promise<CommonSettings>;
  train(recordings: TrainingRecording[], options: TrainOptions): Promise<{ save(file: string): void }>;
}

async function trainOnFiles(files: string[], flags: TrainFlags, trainer: Trainer): Promise<void> {
  const { out, preset, seed, kinds } = flags;
  onInterrupt("Run the same command again to resume.");
  const changes = Object.entries(flags.set ?? {}).map(([key, text]) => [key, settingValue(text)]);
  const options = { preset, seed, settings: { ...Object.fromEntries(changes), ...(kinds && { kinds }) } };
  // A model keeps the notch, unless it takes its preprocessing from a tokenizer.
  const keepsNotch = flags.notch !== undefined && flags.model === undefined;
  if (keepsNotch) {
    const { notchHz } = await trainer.settings(options);
    options.settings.notchHz = [...new Set([...notchHz, ...flags.notch!])];
  }
  const settings = await trainer.settings(options);
  const reading = keepsNotch ? { ...flags, notch: undefined } : flags;
  const open = (names: string[]): Promise<Input[]> =>
    openInputs(names, reading, (source) => {
      checkNamedChannels(source.header, settings.kinds);
      tokenizerInput(source, settings);
    });
  const training = await open(files);
  const validation = await open(flags.validate ?? []);
  checkOutput(out, [flags.model, ...[...training, ...validation].map(({ file }) => file)]);
  const { preprocessing } = await reportInputs([...training, ...validation], settings, reading);

  const checkpointFile = `${out}.checkpoint`;
  if (fs.existsSync(checkpointFile)) remark(`Resuming from ${checkpointFile}.`);
  const sources = (inputs: Input[]): TrainingRecording[] => inputs.map((input) => input.open);
  (
    await trainer.train(sources(training), { ...options, checkpointFile, validation: sources(validation) })
  ).save(out);
  fs.rmSync(checkpointFile, { force: true });
  remark(preprocessingLine(preprocessing));
  print(out);
}

export function train(files: string[], flags: TrainFlags & { tokenizer: string }): Promise<void> {
  return trainOnFiles(files, flags, {
    settings: (options) => tokenizerSettings(flags.tokenizer, options),
    train: (recordings, options) => trainTokenizer(flags.tokenizer, recordings, options),
  });
}

export async function pretrainBackbone(
  files: string[],
  flags: TrainFlags & { backbone: string },
): Promise<void> {
  const tokenizer = flags.model === undefined ? undefined : await openModel(flags.model);
  if (flags.backbone === "meg-gpt") {
    if (flags.validate || flags.kinds)
      throw new UsageError(
        "meg-gpt validates on a tenth of each recording, and takes its tokenizer's kinds. Leave out --validate and --kinds.",
      );
    const { megGptSizes, trainMegGpt } = await import("../models/meg-gpt/model.js");
    return trainOnFiles(files, flags, {
      settings: (options) => ({ ...megGptSizes({ ...options, tokenizer }), ...tokenizer!.settings }),
      train: (recordings, options) => trainMegGpt(recordings, { ...options, tokenizer: tokenizer! }),
    });
  }
  const { pretrain, pretrainingSettings } = await import("../models/pretrained.js");
  return trainOnFiles(files, flags, {
    settings: (options) => pretrainingSettings(flags.backbone, { ...options, tokenizer }),
    train: (recordings, options) => pretrain(flags.backbone, recordings, { ...options, tokenizer }),
  });
}
