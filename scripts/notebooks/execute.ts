import path from "node:path";
import { InputError } from "../../lib/base/errors.js";
import { codeCells, joined, type Notebook, type Output, readNotebook, writeNotebook } from "./ipynb.js";
import { Kernel, KernelError } from "./kernel-client.js";
import { KERNELSPEC } from "./kernelspec.js";
import { errorText, findAbsolutePath, OutputRecorder } from "./outputs.js";

export interface ExecuteOptions {
  /** The longest that one cell may take. */
  timeoutSeconds: number;
  /** Added to the kernel's environment. */
  env: Record<string, string>;
}

/** tslab prints an error that nothing awaited under one of these words, and still calls the cell a success. */
const STRAY_ERROR = /^(UncaughtException|UnhandledPromiseRejection):/m;

/** Runs every cell on a fresh kernel in the notebook's folder. Returns the notebook with its new outputs. */
export async function executeNotebook(file: string, options: ExecuteOptions): Promise<Notebook> {
  const notebook = readNotebook(file);
  const kernel = await Kernel.launch(path.dirname(file), options.env);
  const recorder = new OutputRecorder();
  let place = "the start";
  let count = 0;
  try {
    notebook.metadata = { ...notebook.metadata, kernelspec: KERNELSPEC, language_info: await kernel.ready() };
    for (const { cell, number } of codeCells(notebook)) {
      const outputs: Output[] = [];
      const code = joined(cell.source).trimEnd();
      Object.assign(cell, { outputs, execution_count: code ? ++count : null });
      if (!code) continue;
      place = `cell ${number} (${code.trimStart().split("\n")[0]})`;
      const ok = await kernel.execute(code, options.timeoutSeconds, (sent) => recorder.record(sent, outputs));
      const errors = errorText(outputs);
      if (!ok || STRAY_ERROR.test(errors)) throw new InputError(`${file} failed at ${place}:\n${errors}`);
    }
    return notebook;
  } catch (error) {
    throw error instanceof KernelError
      ? new InputError(`${file} failed at ${place}:\n${error.message}`)
      : error;
  } finally {
    kernel.stop();
  }
}

/** Writes an executed notebook, unless its outputs would publish where things lie on this machine. */
export function saveNotebook(file: string, notebook: Notebook): void {
  for (const { cell, number } of codeCells(notebook)) {
    const found = findAbsolutePath(cell.outputs ?? []);
    if (!found) continue;
    throw new InputError(
      `${file} was not saved: cell ${number} shows the absolute path ${found}. Show a name or a relative path.`,
    );
  }
  writeNotebook(file, notebook);
}
