import { UsageError } from "../base/errors.js";
import { checkWritableRecording, writeRecording } from "../io/write.js";
import { openInput, openModel, type InputFlags } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print } from "./print.js";

export async function convert(
  file: string,
  options: InputFlags & { out: string; for?: string },
): Promise<void> {
  checkWritableRecording(options.out);
  checkOutput(options.out, [file, options.for]);
  if (options.kinds && options.for === undefined)
    throw new UsageError("--kinds only has a meaning with --for. Pick channels with --channels.");
  const tokenizer = options.for === undefined ? undefined : await openModel(options.for);
  const source = await openInput(file, options);
  await writeRecording(options.out, tokenizer?.preprocessSource(source, options) ?? source);
  print(options.out);
}
