import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeAtomically } from "../../lib/base/files.js";
import { build } from "../../scripts/bootstrap/build.js";
import { isInstalled } from "../../scripts/bootstrap/install.js";
import { ROOT } from "../../scripts/bootstrap/processes.js";
import { startCommands } from "../../scripts/bootstrap/tasks.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const put = (name, value) =>
  writeAtomically(scratch(name), typeof value === "string" ? value : JSON.stringify(value));

test("npm start gives the run every argument and the report only --out", () => {
  expect(startCommands(["--data", "d", "--out", "o"])).toEqual([
    ["run", "--headline", "--data", "d", "--out", "o"],
    ["report", "--out", "o"],
  ]);
  expect(startCommands(["--out=o", "--seed", "1"])[1]).toEqual(["report", "--out=o"]);
});

test("a missing or outdated package calls for an install, and so does a dropped native engine", () => {
  const packages = {
    "": {},
    "node_modules/a": { version: "2.0.0" },
    "node_modules/for-another-system": { version: "1.0.0", optional: true },
    "node_modules/onnxruntime-node": { version: "1.0.0", optional: true, os: [process.platform] },
  };
  put("install/package-lock.json", { packages });
  put("install/node_modules/a/package.json", { version: "2.0.0" });
  expect(isInstalled(scratch("install"))).toBe(false);
  put("install/node_modules/onnxruntime-node/package.json", { version: "1.0.0" });
  expect(isInstalled(scratch("install"))).toBe(true);
  put("install/node_modules/a/package.json", { version: "1.0.0" });
  expect(isInstalled(scratch("install"))).toBe(false);
});

test("the build follows changed and deleted sources, and leaves a fresh dist alone", async () => {
  const compilerOptions = {
    rootDir: ".",
    outDir: "dist",
    declaration: true,
    sourceMap: true,
    noCheck: true,
    lib: ["ES5"],
    types: [],
  };
  put("build/tsconfig.build.json", { compilerOptions, include: ["lib"] });
  for (const name of ["tsconfig", "package", "package-lock"]) put(`build/${name}.json`, {});
  put("build/lib/kept.ts", "export const value = 'old';");
  put("build/lib/gone.ts", "export {};");
  await build(scratch("build"));

  put("build/lib/kept.ts", "export const value = 'new';");
  fs.rmSync(scratch("build/lib/gone.ts"));
  await build(scratch("build"));
  expect(fs.readdirSync(scratch("build/dist/lib"))).toEqual(["kept.d.ts", "kept.js", "kept.js.map"]);
  expect(fs.readFileSync(scratch("build/dist/lib/kept.js"), "utf8")).toContain("'new'");

  put("build/dist/lib/kept.js", "untouched");
  await build(scratch("build"));
  expect(fs.readFileSync(scratch("build/dist/lib/kept.js"), "utf8")).toBe("untouched");
});

test("a skip shows its reason, and fails the run when skips are forbidden", () => {
  put("skips/a.test.js", 'test("a", (context) => context.skip("no recordings"));');
  const vitest = path.join(ROOT, "node_modules", "vitest", "vitest.mjs");
  const reporter = path.join(ROOT, "scripts", "skip-reporter.js");
  const run = (NEUROTOK_FORBID_SKIPS) =>
    spawnSync(process.execPath, [vitest, "run", "--globals", "--reporter", reporter], {
      cwd: scratch("skips"),
      encoding: "utf8",
      env: { ...process.env, NEUROTOK_FORBID_SKIPS },
    });
  expect(run("")).toMatchObject({ status: 0, stderr: expect.stringContaining("Skipped 1: no recordings") });
  expect(run("1").status).toBe(1);
});
