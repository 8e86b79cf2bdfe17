import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../../lib/base/errors.js";
import {
  answersIn,
  codeCells,
  joined,
  type Notebook,
  type Output,
  readNotebook,
  writeNotebook,
} from "./ipynb.js";
import { Kernel, KernelError } from "./kernel-client.js";
import { KERNELSPEC } from "../../lib/notebook/kernelspec.js";
import { errorText, findAbsolutePath, OutputRecorder } from "./outputs.js";

export interface ExecuteOptions {
  /** The longest that one cell may take. */
  timeoutSeconds: number;
  /** Added to the kernel's environment. */
  env: Record<string, string>;
  /** Gets what each answer printed, which is not saved. */
  onAnswer?(outputs: Output[]): void;
}

/** tslab prints an error that nothing awaited under one of these words, and still calls the cell a success. */
const STRAY_ERROR = /^(UncaughtException|UnhandledPromiseRejection):/m;

/** For a moment after a failure, tslab refuses whatever it is sent. */
const ABORTING_MS = 500;

/**
 * Runs every cell on a fresh kernel in the notebook's folder, and then the code of each folded answer, in a scope of its
 * own. Returns the notebook with its cells' new outputs.
 */
export async function executeNotebook(file: string, options: ExecuteOptions): Promise<Notebook> {
  const notebook = readNotebook(file);
  const kernel = await Kernel.launch(path.dirname(file), options.env);
  const recorder = new OutputRecorder();
  let place = "the start";
  let count = 0;

  async function execute(code: string, outputs: Output[]): Promise<void> {
    const ok = await kernel.execute(code, options.timeoutSeconds, (sent) => recorder.record(sent, outputs));
    const errors = errorText(outputs);
    if (!ok || STRAY_ERROR.test(errors)) throw new InputError(`${file} failed at ${place}:\n${errors}`);
  }

  try {
    notebook.metadata = { ...notebook.metadata, kernelspec: KERNELSPEC, language_info: await kernel.ready() };
    for (const { cell, number } of codeCells(notebook)) {
      const outputs: Output[] = [];
      const code = joined(cell.source).trimEnd();
      Object.assign(cell, { outputs, execution_count: code ? ++count : null });
      if (!code) continue;
      place = `cell ${number} (${code.trimStart().split("\n")[0]})`;
      await execute(code, outputs);
    }
    const wrong: string[] = [];
    for (const { code, number } of answersIn(notebook)) {
      place = `an answer in cell ${number} (${code.split("\n")[0]})`;
      const outputs: Output[] = [];
      // Answers do not depend on each other, so all are tried.
      await execute(`await Promise.resolve().then(async () => {\n${code}\n});`, outputs).catch((error) => {
        if (!(error instanceof InputError)) throw error;
        wrong.push(error.message);
        return setTimeout(ABORTING_MS);
      });
      options.onAnswer?.(outputs);
    }
    if (wrong.length > 0) throw new InputError(wrong.join("\n"));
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
