import { expect, test } from "vitest";
import { subjectFolds } from "../../lib/datasets/folds.js";

const SUBJECTS = ["s10", "s2", "s1", "s3", "s4"];

test("k folds test everyone once", () => {
  expect(subjectFolds(SUBJECTS, { folds: 2 })).toEqual([
    { train: ["s2", "s4"], validation: [], test: ["s1", "s3", "s10"] },
    { train: ["s1", "s3", "s10"], validation: [], test: ["s2", "s4"] },
  ]);
});

test("leaving one out, each fold validates on the next subject", () => {
  const folds = subjectFolds(SUBJECTS, { validationSubjects: 1 });
  expect(folds.map(({ test, validation }) => `${test}/${validation}`)).toEqual([
    "s1/s2",
    "s2/s3",
    "s3/s4",
    "s4/s10",
    "s10/s1",
  ]);
  expect(folds[4].train).toEqual(["s2", "s3", "s4"]);
});

test("folds that leave nobody to train on are refused", () => {
  expect(() => subjectFolds(["s1"])).toThrow(/two or more/);
  expect(() => subjectFolds(SUBJECTS, { validationSubjects: 4 })).toThrow(/below that/);
});
