import fs from "node:fs";
import { expect, test } from "vitest";
import { openRepeats, protocolDefaults } from "../../experiments/tfm/protocol.js";
import { seedClaim } from "../../experiments/tfm/seeds.js";
import { verdictOf } from "../../lib/runner/verdict.js";
import { DATA, testWithData } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const scratch = scratchFolder();

const repeatsOf = async (changes) =>
  (
    await openRepeats(
      {
        preset: "small",
        seed: 0,
        dataFolder: DATA,
        settings: { ...protocolDefaults("small", 5), ...changes },
      },
      true,
    )
  )[0];

testWithData("the subjects that validate are tested by no seed, and the others by one each", async () => {
  const repeats = await repeatsOf({ tasks: "arithmetic" });
  const { validation } = repeats[0].split;
  for (const { split } of repeats) expect(split.validation).toEqual(validation);
  const tested = repeats.flatMap(({ split }) => split.test);
  expect([...tested, ...validation].sort()).toEqual([...repeats[0].task.groups].sort());
});

testWithData("a corpus that holds the task's people under another name is not pre-trained on", async () => {
  const lines = ["00", "01", "02", "03", "04", "05", "06"].flatMap((id) =>
    [1, 2].map((run) => `${DATA}/eegmat/Subject${id}_${run}.edf,Subject${id},run ${run}`),
  );
  fs.writeFileSync(scratch("list.csv"), ["file,subject,label", ...lines].join("\n"));
  const [{ others }] = await repeatsOf({ tasks: scratch("list.csv") });
  expect(others.map(({ dataset }) => dataset.name)).toEqual(["bonn"]);
});

test("a difference inside the seeds' spread cannot be told, however many subjects each seed has", () => {
  const rows = (values) =>
    values.flatMap((score, seed) => Array.from({ length: 50 }, () => ({ seed, score })));
  const verdict = (better) => verdictOf(seedClaim([rows(better), rows([0.5, 0.5, 0.5])], "score", {}));
  expect(verdict([0.6, 0.48, 0.55])).toMatch(/cannot tell/);
  expect(verdict([0.6, 0.61, 0.59])).toBe("held");
});
