/** `encode` and `decode`. */
import { UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { bitsPerSecond, readTokens, type Tokens } from "../io/token-file.js";
import { counted } from "../io/wording.js";
import { checkWritableRecording, writeRecording } from "../io/write.js";
import { storedSeconds } from "../signal/recording.js";
import { shippedFile } from "../tokenizers/shipped.js";
import { writeSpectrogram } from "../tokenizers/spectrogram.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { checkNamedChannels, preprocessingLine, reportInputs } from "./account.js";
import { openInput, openModel, type InputFlags } from "./inputs.js";
import { onInterrupt } from "./interrupt.js";
import { checkNpzName, checkOutput } from "./output.js";
import { figure, print } from "./print.js";

interface Files {
  out: string;
  model?: string;
}

export async function encode(
  file: string,
  options: InputFlags & Files & { bitsPerSecond?: number },
): Promise<void> {
  checkNpzName(options.out, "Tokens");
  checkOutput(options.out, [file, options.model]);
  const input = await openInput(file, options);
  const tokenizer = await openModel(options.model);
  checkNamedChannels(input.header, options.kinds ?? tokenizer.settings.kinds);
  onInterrupt("A token file is written whole or not at all. Run the same command again to start over.");
  const tokens = await tokenizer.encodeToFile(await input.open(), options.out, {
    ...options,
    stretchEpochs: true,
  });
  await reportInputs([input], tokenizer.settings, options);
  const { channels, annotations } = tokens.signal;
  const size = `${counted(channels.length, "channel")}, ${figure(storedSeconds(tokens.signal))} s`;
  print(
    `${options.out}: ${size}, ${figure(bitsPerSecond(tokens))} bits per second per channel`,
    preprocessingLine(tokens.signal.preprocessing!),
    ...(annotations.length > 0 ? [`Kept ${counted(annotations.length, "annotation")}.`] : []),
  );
}

async function shippedMaker(file: string, { tokenizer: name, modelDigest }: Tokens): Promise<Tokenizer> {
  const shipped = shippedFile(name);
  const tokenizer = shipped === undefined ? undefined : await openModel(shipped);
  if (tokenizer?.digest === modelDigest) return tokenizer;
  throw new UsageError(
    `${file} was made by the ${name} model ${modelDigest.slice(0, 12)}, which is not a shipped one. Give its file as --model.`,
  );
}

export async function decode(file: string, options: Files): Promise<void> {
  checkWritableRecording(options.out);
  checkOutput(options.out, [file, options.model]);
  const tokens = readTokens(file);
  const tokenizer = await (options.model === undefined
    ? shippedMaker(file, tokens)
    : openModel(options.model));
  if (tokenizer.givesWaveform) await writeRecording(options.out, await tokenizer.decode(tokens));
  else {
    checkNpzName(options.out, `${tokenizer.name} keeps no phase, so it gives no waveform. Its spectrograms`);
    writeSpectrogram(options.out, await tokenizer.decodeSpectrogram(tokens), tokens.signal);
    warn(`${tokenizer.name} keeps no phase, so ${options.out} holds a spectrogram and no waveform.`);
  }
  print(options.out);
}
