import { expect, test } from "vitest";
import * as stats from "../../lib/stats/index.js";
import { kolmogorovTail } from "../../lib/stats/kolmogorov.js";
import { chiSquareTail, fTail, studentizedRangeTail, twoSidedP } from "../../lib/stats/tails.js";
import reference from "../reference/sample-tests.json";

function expectTest({ statistic, p }, expected) {
  expect([statistic / expected[0], p / expected[1]]).toBeAllClose([1, 1], 1e-6);
}

test.each(reference.pairs)("tests and the choice of $chosen agree with SciPy, case %#", (expected) => {
  const { a, b } = expected;
  expectTest(stats.welchTest(a, b), expected.welch);
  expectTest(stats.studentTest(a, b), expected.student);
  expectTest(stats.rankSumTest(a, b), expected["rank-sum"]);
  expectTest(stats.bartlettTest(a, b), expected.bartlett);
  [a, b].forEach((sample, i) => expectTest(stats.kolmogorovSmirnovTest(sample), expected.kolmogorov[i]));
  const [chosen] = stats.neighbourComparisons({ b, a }, "chosen");
  expect(chosen).toMatchObject({ first: "a", second: "b", test: expected.chosen });
  expectTest(chosen, expected[expected.chosen]);
  expect(chosen.cohensD).toBeCloseTo(expected.d, 9);
});

test.each([
  ["f", fTail, 1e-6],
  ["chiSquare", chiSquareTail, 1e-8],
  ["range", (q, means, df) => studentizedRangeTail(q, means, df ?? Infinity), 1e-5],
  ["kolmogorov", kolmogorovTail, 1e-4],
])("the tail of %s agrees with SciPy, relative to its size", (name, tail, tolerance) => {
  const ratios = reference[name].map((row) => tail(...row.slice(0, -1)) / row.at(-1));
  expect(ratios).toBeAllClose(
    ratios.map(() => 1),
    tolerance,
  );
});

test("the range of two means is a t test, far into the tail", () => {
  const ratios = [3, 300, 2e6, Infinity].map(
    (df) => studentizedRangeTail(20 * Math.SQRT2, 2, df) / twoSidedP(20, df),
  );
  expect(ratios).toBeAllClose([1, 1, 1, 1], 1e-6);
});

test("Hedges' g shrinks d by a fifth for two samples of three", () => {
  expect(stats.hedgesG([3, 4, 5], [1, 2, 3])).toBeCloseTo(1.6, 12);
});

test("significance is corrected for the number of pairs", () => {
  // t = 3.67 on 4 degrees of freedom, so p = 0.021.
  const two = { high: [4, 5, 6], middle: [1, 2, 3] };
  expect(stats.neighbourComparisons(two, "welch")[0].significant).toBe(true);
  const four = stats.neighbourComparisons({ low: [0, 1, 2], ...two, lowest: [-21, -20, -19] }, "welch");
  expect(four.map(({ second, significant }) => [second, significant])).toEqual([
    ["middle", false],
    ["low", false],
    ["lowest", true],
  ]);
});

test.each(["welch", "chosen"])("constant, short and empty samples give NaN under %s", (kind) => {
  const samples = { empty: [], a: [0.7, 0.7, 0.7], b: [0.1, 0.1, 0.1], short: [0] };
  expect(stats.neighbourComparisons(samples, kind)).toMatchObject(
    ["b", "short", "empty"].map((second) => ({ second, p: NaN, cohensD: NaN, significant: false })),
  );
});

test.each(reference.curves)("smoothing and the asymptote by $model agree with SciPy, case %#", (expected) => {
  const { smoothed, model, asymptote } = stats.convergence(expected.losses, expected);
  expect(smoothed).toBeAllClose(expected.smoothed, 1e-8);
  expect(model).toBe(expected.model);
  expect(asymptote).toBeCloseTo(expected.asymptote, 5);
});

test("an exponential converges at its own rate, and a loss below the asymptote has no logarithm", () => {
  const losses = Array.from({ length: 20 }, (_, t) => 2 + Math.exp(-0.2 * t));
  expect(stats.convergence(losses, { window: 3, degree: 2 }).rate).toBeAllClose(new Array(19).fill(0.2));
  const { logRelative, smoothed, asymptote } = stats.convergence(
    reference.curves[2].losses,
    reference.curves[2],
  );
  expect(logRelative.map(Number.isNaN)).toEqual(smoothed.map((loss) => loss < asymptote));
  expect(logRelative.some(Number.isNaN)).toBe(true);
});

test("impossible smoothing is refused", () => {
  expect(() => stats.savitzkyGolay([1, 2, 3], { window: 5, degree: 2 })).toThrow(/shorter/);
  expect(() => stats.savitzkyGolay([1, 2, 3], { window: 2, degree: 1 })).toThrow(/odd window/);
  expect(() => stats.convergence([1, NaN, 3], { window: 3, degree: 1 })).toThrow(/epoch 2/);
});
