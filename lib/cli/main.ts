/** Runs the command line, and turns whatever goes wrong into one line and a status. */
import { CommanderError } from "commander";
import { InputError, messageOf, UsageError } from "../base/errors.js";
import { warnOnlyOnce } from "../base/warnings.js";
import { type Installation, program } from "./commands.js";

function explain(error: unknown, command: string): { message: string; status: number } {
  if (error instanceof CommanderError) {
    const message = messageOf(error)
      .replace(/^error: /, "")
      .replace(/\.$/, "");
    return { message: `${message}. See "${command} --help".`, status: 2 };
  }
  if (error instanceof InputError)
    return { message: messageOf(error), status: error instanceof UsageError ? 2 : 1 };
  return {
    message: `${messageOf(error)} (This is a fault in neurotok. NEUROTOK_DEBUG=1 shows where.)`,
    status: 1,
  };
}

/** Runs a command and returns its exit status: 0, 1 for a failed job or bad input, or 2 for bad usage. */
export async function main(args: string[], installation: Installation): Promise<number> {
  const root = program(installation);
  warnOnlyOnce();
  try {
    await root.parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    // Commander has printed the help or the version.
    if (error instanceof CommanderError && /^commander\.(help|version)/.test(error.code))
      return error.exitCode && 2;
    if (process.env.NEUROTOK_DEBUG) console.error(error);
    const known = root.commands.some((command) => command.name() === args[0]);
    const { message, status } = explain(error, known ? `neurotok ${args[0]}` : "neurotok");
    process.stderr.write(`error: ${message}\n`);
    return status;
  }
}
