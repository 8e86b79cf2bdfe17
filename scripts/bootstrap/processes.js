import { spawn } from "node:child_process";
import { constants } from "node:os";
import path from "node:path";

/** The folder that holds package.json. */
export const ROOT = path.resolve(import.meta.dirname, "..", "..");

/** Sends a child's standard output to standard error, so that a command's results stand alone. */
export const ASIDE = /** @type {import("node:child_process").StdioOptions} */ (["ignore", 2, 2]);

/** A child ended badly. It has said why itself. */
export class ChildFailure extends Error {
  /** @param {number} status */
  constructor(status) {
    super(`A command ended with status ${status}.`);
    this.status = status;
  }
}

/**
 * Runs a program to its end, by default in the project's folder and on this terminal.
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 * @returns {Promise<void>}
 */
export async function run(program, args, options = {}) {
  const child = spawn(program, args, { cwd: ROOT, stdio: "inherit", ...options });
  // The terminal sends Ctrl-C to the child as well, which may want to save its work or ask first.
  const outlive = () => {};
  const forward = () => child.kill("SIGTERM");
  process.on("SIGINT", outlive).on("SIGTERM", forward);
  try {
    const status = await new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("exit", (code, signal) => resolve(signal ? 128 + constants.signals[signal] : code));
    });
    if (status !== 0) throw new ChildFailure(status);
  } finally {
    process.off("SIGINT", outlive).off("SIGTERM", forward);
  }
}

/**
 * Runs the Node that runs this script. Naming a tool's own file needs no shell on any system.
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 */
export function node(args, options) {
  return run(process.execPath, args, options);
}
