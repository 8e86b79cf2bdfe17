import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { expect } from "vitest";

export const NEUROTOK = path.resolve("dist/bin/neurotok.js");

/** Starts Node with no data folder unless `env` names one. `said` grows as it prints. */
export function startNode(args, env = {}, options = {}) {
  const child = spawn(process.execPath, args, {
    ...options,
    env: { ...process.env, NEUROTOK_DATA: "", ...env },
  });
  const said = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (said[stream] += text));
  return { child, said, ended: once(child, "close").then(([status]) => ({ ...said, status })) };
}

/** Starts the built command line, as a user would. */
export function startNeurotok(args, env, options) {
  return startNode([NEUROTOK, ...args], env, options);
}

/** Runs a command that must succeed, and returns what it printed. */
export async function neurotok(...args) {
  const result = await startNeurotok(args).ended;
  expect(result.status, result.stderr).toBe(0);
  return result;
}

export async function neurotokJson(...args) {
  return JSON.parse((await neurotok(...args, "--json")).stdout);
}

/** The command must fail with `status` and one line that matches `pattern`. */
export async function expectRefusal(args, status, pattern, env) {
  const result = await startNeurotok(args, env).ended;
  expect(result.stderr).toMatch(/^error: .*\n$/);
  expect(result.stderr).toMatch(pattern);
  expect([result.status, result.stdout]).toEqual([status, ""]);
}
