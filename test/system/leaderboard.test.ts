import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { nextIdBits } from "../../experiments/leaderboard/predictability.js";
import { mean, range } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { readResults } from "../../lib/runner/results.js";
import { neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const valuesOf = (rows, line, measure) =>
  rows
    .filter((row) => row.line === line && row.measure === measure && row.where === "held out")
    .map(({ value }) => value);

test("the next-id model reaches a chain's entropy, and finds nothing in noise", () => {
  const random = new Random(0);
  function rows(next) {
    return range(8).map(() => {
      const row = new Float32Array(3000);
      for (let i = 1; i < row.length; i++) row[i] = next(row[i - 1]);
      return row;
    });
  }
  const walk = (id) => (id + random.integer(2)) % 16;
  const noise = () => random.integer(16);
  expect(nextIdBits(rows(walk), rows(walk), [16])).toBeCloseTo(1, 1);
  expect(nextIdBits(rows(noise), rows(noise), [16])).toBeCloseTo(4, 1);
});

test("the published plain codecs score what NumPy's did on the same split", () => {
  const { rows } = readResults("figures", "leaderboard/board");
  const measured = {
    dct: { 13: 0.638, 26: 0.474, 52: 0.26, 104: 0.111, 208: 0.028, 416: 0.0024 },
    kmeans: { 14: 0.538, 24: 0.388, 54: 0.193, 104: 0.084, 204: 0.024, 414: 0.003 },
  };
  for (const [method, errors] of Object.entries(measured))
    for (const [bits, error] of Object.entries(errors))
      expect(
        Math.abs(mean(valuesOf(rows, `${method}, ${bits} bits`, "nmse")) / error - 1),
        `${method} ${bits}`,
      ).toBeLessThan(0.12);
});

test("the tokenizer in the docs joins the board", async () => {
  const [, code] = /```js\n([^]*?)```/.exec(fs.readFileSync("docs/leaderboard.md", "utf8"));
  fs.writeFileSync(
    scratch("sign.mjs"),
    code.replace('"neurotok"', JSON.stringify(pathToFileURL("dist/lib/index.js"))),
  );
  await neurotok(
    "run",
    "leaderboard/board",
    "--jobs",
    "1",
    "--out",
    scratch("out"),
    "--set",
    "methods=dct",
    "--set",
    `own=${scratch("sign.mjs")}`,
  );
  const { rows } = readResults(scratch("out"), "leaderboard/board");
  expect(valuesOf(rows, "sign", "bits")[0]).toBeCloseTo(200, 9);
  // The best that a sign can do for a Gaussian of known size is 1 − 2/π.
  expect(mean(valuesOf(rows, "sign", "nmse"))).toBeGreaterThan(0.35);
  expect(mean(valuesOf(rows, "sign", "nmse"))).toBeLessThan(0.8);
});
