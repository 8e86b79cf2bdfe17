import { headClasses } from "../models/head.js";
import { importModel } from "../models/import/import.js";
import { settingValue } from "./arguments.js";
import { openModel } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print } from "./print.js";

export async function importFile(
  file: string,
  options: { out: string; model?: string; set?: Record<string, string> },
): Promise<void> {
  const { out, model: tokenizerFile, set = {} } = options;
  checkOutput(out, [file, tokenizerFile]);
  const model = await importModel(file, {
    settings: Object.fromEntries(Object.entries(set).map(([key, text]) => [key, settingValue(text)])),
    tokenizer: tokenizerFile === undefined ? undefined : await openModel(tokenizerFile),
  });
  model.save(out);
  const classes = headClasses(model.stored);
  print(`${out}: a ${model.stored.method} model${classes ? ` with a head for ${classes} classes` : ""}`);
}
