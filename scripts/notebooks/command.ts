import type { Command } from "commander";
import { InputError, UsageError } from "../../lib/base/errors.js";
import { ChildFailure } from "../bootstrap/processes.js";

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
