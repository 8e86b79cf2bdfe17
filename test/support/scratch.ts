import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { afterAll, onTestFinished } from "vitest";
import { onWarning } from "../../lib/base/warnings.js";

/** Call at the top of a test file. Returns a function from a name to its path in a folder that is removed afterwards. */
export function scratchFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "neurotok-test-"));
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
  return (...names) => path.join(folder, ...names);
}

/** Call inside a test. Returns the list to which the library's warnings are added until the test ends. */
export function collectWarnings() {
  const warnings = [];
  const previous = onWarning((message) => warnings.push(message));
  onTestFinished(() => void onWarning(previous));
  return warnings;
}
