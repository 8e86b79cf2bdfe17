import { UsageError } from "../base/errors.js";
import { warn } from "../base/warnings.js";
import { describeLeftOut } from "../signal/left-out.js";
import { checkWritableRecording, writeRecording } from "../io/write.js";
import { checkNamedChannels, preprocessingLine, reportInputs } from "./account.js";
import { openInput, openModel, type InputFlags } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print, remark } from "./print.js";

export async function convert(
  file: string,
  options: InputFlags & { out: string; for?: string },
): Promise<void> {
  checkWritableRecording(options.out);
  checkOutput(options.out, [file, options.for]);
  if (options.kinds && options.for === undefined)
    throw new UsageError("--kinds only has a meaning with --for. Pick channels with --channels.");
  const tokenizer = options.for === undefined ? undefined : await openModel(options.for);
  const input = await openInput(file, options);
  const source = await input.open();
  if (tokenizer) {
    checkNamedChannels(source.header, options.kinds ?? tokenizer.settings.kinds);
    await writeRecording(options.out, tokenizer.preprocessSource(source, options));
    const { preprocessing } = await reportInputs([input], tokenizer.settings, options);
    remark(preprocessingLine(preprocessing));
  } else {
    await writeRecording(options.out, source);
    if (source.header.leftOut) warn(`${source.header.origin}: ${describeLeftOut(source.header.leftOut)}`);
  }
  print(options.out);
}
