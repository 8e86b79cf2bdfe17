import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/bootstrap/processes.js";
import { scratchFolder } from "../support/scratch.js";
import { notebookText, readCells, runScript, writeCells } from "./support.js";

const scratch = scratchFolder();
const eslint = new ESLint({ cwd: ROOT });

async function lint(filePath, text) {
  return (await eslint.lintText(text, { filePath }))[0].messages.map(({ message }) => message);
}

test("cells are linted as one module, and a message names its cell and line", async () => {
  const good = ["const rateHz = 200;", "rateHz / 2;"];
  expect(await lint("notebooks/a/b.ipynb", notebookText(...good))).toEqual([]);
  expect(await lint("notebooks/a/b.ipynb", notebookText(...good, "// Why?\nconst unused = 1;"))).toEqual([
    "cell 4, line 2: 'unused' is assigned a value but never used.",
  ]);
});

test.each([
  ["lib/io/a.ts", 'import "../signal/recording.js";', 0],
  ["lib/signal/a.ts", 'import "../io/edf.js";', 1],
  ["lib/engine/kernels/a.ts", 'void import("../../layers/basic.js");', 1],
  ["lib/cli/a.ts", 'import "../../experiments/index.js";', 1],
  ["lib/index.ts", 'export * from "../experiments/index.js";', 1],
])("%s with %s breaks the direction of imports %i times", async (file, text, count) => {
  expect(await lint(file, text)).toEqual(Array(count).fill(expect.stringContaining("point one way")));
});

test.each([
  ["experiments/tfm/a.ts", 'import "neurotok"; import "neurotok/evaluation"; import "../shared/b.js";', 0],
  ["experiments/tfm/a.ts", 'import "../../lib/base/arrays.js";', 1],
  ["experiments/tfm/a.ts", 'void import("../../lib/index.js");', 1],
  ["experiments/tfm/a.ts", 'import "../meg/study.js";', 1],
  ["experiments/index.ts", 'import "./meg/index.js"; import "../lib/base/errors.js";', 1],
])("%s with %s leaves the public names %i times", async (file, text, count) => {
  expect(await lint(file, text)).toEqual(Array(count).fill(expect.stringContaining("public names")));
});

test("an unformatted cell fails the check, and formatting mends it", () => {
  const file = writeCells(scratch("untidy.ipynb"), "const a = 1;", "const b={a}\nb");
  const check = runScript("format-cells", ["--check", file]);
  expect([check.status, check.stderr]).toEqual([1, expect.stringContaining("cell 3: not formatted")]);
  runScript("format-cells", [file]);
  expect(readCells(file)[1].source).toEqual(["const b = { a };\n", "b;"]);
});
