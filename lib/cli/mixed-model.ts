import { readNamedColumns, type ColumnKind } from "../io/text/named-columns.js";
import { counted } from "../io/wording.js";
import {
  likelihoodRatioTest,
  marginalMeans,
  tukeyContrasts,
  type LikelihoodRatio,
  type MarginalMean,
  type TukeyContrast,
} from "../stats/mixed/comparisons.js";
import { fitToColumns, type MixedModelFit } from "../stats/mixed/fit.js";
import { parseFormula, termName } from "../stats/mixed/formula.js";
import { modelColumns, type MixedModelOptions } from "../stats/mixed/frame.js";
import { columns, print, printJson } from "./print.js";

interface MixedModelFlags extends MixedModelOptions {
  against?: string;
  means?: string[];
  infiniteDf?: boolean;
  json?: boolean;
}

interface Analysis extends MixedModelFit {
  /** Null if there are no fixed terms to drop. */
  likelihoodRatio: ({ against: string } & LikelihoodRatio) | null;
  means: Record<string, MarginalMean[]>;
  contrasts: Record<string, TukeyContrast[]>;
}

/** A factor of more levels has too many pairs to list unasked. */
const MAX_COMPARED_LEVELS = 20;

function columnKinds(options: MixedModelOptions): Map<string, ColumnKind> {
  const { fixed, all } = modelColumns(options);
  const kindOf = (name: string): ColumnKind => {
    if (name === options.response || options.covariates?.includes(name)) return "numbers";
    return fixed.includes(name) && !options.factors?.includes(name) ? "either" : "labels";
  };
  return new Map(all.map((name) => [name, kindOf(name)]));
}

/** The terms without those of the highest order. */
function simpler(fixed: string): string | undefined {
  const terms = parseFormula(fixed);
  const highest = terms.at(-1)?.length;
  if (!highest) return undefined;
  const written = (name: string): string => (/^[\p{L}_][\p{L}\d_.]*$/u.test(name) ? name : `\`${name}\``);
  return (
    terms
      .filter((term) => term.length < highest)
      .map((term) => termName(term.map(written)))
      .join(" + ") || "1"
  );
}

export function analyseTable(file: string, flags: MixedModelFlags): Analysis {
  const fit = fitToColumns(readNamedColumns(file, columnKinds(flags)), flags);
  const against = flags.against ?? simpler(flags.fixed);
  const compared =
    flags.means ??
    fit.predictors
      .filter((part) => part.kind === "factor" && part.levels.length <= MAX_COMPARED_LEVELS)
      .map(({ name }) => name);
  return {
    ...fit,
    likelihoodRatio: against === undefined ? null : { against, ...likelihoodRatioTest(against, fit) },
    means: Object.fromEntries(compared.map((name) => [name, marginalMeans(fit, name)])),
    contrasts: Object.fromEntries(compared.map((name) => [name, tukeyContrasts(fit, name, flags)])),
  };
}

function pText(p: number): string | number {
  if (p < 1e-300) return "< 1e-300";
  return p < 1e-4 ? p.toExponential(3) : p;
}

function section(title: string, header: string[], rows: (string | number)[][]): string[] {
  return rows.length === 0 ? [] : ["", title, ...columns([header, ...rows])];
}

function describe(analysis: Analysis): string[] {
  const { likelihoodRatio: ratio, groups } = analysis;
  return [
    `${counted(analysis.rows, "row")}, fitted by ${analysis.method}${analysis.singular ? "; the fit is singular" : ""}`,
    ...section(
      "Fixed columns (--factors and --covariates change how numbers are read)",
      ["column", "read as"],
      analysis.predictors.map((part) => [
        part.name,
        part.kind === "factor" ? `a factor of ${part.levels.length} levels` : "a covariate",
      ]),
    ),
    ...section(
      "Variances",
      ["of", "levels", "variance", "SD"],
      Object.entries(analysis.variances).map(([name, variance]) => [
        name,
        groups[name] ?? "",
        variance,
        Math.sqrt(variance),
      ]),
    ),
    ...section(
      "Type III tests, with Satterthwaite's degrees of freedom",
      ["term", "F", "df", "error df", "p"],
      analysis.anova.map((row) => [row.term, row.f, row.numeratorDf, row.denominatorDf, pText(row.p)]),
    ),
    ...section(
      "Likelihood-ratio test, by maximum likelihood",
      ["against", "chi-square", "df", "p"],
      ratio ? [[ratio.against, ratio.chiSquare, ratio.df, pText(ratio.p)]] : [],
    ),
    ...section(
      "Estimates, with sum-to-zero contrasts",
      ["coefficient", "estimate", "SE", "df", "t", "p"],
      analysis.estimates.map((row) => [
        row.name,
        row.estimate,
        row.standardError,
        row.df,
        row.statistic,
        pText(row.p),
      ]),
    ),
    ...Object.entries(analysis.means).flatMap(([name, means]) => [
      ...section(
        `Marginal means of ${name}`,
        ["level", "mean", "SE", "df"],
        means.map((row) => [row.level, row.estimate, row.standardError, row.df]),
      ),
      ...section(
        `Tukey contrasts of ${name}`,
        ["pair", "difference", "SE", "df", "t", "p"],
        analysis.contrasts[name].map((row) => [
          `${row.first} - ${row.second}`,
          row.estimate,
          row.standardError,
          row.df === Infinity ? "infinite" : row.df,
          row.statistic,
          pText(row.p),
        ]),
      ),
    ]),
  ];
}

export function mixedModel(file: string, flags: MixedModelFlags): void {
  const analysis = analyseTable(file, flags);
  if (flags.json) printJson(analysis);
  else print(...describe(analysis));
}
