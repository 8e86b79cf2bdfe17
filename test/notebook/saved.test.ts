import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { filesIn } from "../datasets/download-server.js";

const names = filesIn("notebooks").filter((name) => /^\w+.[\w-]+\.ipynb$/.test(name));

test.each(names)("%s is saved with the outputs of one whole run", (name) => {
  const { cells } = JSON.parse(fs.readFileSync(path.join("notebooks", name), "utf8"));
  const code = cells.filter((cell) => cell.cell_type === "code");
  expect(code.map((cell) => cell.execution_count)).toEqual(code.map((_, i) => i + 1));
  const outputs = code.flatMap((cell) => cell.outputs);
  expect(outputs.some(({ data }) => data?.["image/png"])).toBe(true);
  expect(outputs.filter((output) => output.output_type === "error")).toEqual([]);
});
