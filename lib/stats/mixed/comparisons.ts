/** What is asked of a fitted mixed model: its marginal means and their contrasts, as in emmeans, and a smaller model's fit. */
import { InputError, UsageError } from "../../base/errors.js";
import { chiSquareTail, studentizedRangeTail } from "../tails.js";
import { marginalRow } from "./design.js";
import { workingsOf, type MixedModelFit, type Workings } from "./fit.js";
import { covers, parseFormula, termName } from "./formula.js";
import { findOptimum } from "./optimum.js";
import { productsOf, type Products } from "./products.js";
import type { LinearEstimate } from "./satterthwaite.js";

export interface MarginalMean extends LinearEstimate {
  level: string;
}

/** `first` less `second`. */
export interface TukeyContrast extends LinearEstimate {
  first: string;
  second: string;
  /** t, or z with infinite degrees of freedom. */
  statistic: number;
  /** Corrected for all pairs. */
  p: number;
}

export interface LikelihoodRatio {
  chiSquare: number;
  df: number;
  p: number;
}

function marginalRows({ design }: Workings, factor: string): { level: string; cells: number[] }[] {
  const predictor = design.predictors.get(factor);
  if (predictor?.kind === "factor")
    return predictor.levels.map((level, i) => ({ level, cells: marginalRow(design, factor, i) }));
  throw new UsageError(
    predictor
      ? `"${factor}" was read as a covariate, which has no levels. Name it among the factors.`
      : `"${factor}" is in no fixed term. Choose a factor of the model.`,
  );
}

function estimateAt({ hypotheses, inference }: Workings, cells: number[]): LinearEstimate {
  const contrast = hypotheses.contrastFor(cells);
  return contrast ? inference.estimate(contrast) : { estimate: NaN, standardError: NaN, df: NaN };
}

/**
 * The predicted mean at each level of `factor`, with the levels of other factors weighted equally and covariates
 * at their means. It is NaN where it would need an empty cell.
 */
export function marginalMeans(fit: MixedModelFit, factor: string): MarginalMean[] {
  const workings = workingsOf(fit);
  return marginalRows(workings, factor).map(({ level, cells }) => ({
    level,
    ...estimateAt(workings, cells),
  }));
}

/** The differences of all pairs of {@link marginalMeans}, with Tukey's correction. `infiniteDf` gives z tests. */
export function tukeyContrasts(
  fit: MixedModelFit,
  factor: string,
  { infiniteDf = false }: { infiniteDf?: boolean } = {},
): TukeyContrast[] {
  const workings = workingsOf(fit);
  const rows = marginalRows(workings, factor);
  return rows.flatMap((first, i) =>
    rows.slice(i + 1).map((second) => {
      const difference = estimateAt(
        workings,
        first.cells.map((cell, j) => cell - second.cells[j]),
      );
      const statistic = difference.estimate / difference.standardError;
      const df = infiniteDf ? Infinity : difference.df;
      const p = studentizedRangeTail(Math.SQRT2 * Math.abs(statistic), rows.length, df);
      return { first: first.level, second: second.level, ...difference, df, statistic, p };
    }),
  );
}

function nestedProducts(smaller: MixedModelFit | string, { frame }: Workings): Products {
  const own =
    typeof smaller === "string" ? { ...frame, terms: parseFormula(smaller) } : workingsOf(smaller).frame;
  const extra =
    own.terms.filter((term) => !frame.terms.some((outer) => covers(outer, term))).map(termName)[0] ??
    [...own.groups.keys()].find((name) => !frame.groups.has(name));
  if (extra !== undefined)
    throw new UsageError(
      `The smaller model has "${extra}", which the larger lacks. Compare a model with a part of itself.`,
    );
  if (typeof smaller === "string")
    return productsOf(own, { terms: [[], ...own.terms], predictors: own.predictors });
  const [a, b] = [own.response.toSorted(), frame.response.toSorted()];
  if (a.length === b.length && a.every((value, i) => value === b[i])) return workingsOf(smaller).products;
  throw new InputError(
    `The two models were fitted to different data (${a.length} and ${b.length} rows). Fit both to the same response and complete rows.`,
  );
}

/**
 * Refits two nested models by maximum likelihood, and compares them. `smaller` may be just its fixed terms, which
 * are then fitted to the larger model's rows. p is NaN if the larger has no more parameters.
 */
export function likelihoodRatioTest(smaller: MixedModelFit | string, larger: MixedModelFit): LikelihoodRatio {
  const workings = workingsOf(larger);
  const [few, many] = [nestedProducts(smaller, workings), workings.products].map((products) => ({
    deviance: findOptimum(products, "ML").solution.deviance,
    parameters: products.basis.coefficients.length + products.groups.length,
  }));
  const [chiSquare, df] = [Math.max(0, few.deviance - many.deviance), many.parameters - few.parameters];
  if (df < 0)
    throw new UsageError("The first model has more parameters than the second. Give the smaller one first.");
  return { chiSquare, df, p: df > 0 ? chiSquareTail(chiSquare, df) : NaN };
}
