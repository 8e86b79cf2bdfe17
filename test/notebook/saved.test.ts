import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { errorText } from "../../scripts/notebooks/outputs.js";
import { filesIn } from "../datasets/download-server.js";

const names = filesIn("notebooks").filter((name) => /^\w+.[\w-]+\.ipynb$/.test(name));

/** tslab writes no `error` output. A failure is text on standard error, where the library puts only its warnings. */
function failuresIn(outputs) {
  return errorText(outputs)
    .split("\n")
    .filter((line) => line && !line.startsWith("warning: "));
}

test.each(names)("%s is saved with the outputs of one whole run", (name) => {
  const { cells } = JSON.parse(fs.readFileSync(path.join("notebooks", name), "utf8"));
  const code = cells.filter((cell) => cell.cell_type === "code");
  expect(code.map((cell) => cell.execution_count)).toEqual(code.map((_, i) => i + 1));
  expect(code.some(({ outputs }) => outputs.some(({ data }) => data?.["image/png"]))).toBe(true);
  expect(code.flatMap(({ outputs }) => failuresIn(outputs))).toEqual([]);
});

test.each(["Error: broken", "1:7 - Type 'string' is not assignable to type 'number'."])(
  "a cell that ended with %s counts as failed, even after a warning",
  (line) => {
    const text = ["warning: A channel is flat.\n", `${line}\n`];
    expect(failuresIn([{ output_type: "stream", name: "stderr", text }])).toEqual([line]);
  },
);
