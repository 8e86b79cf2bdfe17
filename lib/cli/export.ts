import { UsageError } from "../base/errors.js";
import { exportOnnx } from "../tokenizers/export.js";
import { modelFile } from "../tokenizers/shipped.js";
import { openModel } from "./inputs.js";
import { checkOutput } from "./output.js";
import { print } from "./print.js";

export async function exportModel(
  model: string,
  { out, channels }: { out: string; channels?: string[] },
): Promise<void> {
  if (!/\.onnx$/i.test(out))
    throw new UsageError(`An encoder is written as ONNX. Give --out a name that ends in .onnx.`);
  checkOutput(out, [modelFile(model)]);
  print(`${out}: takes ${exportOnnx(await openModel(model), out, { channels }).input}`);
}
