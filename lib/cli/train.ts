import fs from "node:fs";
import type { Preset } from "../base/preset.js";
import { tokenizerInput } from "../tokenizers/input.js";
import { tokenizerSettings, trainTokenizer } from "../tokenizers/train.js";
import { settingValue } from "./arguments.js";
import { openInputs, reportFaults, type Input, type InputFlags } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print } from "./print.js";

interface TrainFlags extends InputFlags {
  tokenizer: string;
  out: string;
  preset: Preset;
  seed: number;
  set?: Record<string, string>;
  validate?: string[];
}

export async function train(files: string[], options: TrainFlags): Promise<void> {
  const { tokenizer: name, out, preset, seed, kinds } = options;
  const changes = Object.entries(options.set ?? {}).map(([key, text]) => [key, settingValue(text)]);
  const settings = { ...Object.fromEntries(changes), ...(kinds && { kinds }) };
  const resolved = await tokenizerSettings(name, { preset, settings });
  const open = (names: string[]): Promise<Input[]> =>
    openInputs(names, options, (source) => tokenizerInput(source, resolved));
  const [training, validation] = [await open(files), await open(options.validate ?? [])];
  checkOutput(
    out,
    [...training, ...validation].map(({ file }) => file),
  );
  reportFaults(training, resolved.kinds);

  const checkpointFile = `${out}.checkpoint`;
  if (fs.existsSync(checkpointFile)) process.stderr.write(`Resuming from ${checkpointFile}.\n`);
  const tokenizer = await trainTokenizer(
    name,
    training.map(({ source }) => source),
    {
      preset,
      settings,
      seed,
      checkpointFile,
      validation: validation.map(({ source }) => source),
    },
  );
  tokenizer.save(out);
  fs.rmSync(checkpointFile, { force: true });
  print(out);
}
