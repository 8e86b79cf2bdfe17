import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { readPublicNames } from "../../scripts/api/public-names.js";
import { build } from "../../scripts/bootstrap/build.js";
import { ROOT } from "../../scripts/bootstrap/processes.js";
import { executeNotebook, saveNotebook } from "../../scripts/notebooks/execute.js";
import { findAbsolutePath } from "../../scripts/notebooks/outputs.js";
import { scratchFolder } from "../support/scratch.js";
import { notebookText, readCells, runScript, writeCells } from "../scripts/support.js";

const scratch = scratchFolder();
// The second cell needs our mend of tslab, which alone does not find `n` in a shorthand property.
const FINE = ["const n = 1;", "({ n }).n.toFixed();"];
const printed = (text) => [{ output_type: "stream", name: "stdout", text }];

beforeAll(async () => {
  await build();
  fs.symlinkSync(path.join(ROOT, "node_modules"), scratch("node_modules"), "junction");
});

test("cells use the package and danfojs, and --save keeps what a reader would see", () => {
  const file = writeCells(
    scratch("good.ipynb"),
    'import { show } from "neurotok";\nimport { progressBar } from "./node_modules/neurotok/dist/lib/base/progress.js";\nimport "neurotok/experiments";\nimport { DataFrame } from "danfojs-node";',
    'const bar = progressBar("Counting", 2);\nbar.update(1);',
    "bar.update(2);\nbar.finish();\nfor (let i = 0; i < 1500; i++) console.log(String(i));",
    'await show(new DataFrame([{ band: "alpha", nmse: 0.25 }]));',
    'await show({ title: "Dot", data: { values: [{ x: 1 }] }, mark: "point" });',
    'import { isAbsolute } from "node:path";\nisAbsolute(process.env.NEUROTOK_DATA) ? "absolute" : "relative";',
  );
  const run = runScript("run-notebooks", [file, "--save", "--data", "lib"]);
  expect(run.status, run.stderr).toBe(0);

  const cells = readCells(file);
  expect(cells.map((cell) => cell.execution_count)).toEqual([1, 2, 3, 4, 5, 6]);
  const [, bar, counted, [table], [chart], data] = cells.map((cell) => cell.outputs);
  expect(bar.map((output) => output.data["text/plain"])).toEqual([[expect.stringContaining("2/2 · took")]]);
  expect(counted).toEqual(printed(Array.from({ length: 1500 }, (_, i) => `${i}\n`)));
  expect(table.data["text/html"].join("")).toContain(">alpha</td>");
  expect(table.data["text/plain"].at(-1)).toBe("| alpha | 0.250 |");
  expect(Buffer.from(chart.data["image/png"], "base64").toString("latin1", 1, 4)).toBe("PNG");
  expect(data).toEqual(printed(["absolute\n"]));
});

test("folded answers run after the cells, each in its own scope, and a wrong one fails the notebook", async () => {
  const file = writeCells(scratch("answers.ipynb"), 'import * as nt from "neurotok";\nconst n = 2;');
  const notebook = JSON.parse(fs.readFileSync(file, "utf8"));
  const folded = (code) => `<details><summary>Answer</summary>\n\n\`\`\`ts\n${code}\n\`\`\`\n\n</details>\n`;
  const answers = [
    'const m = 5;\nnt.checkClose("Twice n.", [2 * n], [m]);',
    'const m = await 4;\nnt.check("Fine.", 2 * n === m);',
  ];
  notebook.cells[0].source = `\`\`\`ts\nnot code\n\`\`\`\n${answers.map(folded).join("")}`;
  fs.writeFileSync(file, JSON.stringify(notebook));
  const run = runScript("run-notebooks", [file, "--answers"]);
  expect([run.status, run.stdout]).toEqual([1, expect.stringContaining("✓ Fine.")]);
  expect(run.stderr).toMatch(/failed at an answer in cell 1 .*Twice n\. Number 1 is 4, not 5/s);
});

test("a cell imports every subpath, with its types", async () => {
  const functions = readPublicNames().names.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Function);
  const calls = [...new Map(functions.map(({ entry, name }) => [entry, name]))];
  expect(calls.length).toBeGreaterThan(10);
  // An import that had become `any` would leave the directive unused, which is an error.
  const cells = calls.map(
    ([entry, name], i) =>
      `import { ${name} as call${i} } from "${entry}";\n// @ts-expect-error\nconst n${i}: number = call${i};\ntypeof call${i};`,
  );
  const file = writeCells(scratch("subpaths.ipynb"), ...cells);
  const notebook = await executeNotebook(file, { timeoutSeconds: 200, env: {} });
  expect(notebook.cells.slice(1).map((cell) => cell.outputs)).toEqual(
    calls.map(() => printed(["function\n"])),
  );
});

test("a broken cell fails the run, the next notebook still runs, and no file changes", () => {
  const broken = writeCells(scratch("broken.ipynb"), "const n = 1;", "throw new Error(`broken ${n}`);");
  const fine = writeCells(scratch("fine.ipynb"), ...FINE);
  const run = runScript("run-notebooks", [broken, fine]);
  expect(run.status).toBe(1);
  expect(run.stderr).toMatch(/broken\.ipynb failed at cell 3 .*Error: broken 1/s);
  expect(run.stdout).toContain("1 passed, 1 failed");
  expect(fs.readFileSync(fine, "utf8")).toBe(notebookText(...FINE));
});

test.each([
  [
    "a call against the package's types",
    'import { renderPng } from "neurotok";\nconst text: string = await renderPng({});',
    100,
    "not assignable",
  ],
  ["a dead kernel", "process.exit(3);", 100, "The kernel died (status 3)"],
  ["an endless loop", "for (;;);", 0.5, "did not finish within 0.5 s"],
  [
    "a forgotten await",
    'Promise.reject("lost");\nawait new Promise((go) => setTimeout(go, 20));',
    100,
    "lost",
  ],
])("%s fails with its cell and cause", async (_name, code, timeoutSeconds, cause) => {
  const file = writeCells(scratch("failing.ipynb"), code);
  const { message } = await executeNotebook(file, { timeoutSeconds, env: {} }).catch((error) => error);
  expect(message).toContain("failing.ipynb failed at cell 2");
  expect(message.slice(message.indexOf("\n"))).toContain(cause);
});

test("outputs that hold an absolute path are not saved", () => {
  const notebook = JSON.parse(notebookText("where();"));
  notebook.cells[1].outputs = printed(`Read '${path.join(os.tmpdir(), "a.edf")}'`);
  expect(() => saveNotebook(scratch("leak.ipynb"), notebook)).toThrow(
    /cell 2 shows the absolute path .*a\.edf/,
  );
  expect(fs.existsSync(scratch("leak.ipynb"))).toBe(false);
  expect(findAbsolutePath(printed("in C:\\Users\\me"))).toBe("C:\\Users\\me");
  expect(
    findAbsolutePath(printed("bits /s/channel ../usr/a https://example.org/usr/a </td>")),
  ).toBeUndefined();
});
