import fs from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { Random, writeRecording } from "../../lib/index.js";
import { rowsFromCsv } from "../../lib/runner/rows-csv.js";
import { expectRefusal, neurotok } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();
const manifest = scratch("study.csv");
const inScratch = ["--results", scratch("results"), "--jobs", "1"];

/** Twelve seconds of noise, to which `hasAlpha` adds 10 Hz. */
async function record(name, names, hasAlpha, rateHz = 200) {
  const random = new Random(name);
  const channels = names.map((channel) => {
    const data = Float32Array.from({ length: 12 * rateHz }, (_, i) => {
      const seconds = i / rateHz;
      return random.normal(0, 5) + (hasAlpha(seconds) ? 20 * Math.sin(20 * Math.PI * seconds) : 0);
    });
    return {
      name: channel,
      kind: channel === "EOG" ? "eog" : "eeg",
      unit: "µV",
      rateHz,
      samples: data.length,
      data,
    };
  });
  await writeRecording(scratch(name), { channels, annotations: [], gaps: [], notes: [] });
  return scratch(name);
}

beforeAll(async () => {
  const lines = ["file,subject,label,site"];
  for (let i = 0; i < 8; i++) {
    await record(`s${i}.npz`, ["O1", "O2", "EOG", ...(i === 3 ? [] : ["Cz"])], () => i % 2);
    lines.push(`s${i}.npz,s${i},${i % 2 ? "patient" : "control"},${i < 4 ? "north" : "south"}`);
  }
  fs.writeFileSync(manifest, lines.join("\n"));
  fs.writeFileSync(scratch("blind.mjs"), `export default { name: "blind", features: () => [1] };`);
});

test("from a manifest with one class a subject to labels for a new recording", async () => {
  const saved = scratch("saved.safetensors");
  const models = `${scratch("blind.mjs")},relative-band-power`;
  const { stdout, stderr } = await neurotok(
    "classify",
    manifest,
    "--model",
    models,
    "--folds",
    "2",
    "--window",
    "2",
    "--notch",
    "50",
    "--out",
    saved,
    "--json",
    ...inScratch,
  );
  const said = JSON.parse(stdout);
  expect(said).toMatchObject({
    chance: 0.5,
    channels: ["O1", "O2"],
    saved: { model: "relative-band-power" },
    models: [
      { name: "blind", balancedAccuracy: 0.5, learned: false },
      {
        name: "relative-band-power",
        balancedAccuracy: 1,
        interval: [1, 1],
        learned: true,
        confusion: [
          [24, 0],
          [0, 24],
        ],
      },
      { name: "band-power", preprocessing: { bandHz: [0.5, 45], notchHz: [50] } },
    ],
  });
  expect(stderr).toMatch(/"Cz" \(absent in 1 of 8 recordings\); "EOG" \(of kind eog/);
  expect(stderr).toMatch(/blind has not learned/);
  expect(fs.readFileSync(`${said.results}/balanced-accuracy.svg`, "utf8")).toMatch(
    /blind \(not learned\).*chance/s,
  );
  expect(fs.readFileSync(`${said.results}/run.json`, "utf8")).not.toContain(scratch());

  const fresh = await record("new.npz", ["O2", "Pz", "O1"], (seconds) => seconds >= 6, 250);
  const predicted = await neurotok("predict", fresh, "--model", saved, "--out", scratch("labels.csv"));
  expect(predicted.stderr).toMatch(/"Pz" \(not among the classifier's\)/);
  expect(predicted.stdout).toMatch(/notch at 50 Hz/);
  const rows = rowsFromCsv(fs.readFileSync(scratch("labels.csv"), "utf8"), "");
  expect(rows.map((row) => [row.onset, row.class])).toEqual(
    [0, 2, 4, 6, 8, 10].map((onset) => [onset, onset < 6 ? "control" : "patient"]),
  );
  for (const row of rows) expect(row.p_control + row.p_patient).toBeCloseTo(1, 5);
});

test("another label column gets its own results, and a second run computes nothing", async () => {
  const run = () =>
    neurotok(
      "classify",
      manifest,
      "--model",
      "band-power",
      "--folds",
      "2",
      "--label-column",
      "site",
      ...inScratch,
    );
  const statuses = () =>
    JSON.parse(fs.readFileSync(scratch("results/classify/study-site/run.json"), "utf8")).jobs.map(
      ({ status }) => status,
    );
  const { stdout } = await run();
  expect(stdout).toMatch(
    /north \(12\), south \(12\).*Preprocessing: band-pass 0.5 to 45 Hz.*\| chance +\| 0.50.*taken for south/s,
  );
  expect(statuses()).toEqual(["computed", "computed"]);
  expect((await run()).stdout).toBe(stdout);
  expect(statuses()).toEqual(["cached", "cached"]);
});

test.each([
  [["--model", "eegnot"], /no classifier "eegnot"/],
  [["--model", "band-power", "--set", "steps=5"], /--set is for a network/],
  [["--model", "band-power", "--out", manifest], /also an input/],
])("%j is refused", (flags, message) =>
  expectRefusal(["classify", manifest, ...flags, ...inScratch], 2, message),
);
