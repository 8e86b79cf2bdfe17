import { build, TSC, watch } from "./build.js";
import { linkPackage } from "./install.js";
import { node } from "./processes.js";

const NEUROTOK = "dist/bin/neurotok.js";
const PRETTIER = "node_modules/prettier/bin/prettier.cjs";
const ESLINT = "node_modules/eslint/bin/eslint.js";
const VITEST = "node_modules/vitest/vitest.mjs";
const TSX = ["--import", "tsx"];

/** @typedef {(args: string[]) => Promise<void>} Task */

/**
 * The command lines of `npm start`: the run gets every argument, and the report is told where it wrote.
 * @param {string[]} args
 */
export function startCommands(args) {
  const run = ["run", "--headline", ...args];
  if (args.includes("--help") || args.includes("-h")) return [run];
  const out = args.filter((arg, i) => arg === "--out" || arg.startsWith("--out=") || args[i - 1] === "--out");
  return [run, ["report", ...out]];
}

/**
 * @param {Task} task
 * @returns {Task}
 */
function afterBuild(task) {
  return async (args) => {
    await build();
    linkPackage();
    await task(args);
  };
}

/** @type {Record<string, Task>} */
export const TASKS = {
  build: afterBuild(async () => {}),
  "build:watch": afterBuild(watch),
  start: afterBuild(async (args) => {
    for (const command of startCommands(args)) await node([NEUROTOK, ...command]);
  }),
  neurotok: afterBuild((args) => node([NEUROTOK, ...args])),
  bench: afterBuild((args) => node(["dist/bench/index.js", ...args])),
  test: afterBuild((args) => node([VITEST, "run", ...args])),
  "test:system": afterBuild((args) => node([VITEST, "run", "--mode", "system", ...args])),
  "test:watch": afterBuild((args) => node([VITEST, "watch", ...args])),
  coverage: afterBuild((args) => node([VITEST, "run", "--coverage.enabled", ...args])),
  api: afterBuild(() => node([...TSX, "scripts/write-api.ts"])),
  notebooks: afterBuild((args) => node([...TSX, "scripts/run-notebooks.ts", ...args])),
  lab: afterBuild((args) => node([NEUROTOK, "lab", ...args])),
  weights: (args) => node([...TSX, "scripts/ship-weights.ts", ...args]),
  redraw: (args) => node([...TSX, "scripts/redraw-figures.ts", ...args]),
  typecheck: (args) => node([TSC, ...args]),
  async lint() {
    await node([PRETTIER, "--check", "."]);
    await node([...TSX, "scripts/format-cells.ts", "--check"]);
    await node([ESLINT, "--max-warnings", "0", "."]);
  },
  async format() {
    await node([PRETTIER, "--write", "--list-different", "."]);
    await node([...TSX, "scripts/format-cells.ts"]);
  },
};
