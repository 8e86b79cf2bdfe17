import { expect, test } from "vitest";
import { meanOverSubjects, meanWithInterval, pairedDifference, pairedRatio } from "../../lib/stats/index.js";
import cases from "../reference/effects.json";

const rowsOf = (scores) => scores.flatMap((seeds, subject) => seeds.map((score) => ({ subject, score })));

test.each(cases)("intervals agree with SciPy, case %#", (reference) => {
  const [a, b] = [rowsOf(reference.a), rowsOf(reference.b).reverse()];
  const effects = {
    mean: meanOverSubjects(a, "score"),
    difference: pairedDifference(a, b, "score"),
    ratio: pairedRatio(a, b, "score"),
  };
  for (const [name, { estimate, interval, count }] of Object.entries(effects)) {
    expect([estimate, ...interval]).toBeAllClose(reference[name], 1e-6);
    expect(count).toBe(reference.a.length);
  }
});

test("many seeds of one subject give no interval", () => {
  const effect = pairedDifference(rowsOf([[3, 4, 5]]), rowsOf([[1, 1]]), "score");
  expect(effect).toEqual({ estimate: 3, interval: null, count: 1 });
});

test("a subject counts only if both sides measured them", () => {
  const effect = pairedDifference(rowsOf([[3], [5], [9], [7]]), rowsOf([[1], [3], [null]]), "score");
  expect(effect).toEqual({ estimate: 2, interval: [2, 2], count: 2 });
});

test("no values, a NaN or a ratio of negatives give no interval", () => {
  expect(meanWithInterval([]).interval).toBeNull();
  expect(meanWithInterval([1, NaN, 2]).interval).toBeNull();
  expect(pairedRatio(rowsOf([[-1], [2]]), rowsOf([[-1], [1]]), "score").interval).toBeNull();
});

test("a missing column is named", () => {
  expect(() => meanOverSubjects(rowsOf([[1]]), "error")).toThrow(/"error" is not a number/);
  expect(() => meanOverSubjects([{ score: 1 }], "score")).toThrow(/no "subject" column/);
});
