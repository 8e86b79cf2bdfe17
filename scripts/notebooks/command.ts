import fs from "node:fs";
import path from "node:path";
import type { Command } from "commander";
import { InputError, UsageError } from "../../lib/base/errors.js";
import { ChildFailure } from "../bootstrap/processes.js";

/** The environment that tells a kernel where the data is. It is absolute, as a kernel runs in its notebook's folder. */
export function dataEnvironment(folder = process.env.NEUROTOK_DATA): Record<string, string> {
  if (!folder) return {};
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new InputError(`There is no data folder ${folder}. Check --data or NEUROTOK_DATA.`);
  }
  return { NEUROTOK_DATA: path.resolve(folder) };
}

/** Prints an error that the user can mend and marks the run as failed. Any other error is thrown on. */
export function reportFailure(error: unknown): void {
  if (error instanceof ChildFailure) {
    process.exitCode = error.status;
  } else if (error instanceof InputError) {
    console.error(error.message);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  } else {
    throw error;
  }
}

/** Runs a script's command, with status 1 for a failure and 2 for bad usage. */
export async function runCommand(command: Command): Promise<void> {
  command.exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : 2));
  await command.parseAsync().catch(reportFailure);
}
