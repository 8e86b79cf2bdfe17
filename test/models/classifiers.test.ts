import { beforeAll, describe, expect, test } from "vitest";
import { crossValidate, scoreClassifier } from "../../lib/analysis/cross-validation.js";
import { mean } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { subjectFolds } from "../../lib/datasets/folds.js";
import { simulateEeg } from "../../lib/datasets/simulator/simulate.js";
import { openTask } from "../../lib/datasets/tasks.js";
import { examplesFor, isNetwork } from "../../lib/models/model.js";
import { listClassifiers } from "../../lib/models/registry.js";
import { trainClassifier } from "../../lib/models/classifier.js";
import { examplesOf, withShuffledLabels } from "../../lib/models/examples.js";
import { pretrain } from "../../lib/models/pretrained.js";
import { DATA, testWithData } from "../support/needs.js";
import { collectWarnings } from "../support/scratch.js";
import { FOLD, task } from "./planted-task.js";

test.each(listClassifiers())("%s finds a planted effect in an unseen subject", async (name) => {
  const settings = isNetwork(name) ? { batchChannelSeconds: 16 } : {};
  const [row] = await crossValidate(name, await examplesFor(name, task), [FOLD], { settings });
  expect(row).toMatchObject({ subject: "c", windows: 48 });
  expect(row.balancedAccuracy).toBeGreaterThan(0.9);
});

test("so does a regression on a pre-trained model's frozen features", async () => {
  const model = await pretrain("biot", [simulateEeg({ seconds: 4 })], { settings: { steps: 1 } });
  const [row] = await crossValidate(model, await examplesFor(model, task), [FOLD], { frozen: true });
  expect(row.balancedAccuracy).toBeGreaterThan(0.9);
});

test("with shuffled labels the same task lands at chance", async () => {
  const examples = await examplesFor("band-power", task);
  const scores = [];
  for (let seed = 0; seed < 10; seed++) {
    const rows = await crossValidate(
      "band-power",
      withShuffledLabels(examples, new Random(seed)),
      subjectFolds(["a", "b", "c"]),
    );
    scores.push(...rows.map((row) => row.balancedAccuracy));
  }
  expect(Math.abs(mean(scores) - 0.5)).toBeLessThan(0.05);
});

test("a network keeps the weights that did best on the validation subjects", async () => {
  const examples = await examplesFor("eegnet", task);
  const backwards = (some) => ({
    ...some,
    items: some.items.map((item) => ({ ...item, label: 1 - item.label })),
  });
  const confidence = async (validation) => {
    const classifier = await trainClassifier("eegnet", examplesOf(examples, ["a"]), {
      validation,
      settings: { batchChannelSeconds: 16 },
    });
    const testing = examplesOf(examples, ["c"]);
    return mean((await classifier.predict(testing)).map((row, i) => row[testing.items[i].label]));
  };
  // The better it learns, the worse it does on reversed labels, so those keep one of its first states.
  expect(await confidence(backwards(examplesOf(examples, ["b"])))).toBeLessThan(
    (await confidence(examplesOf(examples, ["b"]))) - 0.1,
  );
});

test("subjects with one class each are scored together, but one such subject pools nobody", async () => {
  const examples = await examplesFor("band-power", task);
  const folds = [{ train: ["a"], validation: [], test: ["b", "c"] }];
  const subjectsWith = async (keep) =>
    (await crossValidate("band-power", { ...examples, items: examples.items.filter(keep) }, folds)).map(
      (row) => row.subject,
    );
  expect(await subjectsWith(({ group, label }) => group !== "b" || label === 0)).toEqual(["b", "c"]);
  expect(await subjectsWith(({ group, label }) => group === "a" || label === Number(group === "b"))).toEqual([
    "b and 1 more",
  ]);
});

test("a backbone says when it cannot tell channels apart", async () => {
  const warnings = collectWarnings();
  await trainClassifier(
    "labram",
    { ...(await examplesFor("labram", task)), channels: ["left", "right"] },
    { settings: { steps: 1 } },
  );
  expect(warnings).toContainEqual(expect.stringContaining("cannot tell 2 of the 2 channels apart"));
});

describe("guards", () => {
  let examples;
  beforeAll(async () => void (examples = await examplesFor("band-power", task)));

  test("scoring on a training subject is an error unless it is meant", async () => {
    const classifier = await trainClassifier("band-power", examplesOf(examples, ["a", "b"]));
    await expect(scoreClassifier(classifier, examples)).rejects.toThrow(/trained on made up\/a/);
    expect((await scoreClassifier(classifier, examples, { allowSeen: true })).accuracy).toBeGreaterThan(0.9);
  });

  test("so is scoring on a subject of the pre-training", async () => {
    const seen = { ...simulateEeg({ seconds: 4, electrodes: ["C3"] }), subject: "made up/c" };
    const model = await pretrain("biot", [seen], { settings: { steps: 1 } });
    await expect(
      crossValidate(model, await examplesFor(model, task), [FOLD], { settings: { steps: 1 } }),
    ).rejects.toThrow(/trained on made up\/c/);
  });

  test("overlapping folds, one class, and examples preprocessed for another classifier are refused", async () => {
    await expect(crossValidate("band-power", examples, [{ ...FOLD, test: ["a"] }])).rejects.toThrow(
      /both train and test/,
    );
    await expect(
      trainClassifier("band-power", { ...examples, items: examples.items.slice(0, 5) }),
    ).rejects.toThrow(/fewer than two classes/);
    await expect(trainClassifier("slow-waveform", examples)).rejects.toThrow(/examplesFor/);
  });
});

testWithData("the baselines match what SciPy and scikit-learn score on eegmmidb", async () => {
  // The two pipelines differ in details, and five subjects leave a few points of play.
  for (const [name, taskName, expected] of [
    ["band-power", "eyes", 0.84],
    ["slow-waveform", "fists", 0.7],
  ]) {
    const real = await openTask(taskName, { dataFolder: DATA });
    const rows = await crossValidate(name, await examplesFor(name, real), subjectFolds(real.groups));
    expect(Math.abs(mean(rows.map((row) => row.balancedAccuracy)) - expected), name).toBeLessThan(0.06);
  }
});
