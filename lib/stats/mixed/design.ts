/**
 * The fixed terms as numbers. Each term has a column for every cell, so that a row touches one column a term and no
 * model matrix is ever stored. Contrasts are combinations of those cell columns.
 */
import { Matrix } from "ml-matrix";
import { range, sizeOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { cholesky } from "../cholesky.js";
import { covers, termName, type Term } from "./formula.js";
import type { Covariate, Factor, Frame } from "./frame.js";

/** A run of columns of which each row touches one: that at `codes`, or the first, with `values`, or 1. */
export interface Block {
  width: number;
  codes?: Int32Array;
  values?: Float64Array;
}

/** One coefficient of the model. */
export interface Coefficient {
  name: string;
  /** Its term's index, where the intercept is 0. */
  term: number;
  /** Over all cell columns. */
  weights: number[];
  /** By which its covariates were divided. */
  scale: number;
}

export interface Design {
  /** The intercept, which crosses nothing, is first. */
  terms: Term[];
  predictors: Frame["predictors"];
}

const MAX_CELLS = 1000;
/** The fraction of a column's sum of squares below which what is new in it is rounding. */
const ALIASED = 1e-10;

const widthOf = (predictor: Factor | Covariate): number =>
  predictor.kind === "factor" ? predictor.levels.length : 1;

/** Every product of one element from each list. The first list varies fastest, as in R. */
function outerProduct(lists: number[][]): number[] {
  return lists.reduce((products, list) => list.flatMap((b) => products.map((a) => a * b)), [1]);
}

function blockOf(parts: (Factor | Covariate)[]): Block {
  return parts.reduce<Block>(
    ({ width, codes, values }, part) =>
      part.kind === "factor"
        ? {
            width: width * part.levels.length,
            codes: codes?.map((code, i) => code + width * part.codes[i]) ?? part.codes,
            values,
          }
        : { width, codes, values: values?.map((value, i) => value * part.values[i]) ?? part.values },
    { width: 1 },
  );
}

export function fixedBlocks({ terms, predictors }: Design): Block[] {
  const blocks = terms.map((term) => blockOf(term.map((name) => predictors.get(name)!)));
  const cells = blocks.reduce((total, { width }) => total + width, 0);
  if (cells <= MAX_CELLS) return blocks;
  throw new InputError(
    `The fixed terms have ${cells} cells, and ${MAX_CELLS} is the most. Make a factor of many levels random, or drop an interaction.`,
  );
}

/** The row of cell columns at which marginal means are taken: `factor` at `level`, and all else averaged. */
export function marginalRow({ terms, predictors }: Design, factor: string, level: number): number[] {
  const fractions = (name: string): number[] => {
    const predictor = predictors.get(name)!;
    if (predictor.kind === "covariate") return [predictor.typical];
    return predictor.levels.map((_, i, all) => (name === factor ? Number(i === level) : 1 / all.length));
  };
  return terms.flatMap((term) => outerProduct(term.map(fractions)));
}

type Coding = "sum" | "treatment" | "cells";

function codedColumns(
  name: string,
  part: Factor | Covariate,
  coding: Coding,
): { name: string; weights: number[] }[] {
  if (part.kind === "covariate") return [{ name, weights: [1] }];
  const last = part.levels.length - 1;
  const columns = part.levels.map((level, own) => ({
    name: `${name}[${level}]`,
    weights: part.levels.map((_, i) => Number(i === own) - Number(coding === "sum" && i === last)),
  }));
  return { sum: columns.slice(0, last), treatment: columns.slice(1), cells: columns }[coding];
}

/** R's columns, in R's order. A factor keeps all its levels in a term whose other parts no earlier term covers. */
export function coefficientsOf({ terms, predictors }: Design, coding: "sum" | "treatment"): Coefficient[] {
  const widths = terms.map((term) => sizeOf(term.map((name) => widthOf(predictors.get(name)!))));
  return terms.flatMap((term, termIndex) => {
    const choices = term.map((name) => {
      const others = term.filter((other) => other !== name);
      const hasMargin = terms.slice(0, termIndex).some((earlier) => covers(earlier, others));
      return codedColumns(name, predictors.get(name)!, hasMargin ? coding : "cells");
    });
    const combinations = choices.reduce<(typeof choices)[number][]>(
      (before, columns) => columns.flatMap((column) => before.map((parts) => [...parts, column])),
      [[]],
    );
    const scale = term
      .map((name) => predictors.get(name)!)
      .reduce((product, part) => product * (part.kind === "covariate" ? part.scale : 1), 1);
    return combinations.map((parts) => ({
      name: termName(parts.map(({ name }) => name)) || "(Intercept)",
      term: termIndex,
      weights: widths.flatMap((width, i) =>
        i === termIndex ? outerProduct(parts.map(({ weights }) => weights)) : range(width).fill(0),
      ),
      scale,
    }));
  });
}

/** Coefficients that the data can tell apart. */
export interface Basis {
  coefficients: Coefficient[];
  /** Their weights, `[coefficient, cell]`. */
  weights: Matrix;
  /** The Cholesky factor of their columns' cross products. */
  lower: Float64Array[];
  /** The names of those that earlier ones explain, as happens with an empty cell. */
  dropped: string[];
}

/** `gram` holds the cross products of the cell columns. */
export function basisOf(all: Coefficient[], gram: Matrix): Basis {
  const weights = new Matrix(all.map((coefficient) => coefficient.weights));
  const { lower, kept } = cholesky(weights.mmul(gram).mmul(weights.transpose()).to2DArray(), ALIASED);
  return {
    coefficients: kept.map((i) => all[i]),
    weights: weights.subMatrixRow(kept),
    lower,
    dropped: all.filter((_, i) => !kept.includes(i)).map(({ name }) => name),
  };
}
