import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { expect } from "vitest";

export const NEUROTOK = path.resolve("dist/bin/neurotok.js");

/** Starts the built command line, as a user would, with no data folder unless `env` names one. */
export function startNeurotok(args, env = {}, options = {}) {
  const child = spawn(process.execPath, [NEUROTOK, ...args], {
    ...options,
    env: { ...process.env, NEUROTOK_DATA: "", ...env },
  });
  const result = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (result[stream] += text));
  return { child, ended: once(child, "close").then(([status]) => ({ ...result, status })) };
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
export async function expectRefusal(args, status, pattern) {
  const result = await startNeurotok(args).ended;
  expect(result.stderr).toMatch(/^error: .*\n$/);
  expect(result.stderr).toMatch(pattern);
  expect([result.status, result.stdout]).toEqual([status, ""]);
}
