import fs from "node:fs";
import { expect, test } from "vitest";
import { experiment } from "../../experiments/index.js";
import { degreesOff, fitToy } from "../../experiments/neurorvq/phase-toy.js";
import { mean, range } from "../../lib/base/arrays.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { writeRecording } from "../../lib/io/write.js";
import { readResults } from "../../lib/runner/results.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { DATA, testWithData } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

test("in the toy case only the unit-circle loss keeps both direction and length", async () => {
  const summary = async (loss) => {
    const rows = await fitToy(loss, 0);
    return [
      Math.max(...rows.map(degreesOff)),
      mean(rows.map(({ cosine, sine }) => Math.hypot(cosine, sine))),
    ];
  };
  const [circle, pair, angle] = [
    await summary("unit-circle"),
    await summary("sine-cosine"),
    await summary("angle"),
  ];
  expect(Math.max(circle[0], pair[0])).toBeLessThan(5);
  expect(angle[0]).toBeGreaterThan(90);
  expect(circle[1]).toBeCloseTo(1, 1);
  // The mean of e^(iφ) under Gaussian noise of deviation σ has length e^(−σ²/2).
  expect(pair[1]).toBeCloseTo(Math.exp(-(((50 * Math.PI) / 180) ** 2) / 2), 1);
});

testWithData("no downstream job pre-trains on the dataset of its task", async () => {
  const downstream = experiment("neurorvq/downstream");
  const jobs = await downstream.plan({
    preset: "small",
    seed: 0,
    dataFolder: DATA,
    settings: downstream.defaults("small"),
  });
  const pairs = jobs
    .filter(({ data }) => data.length > 1)
    .map(({ data }) => data.map(({ dataset }) => dataset.name).join(" after "));
  expect([...new Set(pairs)]).toEqual([
    "eegmmidb after eegmat",
    "eegmat after eegmmidb",
    "muse-p300 after eegmat",
  ]);
});

test("one setting runs a study on the user's own recordings", async () => {
  const lines = ["file,subject,label"];
  for (const subject of range(5)) {
    await writeRecording(
      scratch("own", `${subject}.edf`),
      simulateEeg({ subject, seconds: 4, electrodes: ["Cz", "O1"] }),
    );
    lines.push(`${subject}.edf,p${subject},rest`);
  }
  fs.writeFileSync(scratch("own", "list.csv"), lines.join("\n"));
  const settings = ["--set", `dataset=${scratch("own", "list.csv")}`, "--set", "steps=2"];
  await neurotok(
    "run",
    "neurorvq/curves",
    "neurorvq/traces",
    "neurorvq/parameters",
    "--out",
    scratch("out"),
    ...settings,
  );
  expect(new Set(readResults(scratch("out"), "neurorvq/traces").rows.map(({ subject }) => subject))).toEqual(
    new Set(["p4"]),
  );
  await expectRefusal(
    ["run", "neurorvq", "--set", "colour=red", "--out", scratch("out")],
    2,
    /"colour".*dataset/,
  );
});
