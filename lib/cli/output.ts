import fs from "node:fs";
import path from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import { withFileErrors } from "../base/files.js";

function statusOf(file: string): fs.BigIntStats | undefined {
  return fs.existsSync(file) ? fs.statSync(file, { bigint: true }) : undefined;
}

/** Refuses, before any work is done, an output that cannot be written or that is one of the `inputs` under any name. */
export function checkOutput(output: string, inputs: readonly (string | undefined)[]): void {
  if (output === "") throw new UsageError("--out is empty. Name a file.");
  const existing = statusOf(output);
  if (existing?.isDirectory() || /[/\\]$/.test(output))
    throw new InputError(`${output} is a folder. Name a file with --out.`);
  if (existing && !existing.isFile())
    throw new InputError(`${output} is a pipe or a device. Name a file with --out.`);
  for (const input of inputs) {
    const status = input === undefined ? undefined : statusOf(input);
    if (existing && status?.ino === existing.ino && status.dev === existing.dev) {
      throw new UsageError(
        `${output} is also an input, and would be overwritten. Choose another name for --out.`,
      );
    }
  }
  let folder = path.dirname(path.resolve(output));
  while (!fs.existsSync(folder) && folder !== path.dirname(folder)) folder = path.dirname(folder);
  if (!fs.statSync(folder).isDirectory())
    throw new InputError(`Cannot write ${output}: ${folder} is not a folder. Check the path.`);
  withFileErrors("write", output, () => fs.accessSync(folder, fs.constants.W_OK));
}

export function checkNpzName(output: string, content: string): void {
  if (!/\.npz$/i.test(output))
    throw new UsageError(`${content} are written as .npz, but --out is ${output}. End its name with .npz.`);
}
