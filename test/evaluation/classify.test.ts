import { expect, test } from "vitest";
import { classificationFolds } from "../../lib/evaluation/classify/folds.js";
import { modelScores } from "../../lib/evaluation/classify/scores.js";
import { balancedMean } from "../../lib/evaluation/classify/subject-accuracy.js";
import { meanWithInterval } from "../../lib/stats/effect.js";

const recalls = (label, values, prefix = "") =>
  values.map((value, i) => ({ subject: prefix + i, label, value }));
const close = (values) => values.map((value) => expect.closeTo(value, 6));

test("where everyone has every class, the interval is Student's over the subjects' balanced accuracies", () => {
  const { estimate, interval } = balancedMean([
    ...recalls("a", [1, 0.8, 0.4]),
    ...recalls("b", [0.2, 0.7, 0.6]),
  ]);
  const expected = meanWithInterval([0.6, 0.75, 0.5]);
  expect([estimate, ...interval]).toEqual(close([expected.estimate, ...expected.interval]));
});

test("where everyone has one class, it is Welch's, as SciPy gives it", () => {
  const { estimate, interval } = balancedMean([
    ...recalls("a", [1, 0.8, 0.4, 0.9], "p"),
    ...recalls("b", [0.2, 0.7, 0.6], "c"),
  ]);
  expect([estimate, ...interval]).toEqual(close([0.6375, 0.36825309, 0.90674691]));
  expect(balancedMean([...recalls("a", [1, 0.8], "p"), ...recalls("b", [0.2], "c")]).interval).toBeNull();
});

const task = { name: "mine", classes: ["control", "patient"], groupKind: "subject", windowSeconds: 4 };
const alternating = Object.fromEntries(
  [1, 2, 3, 4, 5, 6, 7, 8].map((i) => [`s${i}`, i % 2 ? [9, 0] : [0, 9]]),
);

test("every fold gets its part of each class, and the unscored are always trained on", () => {
  const tests = (unscored) =>
    classificationFolds(task, alternating, { folds: 2, unscored }).map((split) => split.test);
  expect(tests([])).toEqual([
    ["s1", "s2", "s5", "s6"],
    ["s3", "s4", "s7", "s8"],
  ]);
  expect(tests(["s3"]).flat()).not.toContain("s3");
  for (const { train } of classificationFolds(task, alternating, { folds: 2, unscored: ["s3"] }))
    expect(train).toContain("s3");
});

test.each([
  [{ s1: [9, 0], s2: [9, 0], s3: [0, 9] }, {}, /"patient" of mine occurs in 1 subject/],
  [{ s1: [9, 0], s2: [9, 0] }, {}, /no window of 4 s of the class "patient"/],
  [alternating, { folds: 1 }, /two or more/],
  [alternating, { unscored: Object.keys(alternating) }, /No subject of mine is left to score/],
])("folds that could not work are refused, case %#", (windows, request, message) => {
  expect(() => classificationFolds(task, windows, { folds: 0, unscored: [], ...request })).toThrow(message);
});

test("a model has learned if most folds did and it beats guessing", () => {
  function learnedWith(right, foldsLearned) {
    const rows = foldsLearned.flatMap((learned, fold) =>
      [0, 1].flatMap((label) =>
        [0, 1].map((predicted) => ({
          ...{
            model: "m",
            classes: 2,
            splitBy: "subject",
            subject: `s${fold}`,
            fold,
            learned,
            problem: "why",
          },
          ...{ label: `${label}`, predicted: `${predicted}`, labelIndex: label, predictedIndex: predicted },
          windows: label === predicted ? right : 50 - right,
        })),
      ),
    );
    return modelScores(rows)[0].learned;
  }
  expect(learnedWith(35, [true, true, false])).toBe(true);
  expect(learnedWith(35, [true, false, false])).toBe(false);
  expect(learnedWith(26, [true, true, true])).toBe(false);
});
