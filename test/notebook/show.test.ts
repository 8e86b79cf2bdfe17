import { expect, onTestFinished, test, vi } from "vitest";
import { show } from "../../lib/notebook/index.js";

async function printedBy(value) {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await show(value);
  return log.mock.lastCall[0].split("\n");
}

test("outside a notebook, rows are printed with a column for every key", async () => {
  expect(await printedBy([{ band: "alpha" }, { band: "beta", held: true }])).toEqual([
    "| band  | held |",
    "| ----- | ---- |",
    "| alpha | –    |",
    "| beta  | true |",
  ]);
});

test("a data frame keeps an index of names", async () => {
  expect((await printedBy({ columns: ["nmse"], index: ["mean"], values: [[2]] }))[2]).toBe("| mean |    2 |");
});

test("many rows are cut short, with a note", async () => {
  const lines = await printedBy(Array.from({ length: 100 }, (_, id) => ({ id })));
  expect(lines.slice(-3)).toEqual(["|  59 |", "", "The first 60 of 100 rows."]);
});

test.each([[undefined], [[1, 2]], [Promise.resolve([])]])("%s is refused", async (value) => {
  await expect(show(value)).rejects.toThrow(/show takes a chart/);
});
