/** Linear mixed models with random intercepts, crossed or nested, for balanced and unbalanced data. */
import { sum } from "../../base/arrays.js";
import { choose, InputError, UsageError } from "../../base/errors.js";
import type { Row } from "../../base/rows.js";
import { warn } from "../../base/warnings.js";
import { twoSidedP } from "../tails.js";
import type { Design } from "./design.js";
import { termName } from "./formula.js";
import { modelColumns, modelFrame, type Column, type Frame, type MixedModelOptions } from "./frame.js";
import { hypothesesOf, type Hypotheses } from "./hypotheses.js";
import type { MixedModelMethod } from "./likelihood.js";
import { findOptimum, type Optimum } from "./optimum.js";
import { productsOf, type Products } from "./products.js";
import { inferenceAt, type FTest, type Inference, type LinearEstimate } from "./satterthwaite.js";

export interface MixedModelFit {
  method: MixedModelMethod;
  /** The rows that were fitted, and those left out for a missing value. */
  rows: number;
  omittedRows: number;
  /** How each column of the fixed terms was read. */
  predictors: ({ name: string; kind: "factor"; levels: string[] } | { name: string; kind: "covariate" })[];
  /** The number of levels of each random factor. */
  groups: Record<string, number>;
  /** Type III tests. A term that others explain fully has NaN. */
  anova: ({ term: string } & FTest)[];
  /** Of each random factor, and of the `residual`. */
  variances: Record<string, number>;
  /** With sum-to-zero contrasts: `a[x]` is level x less the mean of all levels, and the last level has none. */
  estimates: ({ name: string } & LinearEstimate & { statistic: number; p: number })[];
  /** Restricted, for REML. */
  logLikelihood: number;
  /** Whether a random factor's standard deviation is below 1e-4 of the residual's. */
  singular: boolean;
}

/** What the later tests of a fit need. */
export interface Workings {
  frame: Frame;
  design: Design;
  products: Products;
  hypotheses: Hypotheses;
  inference: Inference;
}

const SINGULAR_RATIO = 1e-4 ** 2;
/** Kept apart, so that a fit prints and saves as its results alone. */
const WORKINGS = new WeakMap<MixedModelFit, Workings>();

export function workingsOf(fit: MixedModelFit): Workings {
  const workings = WORKINGS.get(fit);
  if (workings) return workings;
  throw new UsageError("This is a copy of a fit, without its data. Pass what fitMixedModel returned.");
}

function warnOfDesign({ basis: { dropped } }: Products): void {
  if (dropped.length === 0) return;
  const names =
    dropped.slice(0, 3).join(", ") + (dropped.length > 3 ? ` and ${dropped.length - 3} more` : "");
  warn(
    `The fixed terms have an empty cell or repeat one another, so ${names} could not be estimated. Type III tests cover only the rest.`,
  );
}

function warnOfOptimum({ determined }: Optimum, vanished: string[]): void {
  if (vanished.length > 0)
    warn(
      `The fit is singular: the variance of ${vanished.join(" and ")} is estimated as 0, and the tests take it as known.`,
    );
  if (!determined)
    warn(
      "The data do not determine every variance. Look for a random factor that repeats another or a fixed term.",
    );
}

function estimatesOf({ products, inference }: Workings): MixedModelFit["estimates"] {
  return products.basis.coefficients.map(({ name, scale }, own, all) => {
    const result = inference.estimate(all.map((_, i) => Number(i === own) / scale));
    const statistic = result.estimate / result.standardError;
    return { name, ...result, statistic, p: twoSidedP(statistic, result.df) };
  });
}

/** {@link fitMixedModel} for a table that is held by column. */
export function fitToColumns(
  columns: ReadonlyMap<string, Column>,
  options: MixedModelOptions,
): MixedModelFit {
  const method = choose<MixedModelMethod>("method", options.method ?? "REML", { REML: "REML", ML: "ML" });
  const frame = modelFrame(columns, options);
  if (frame.response.every((value) => value === frame.response[0]))
    throw new InputError(`The response "${options.response}" is the same in every row. Name another column.`);
  const design = { terms: [[], ...frame.terms], predictors: frame.predictors };
  const products = productsOf(frame, design);
  const optimum = findOptimum(products, method);
  const { ratios, errorVariance, deviance } = optimum.solution;
  const ratioOf = (name: string): number => ratios[products.groups.findIndex((group) => group.name === name)];
  const vanished = [...frame.groups.keys()].filter((name) => ratioOf(name) < SINGULAR_RATIO);
  warnOfDesign(products);
  warnOfOptimum(optimum, vanished);
  const [hypotheses, inference] = [hypothesesOf(design, products), inferenceAt(products, optimum)];
  const workings = { frame, design, products, hypotheses, inference };
  // The restricted likelihood depends on the covariates' units.
  const logScale =
    method === "REML" ? sum(products.basis.coefficients.map(({ scale }) => Math.log(scale))) : 0;
  const fit: MixedModelFit = {
    method,
    rows: products.rows,
    omittedRows: frame.omittedRows,
    predictors: [...frame.predictors].map(([name, part]) =>
      part.kind === "factor"
        ? { name, kind: part.kind, levels: [...part.levels] }
        : { name, kind: part.kind },
    ),
    groups: Object.fromEntries([...frame.groups].map(([name, { levels }]) => [name, levels.length])),
    anova: frame.terms.map((term, i) => ({
      term: termName(term),
      ...inference.test(hypotheses.typeThree[i]),
    })),
    variances: Object.fromEntries([
      ...[...frame.groups.keys()].map((name) => [name, ratioOf(name) * errorVariance]),
      ["residual", errorVariance],
    ]),
    estimates: estimatesOf(workings),
    logLikelihood: -deviance / 2 - logScale,
    singular: vanished.length > 0,
  };
  WORKINGS.set(fit, workings);
  return fit;
}

/**
 * Fits `response ~ fixed + (1 | random₁) + (1 | random₂) + …`, as lme4 and lmerTest do with sum-to-zero contrasts.
 * Rows with a missing value are left out. That, an empty cell and a singular fit each give a warning.
 */
export function fitMixedModel(rows: readonly Row[], options: MixedModelOptions): MixedModelFit {
  if (rows.length === 0) throw new InputError("There are no rows to fit. Give one for each observation.");
  const columns = modelColumns(options).all.map((name) => {
    if (rows.some((row) => Object.hasOwn(row, name))) return [name, rows.map((row) => row[name])] as const;
    throw new InputError(`No row has a column "${name}". Choose from: ${Object.keys(rows[0]).join(", ")}.`);
  });
  return fitToColumns(new Map(columns), options);
}
