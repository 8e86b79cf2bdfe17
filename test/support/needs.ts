import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "vitest";

/** A `test` that is skipped with a reason when `available` is false. In CI that is a failure instead. */
export function testNeeding(available, reason) {
  return (name, body, timeout?) =>
    test(
      name,
      (context) => {
        if (available()) return body(context);
        if (process.env.NEUROTOK_FORBID_SKIPS) throw new Error(`This test may not be skipped: ${reason}`);
        console.warn(`skipped "${name}": ${reason}`);
        context.skip(reason);
      },
      timeout,
    );
}

/** Where a program is installed, if it is. */
export function onPath(name) {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return folders.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

/** A `test` that needs these programs. */
export function testWithPrograms(...names) {
  return testNeeding(() => names.every(onPath), `install ${names.join(" and ")}`);
}

export const DATA = process.env.NEUROTOK_DATA ?? "";
export const FORMATS = process.env.NEUROTOK_FORMATS ?? "";
export const PYTHON = process.env.NEUROTOK_PYTHON ?? "";

export const testWithData = testNeeding(() => DATA, "set NEUROTOK_DATA to the folder of real recordings");
export const testWithFormats = testNeeding(
  () => FORMATS,
  "set NEUROTOK_FORMATS to the folder of sample files",
);
export const testWithPython = testNeeding(
  () => PYTHON,
  "set NEUROTOK_PYTHON to a Python with SciPy, MNE and PyTorch",
);

/** Runs the oracle Python with `args` and returns what it printed. */
export function python(...args) {
  const run = spawnSync(PYTHON, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (run.status !== 0) throw new Error(`Python failed: ${run.error ?? run.stderr}`);
  return run.stdout;
}
