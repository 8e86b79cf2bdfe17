import { expect, test } from "vitest";
import { differences } from "../../lib/runner/agreement.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const results = (rows, verdict = "held") => ({
  rows,
  run: { verdicts: [{ statement: "It is so.", verdict }] },
});
const ROWS = [
  { name: "a", error: 100, speed: 5 },
  { name: "b", error: NaN, speed: 6 },
];
const changed = (row, change) => results(ROWS.with(row, { ...ROWS[row], ...change }));

test("rounding and timings are no difference, and all else is named", () => {
  const against = (ours) => differences(ours, results(ROWS), ["speed"]);
  expect(against(changed(0, { error: 100.00001, speed: 9 }))).toEqual([]);
  expect(against(changed(0, { error: 100.01 }))).toEqual([
    "error differs in 1 of 2 rows, most in row 1: 100.01 against 100.",
  ]);
  expect(against(changed(1, { error: 1, name: "c", more: 0 }))).toHaveLength(3);
  expect(against(results(ROWS.slice(1), "did not hold"))).toEqual([
    "There are 1 rows, against 2 published.",
    '"It is so." was "held", and is now "did not hold".',
  ]);
});

test("--check recomputes, and refuses at once what could not agree", async () => {
  const check = (id, ...args) => ["run", id, "--check", "--out", scratch("out"), ...args];
  expect((await neurotok(...check("neurorvq/parameters", "--preset", "small"))).stdout).toMatch(
    /neurorvq\/parameters agrees with the \d+ published rows/,
  );
  await expectRefusal(check("tfm/motifs"), 2, /another preset.*--preset small --seed 0/);
  await expectRefusal(
    check("neurorvq/curves", "--preset", "small"),
    1,
    /come from eegmat.*simulated.* is other data/i,
  );
  await expectRefusal(
    check("neurorvq/parameters", "--preset", "small", "--out", "figures"),
    2,
    /would replace/,
  );
});
