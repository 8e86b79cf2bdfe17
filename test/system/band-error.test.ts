import fs from "node:fs";
import { expect, test } from "vitest";
import { bandError } from "../../experiments/neurorvq/band-error.js";
import { mean } from "../../lib/base/arrays.js";
import { readResults } from "../../lib/runner/results.js";
import { verdictOf } from "../../lib/runner/verdict.js";
import { neurotok } from "../support/cli.js";
import { DATA, testWithData } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

testWithData(
  "at the quick preset neurorvq reaches 0.25 on the four unseen eegmat subjects, and a rerun comes from the cache",
  async () => {
    const args = [
      "run",
      "neurorvq/band-error",
      "--data",
      DATA,
      "--out",
      scratch("real"),
      "--set",
      "secondsScored=5",
    ];
    await neurotok(...args);
    const { rows } = readResults(scratch("real"), bandError.id);
    const raw = rows.filter(
      (row) => row.table === "Table 1" && row.band === "raw" && row.tokenizer === "neurorvq",
    );
    expect(raw.map(({ subject }) => subject)).toEqual(["Subject14", "Subject15", "Subject16", "Subject17"]);
    expect(mean(raw.map(({ mse }) => mse))).toBeLessThan(0.25);
    expect((await neurotok(...args)).stdout).toContain("2 from the cache");
  },
  280_000,
);

test("without data every table, figure and the report say that it is simulated", async () => {
  await neurotok(
    "run",
    "neurorvq/band-error",
    "--out",
    scratch("simulated"),
    "--set",
    "steps=2",
    "--set",
    "secondsScored=1",
  );
  await neurotok("report", "--out", scratch("simulated"));
  for (const file of ["table.md", "paper-measure.svg", "nmse.svg", "../../report.html"]) {
    expect(fs.readFileSync(scratch("simulated", bandError.id, file), "utf8"), file).toMatch(/simulated/i);
  }
});

test("a claim about every band fails with one band", () => {
  const verdictWith = (gamma) => {
    const rows = [1, 2, 3].flatMap((subject) =>
      Object.entries({ raw: 0.01, gamma }).flatMap(([band, mse]) => {
        const row = { table: "Table 2", testSet: "made up", subject: `${subject}`, band, bitsPerSecond: 1 };
        return [
          { ...row, tokenizer: "labram", mse: 1 },
          { ...row, tokenizer: "neurorvq", mse: mse * (1 + subject / 100) },
        ];
      }),
    );
    return verdictOf(bandError.claims(rows)[0]);
  };
  expect([0.5, 0.98, 2].map(verdictWith)).toEqual(["held", "cannot tell at this scale", "did not hold"]);
});
