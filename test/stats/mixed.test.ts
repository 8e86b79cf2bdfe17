import fs from "node:fs";
import { expect, test } from "vitest";
import { range, sum } from "../../lib/base/arrays.js";
import { Random } from "../../lib/base/random.js";
import { analyseTable } from "../../lib/cli/mixed-model.js";
import { simulateMeg } from "../../lib/datasets/simulator/meg.js";
import { welch } from "../../lib/signal/spectra.js";
import { fitMixedModel, likelihoodRatioTest, marginalMeans, tukeyContrasts } from "../../lib/stats/index.js";
import { parseFormula } from "../../lib/stats/mixed/formula.js";
import cases from "../reference/mixed-models.json";
import { neurotok, neurotokJson } from "../support/cli.js";
import { collectWarnings, scratchFolder } from "../support/scratch.js";

const rowsOf = ({ columns }) =>
  columns.y.map((_, i) =>
    Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, cells[i]])),
  );
const { options } = cases[1];
const rows = rowsOf(cases[1]);

/** Each value to four significant figures. What R cannot estimate is null there, and NaN here. */
function expectFigures(results, keys, expected) {
  expect(results).toHaveLength(expected.length);
  results.forEach((result, i) =>
    keys.forEach((key, j) =>
      expect([result[key]], `${key} of row ${i}`).toBeAllClose(
        [expected[i][j] ?? NaN],
        5e-5,
        key === "p" ? 0 : 1e-9,
      ),
    ),
  );
}

test.each(cases)("agrees with lme4, lmerTest and emmeans: $name", (expected) => {
  const warnings = collectWarnings();
  const fit = fitMixedModel(rowsOf(expected), expected.options);
  expectFigures([fit.variances], Object.keys(expected.variances), [Object.values(expected.variances)]);
  expect(fit.logLikelihood).toBeCloseTo(expected.logLikelihood, 3);
  expect(fit.singular).toBe(expected.singular);
  expect(warnings.some((text) => text.includes("singular"))).toBe(expected.singular);
  expect(warnings.some((text) => text.includes("empty cell"))).toBe(expected.name === "an empty cell");
  expect(warnings.some((text) => text.includes("Left out 4 of"))).toBe(expected.name === "missing values");
  expect(fit.anova.map(({ term }) => term)).toEqual(expected.terms);
  expectFigures(fit.anova, ["f", "numeratorDf", "denominatorDf", "p"], expected.anova);
  const tested = ["estimate", "standardError", "df", "statistic", "p"];
  expectFigures(fit.estimates, tested, expected.estimates);
  expectFigures(marginalMeans(fit, "a"), tested.slice(0, 3), expected.means);
  expectFigures(tukeyContrasts(fit, "a"), tested, expected.contrasts);
  expectFigures(
    tukeyContrasts(fit, "a", { infiniteDf: true }),
    ["p"],
    expected.zP.map((p) => [p]),
  );
  const smaller = fitMixedModel(rowsOf(expected), { ...expected.options, fixed: expected.smaller });
  const ratios = [smaller, expected.smaller].map((model) => likelihoodRatioTest(model, fit));
  expectFigures(ratios, ["chiSquare", "df", "p"], [expected.likelihoodRatio, expected.likelihoodRatio]);
});

test.each([
  ["a*b*c", "a b c a:b a:c b:c a:b:c"],
  ["b:a + a + b + a:b", "a b b:a"],
  ["(a + b) * c", "a b c a:c b:c"],
  ["a/b/c", "a a:b a:b:c"],
  ["1 + `power (dB)`", "power (dB)"],
])("the formula %s has R's terms", (formula, terms) => {
  expect(
    parseFormula(formula)
      .map((term) => term.join(":"))
      .join(" "),
  ).toBe(terms);
});

test("the user can overrule how a column of numbers is read", () => {
  const reading = (changes) => fitMixedModel(rows, { ...options, fixed: "b", ...changes });
  expect(reading({}).predictors).toEqual([{ name: "b", kind: "factor", levels: ["1", "2", "3"] }]);
  expect(reading({ covariates: ["b"] }).anova[0].numeratorDf).toBe(1);
  const halves = rows.map((row) => ({ ...row, b: row.b / 2 }));
  const dfs = [[], ["b"]].map(
    (factors) => fitMixedModel(halves, { ...options, factors }).anova[1].numeratorDf,
  );
  expect(dfs).toEqual([1, 2]);
});

test("a factor is tested over all levels of one nested in it", () => {
  const [nested, crossed] = ["a/b", "a*b"].map(
    (fixed) => fitMixedModel(rows, { ...options, fixed }).anova[0],
  );
  expect([nested.f, nested.denominatorDf]).toBeAllClose([crossed.f, crossed.denominatorDf]);
});

test("units and offsets do not change the tests", () => {
  const tesla = rows.map((row) => ({ ...row, x: row.x * 1e-15, y: (row.y + 1e6) * 1e-26 }));
  const [usual, tiny] = [rows, tesla].map((data) => fitMixedModel(data, { ...options, fixed: "a*x" }).anova);
  expectFigures(
    tiny,
    ["f", "denominatorDf"],
    usual.map(({ f, denominatorDf }) => [f, denominatorDf]),
  );
});

test("with no effect, one test in twenty is significant", () => {
  collectWarnings();
  const hits = Array.from({ length: 300 }, (_, seed) => {
    const random = new Random("no effect", seed);
    const [subjects, channels] = [random.normals(5), random.normals(4)];
    const noise = rows.map((row) => ({
      ...row,
      y: subjects[row.subject] + channels[row.channel] + random.normal(),
    }));
    return fitMixedModel(noise, { ...options, fixed: "a" }).anova[0].p < 0.05;
  }).filter(Boolean).length;
  // The central 99% of the binomial distribution.
  expect(hits).toBeGreaterThanOrEqual(6);
  expect(hits).toBeLessThanOrEqual(25);
});

test("an effect planted in the simulator is found in its spectra, and none where none is planted", () => {
  collectWarnings();
  const alphaPower = (subject, seed, gain) =>
    simulateMeg({ subject, seed, seconds: 20, parcels: 4 }).channels.map(({ name, data, rateHz }) => {
      const { power, frequenciesHz } = welch(
        data.map((x) => gain * x),
        { rateHz, segmentSeconds: 1 },
      );
      const y = Math.log(sum([...power].filter((_, k) => frequenciesHz[k] >= 8 && frequenciesHz[k] <= 12)));
      return { subject: `s${subject}`, channel: name, a: `run ${seed}`, y };
    });
  const fitWith = (gain) =>
    fitMixedModel(
      range(8).flatMap((subject) => [...alphaPower(subject, 0, 1), ...alphaPower(subject, 1, gain)]),
      { ...options, fixed: "a" },
    );
  expect(fitWith(1).anova[0].p).toBeGreaterThan(0.05);
  const planted = fitWith(1.5);
  expect(planted.anova[0].p).toBeLessThan(1e-4);
  const [before, after] = marginalMeans(planted, "a");
  expect(after.estimate - before.estimate).toBeCloseTo(2 * Math.log(1.5), 0);
});

test("a random factor that repeats another gives a warning", () => {
  const warnings = collectWarnings();
  fitMixedModel(
    rows.map((row) => ({ ...row, twin: row.subject })),
    { ...options, random: ["subject", "twin"] },
  );
  expect(warnings.join()).toMatch(/do not determine every variance/);
});

test.each([
  [/No row has a column "c"/, { fixed: "a*c" }],
  [/Cannot read the terms/, { fixed: "y ~ a" }],
  [/Cannot read the terms/, { fixed: "a + (1|subject)" }],
  [/is the response/, { fixed: "a + y" }],
  [/needs a random factor/, { random: [] }],
  [/"a" holds "\w"/, { covariates: ["a"] }],
  [/"a" is the same in every/, {}, () => ({ a: "p" })],
  [/"subject" has one level/, {}, () => ({ subject: 1 })],
  [/a level for every row/, {}, (_, i) => ({ subject: i })],
  [/"y" holds Infinity/, {}, (row, i) => ({ y: row.y / i })],
  [/"y" is empty/, {}, () => ({ y: null })],
  [/No row has a value/, {}, (_, i) => (i % 2 ? { y: null } : { a: null })],
  [/"y" is the same in every/, {}, () => ({ y: 0.1 })],
  [/explain the response exactly/, {}, (row) => ({ y: row.b + row.subject })],
  [/Subtract its mean/, { fixed: "x" }, (row) => ({ x: row.x + 1e9 })],
])("refuses with %s", (message, changes, edit = () => ({})) => {
  const edited = rows.map((row, i) => ({ ...row, ...edit(row, i) }));
  expect(() => fitMixedModel(edited, { ...options, ...changes })).toThrow(message);
});

test("only nested models of the same rows are compared", () => {
  const [full, additive] = ["a*b", "a+b"].map((fixed) => fitMixedModel(rows, { ...options, fixed }));
  expect(() => likelihoodRatioTest(full, additive)).toThrow(/"a:b", which the larger lacks/);
  expect(() => likelihoodRatioTest(additive, fitMixedModel(rows.slice(1), options))).toThrow(
    /different data/,
  );
});

const scratch = scratchFolder();
const csv = [Object.keys(rows[0]), ...rows.map(Object.values)]
  .map((cells) => `${cells.join(",")}\n`)
  .join("");

function fileOf(content) {
  fs.writeFileSync(scratch("rows.csv"), content);
  return scratch("rows.csv");
}

test("the command prints R's tests, and says how it read each column", async () => {
  const args = [
    "mixed-model",
    fileOf(csv),
    "--response",
    "y",
    "--fixed",
    "a*b",
    "--random",
    "subject,channel",
  ];
  const result = await neurotokJson(...args, "--infinite-df");
  expectFigures(result.anova, ["f", "numeratorDf", "denominatorDf", "p"], cases[1].anova);
  expectFigures([result.likelihoodRatio], ["chiSquare", "df", "p"], [cases[1].likelihoodRatio]);
  expectFigures(
    result.contrasts.a,
    ["p"],
    cases[1].zP.map((p) => [p]),
  );
  expect((await neurotok(...args, "--covariates", "b")).stdout).toMatch(
    /a +a factor of 3 levels\n +b +a covariate/,
  );
});

test.each([
  ["semicolons and decimal commas", csv.replaceAll(",", ";").replaceAll(".", ",")],
  ["UTF-16 and tabs", Buffer.from(`\ufeff${csv.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a title, capitals and totals", `Results, May\n\n${csv.toUpperCase()}Total,1,1,1,1,99\n`],
  ["a level called none, and missing cells", `${csv.replaceAll("p,", "none,")}q,1,1,1,1,NA\n,1,1,1,1,5\n`],
  ["subjects 1 and 01", csv.replace(/^(\w,\d),2,/gm, "$1,01,")],
])("a file with %s gives the same tests", (_, content) => {
  collectWarnings();
  expectFigures(analyseTable(fileOf(content), options).anova, ["f"], cases[1].anova);
});

test.each([
  [/line 2: "1\.2x" in the column "y"/, csv.replace("\n", "\np,1,1,1,1,1.2x\n")],
  [/line 2: "inf" in the column "y"/, csv.replace("\n", "\np,1,1,1,1,inf\n")],
  [/line 2: 2 cells where the header has 6/, csv.replace("\n", "\np,1\n")],
  [/no column "y"\. Choose from "a", "b"/, csv.replace("y", "z")],
  [/two columns named "y"/, csv.replace("x", "y")],
  [/no rows/, csv.split("\n")[0]],
])("a file is refused with %s", (message, content) => {
  expect(() => analyseTable(fileOf(content), options)).toThrow(message);
});

test("levels match across no-break spaces, and those that differ only in case are warned of", () => {
  const warnings = collectWarnings();
  const analyse = (title, spelling) => {
    const lines = range(16).map(
      (i) => `s${i >> 2},${i % 2 ? "quantile" : i ? "mu law" : spelling},${(i >> 2) + ((i * i) % 5) / 4}`,
    );
    fs.writeFileSync(scratch("typed.csv"), [`subject,${title},y`, ...lines].join("\n"));
    return analyseTable(scratch("typed.csv"), { response: "y", fixed: "`my method`", random: ["subject"] });
  };
  expect(analyse("my\u00a0method", "mu\u00a0law")).toEqual(analyse("my method", "mu law"));
  expect(warnings).toEqual([]);
  expect(analyse("my method", "Mu law").means["my method"]).toHaveLength(3);
  expect(warnings).toEqual([expect.stringContaining('levels "Mu law" and "mu law" differ only in case')]);
});
