/** The complete rows of a table, with each column read as a factor or a covariate. */
import { moments } from "../../base/arrays.js";
import { InputError, UsageError } from "../../base/errors.js";
import { tidyLabel, warnOfCaseTwins } from "../../base/labels.js";
import type { Row } from "../../base/rows.js";
import { warn } from "../../base/warnings.js";
import { parseFormula, termName, type Term } from "./formula.js";

export interface MixedModelOptions {
  /** A column of numbers. */
  response: string;
  /** The fixed terms, such as `a*b` or `a + x + a:x`. There is always an intercept. */
  fixed: string;
  /** The columns that each get a random intercept. `subject/session` nests the second in the first. */
  random: readonly string[];
  /** Columns of numbers to read as factors. Unasked, whole numbers with up to 12 different values are. */
  factors?: readonly string[];
  /** Columns of numbers to read as covariates, however few their values. */
  covariates?: readonly string[];
  /** REML unless given. */
  method?: "REML" | "ML";
}

/** Null, undefined and NaN are missing. */
export type Column = readonly (Row[string] | undefined)[];

export interface Factor {
  kind: "factor";
  levels: string[];
  /** Each row's index in `levels`. */
  codes: Int32Array;
}

export interface Covariate {
  kind: "covariate";
  /** Divided by `scale`, so that tesla and microvolts are equally well conditioned. */
  values: Float64Array;
  scale: number;
  /** Where among `values` marginal means hold it. */
  typical: number;
}

export interface Frame {
  response: Float64Array;
  terms: Term[];
  predictors: Map<string, Factor | Covariate>;
  groups: Map<string, Factor>;
  omittedRows: number;
}

/** Whole numbers with more different values than this are a covariate. */
const FEW_LEVELS = 12;
/** Cross products lose twice the digits that a covariate's values have in common. */
const MIN_SPREAD = 1e-4;

function randomTerms({ random }: MixedModelOptions): Term[] {
  const terms = random.length > 0 ? parseFormula(random.join("+")) : [];
  if (terms.length === 0)
    throw new UsageError("A mixed model needs a random factor. Name one, such as subject.");
  return terms;
}

/** The names of the columns that a model reads, by their part in it. */
export function modelColumns(options: MixedModelOptions): {
  fixed: string[];
  random: string[];
  all: string[];
} {
  const { response, factors = [], covariates = [] } = options;
  const [fixed, random] = [parseFormula(options.fixed), randomTerms(options)].map((terms) => [
    ...new Set(terms.flat()),
  ]);
  if ([...fixed, ...random].includes(response))
    throw new UsageError(
      `"${response}" is the response, and cannot explain itself. Take it out of the terms.`,
    );
  const stray = [...factors, ...covariates].find((name) => !fixed.includes(name) && !random.includes(name));
  if (stray !== undefined)
    throw new UsageError(
      `"${stray}" is named as a factor or covariate, but is in no term. Check its spelling.`,
    );
  const both = factors.find((name) => covariates.includes(name));
  if (both !== undefined)
    throw new UsageError(`"${both}" is named as a factor and as a covariate. Choose one.`);
  return { fixed, random, all: [...new Set([response, ...fixed, ...random])] };
}

function isMissing(cell: Column[number]): boolean {
  return cell === null || cell === undefined || Number.isNaN(cell);
}

function numbersOf(name: string, column: Column): Float64Array {
  const bad = column.find((cell) => !Number.isFinite(cell));
  if (bad === undefined) return new Float64Array(column as number[]);
  const shown = typeof bad === "string" ? JSON.stringify(bad.slice(0, 40)) : bad;
  throw new InputError(
    `The column "${name}" holds ${shown}, which is not a finite number. Mend it, or leave it out.`,
  );
}

/** Levels are sorted as R sorts them, because lmerTest's degrees of freedom depend a little on which is first. */
function factorOf(column: Column): Factor {
  const distinct = [...new Set(column)];
  const levels = [...new Set(distinct.map(String))];
  const numbered = levels.every((level) => Number.isFinite(Number(level)));
  levels.sort(numbered ? (a, b) => Number(a) - Number(b) : new Intl.Collator("en").compare);
  const indices = new Map(levels.map((level, i) => [level, i]));
  const codeOf = new Map(distinct.map((cell) => [cell, indices.get(String(cell))!]));
  return { kind: "factor", levels, codes: new Int32Array(column.map((cell) => codeOf.get(cell)!)) };
}

function covariateOf(name: string, column: Column, distinct: Column): Covariate {
  const values = numbersOf(name, column);
  const { mean, std } = moments(values);
  if (std < MIN_SPREAD * Math.abs(mean))
    throw new InputError(
      `The covariate "${name}" varies too little beside its size. Subtract its mean first.`,
    );
  const scale = Math.hypot(mean, std);
  // emmeans weighs the two values of an indicator equally.
  const typical = distinct.length === 2 ? (Number(distinct[0]) + Number(distinct[1])) / 2 : mean;
  return { kind: "covariate", values: values.map((value) => value / scale), scale, typical: typical / scale };
}

function predictorOf(name: string, column: Column, options: MixedModelOptions): Factor | Covariate {
  const distinct = [...new Set(column)];
  if (distinct.length < 2)
    throw new InputError(
      `The column "${name}" is the same in every complete row. Take it out of the fixed terms.`,
    );
  const isFactor =
    options.factors?.includes(name) ||
    distinct.some((cell) => typeof cell !== "number") ||
    (distinct.length <= FEW_LEVELS && distinct.every(Number.isInteger));
  return isFactor && !options.covariates?.includes(name)
    ? factorOf(column)
    : covariateOf(name, column, distinct);
}

function groupOf(term: Term, columns: Column[]): Factor {
  const name = termName(term);
  const group = columns
    .map(factorOf)
    .reduce((outer, inner) =>
      factorOf(Array.from(outer.codes, (code, i) => code * inner.levels.length + inner.codes[i])),
    );
  if (name === "residual") throw new InputError(`"residual" names the error variance. Rename that column.`);
  if (group.levels.length < 2)
    throw new InputError(`The random factor "${name}" has one level, which gives no variance. Leave it out.`);
  if (group.levels.length === group.codes.length)
    throw new InputError(
      `The random factor "${name}" has a level for every row, as the residual has. Leave it out.`,
    );
  return group;
}

/** A label that was typed with other spaces is the same level, and one with nothing else in it is missing. */
function tidyColumn(name: string, column: Column): Column {
  const typed = [...new Set(column)].filter((cell) => typeof cell === "string");
  const tidied = new Map<unknown, string | null>(
    typed.map((cell) => [cell, tidyLabel(cell) || (cell && null)]),
  );
  warnOfCaseTwins(`In the column "${name}", the levels`, typed.map(tidyLabel));
  return typed.every((cell) => tidied.get(cell) === cell)
    ? column
    : column.map((cell) => (tidied.has(cell) ? tidied.get(cell) : cell));
}

/** Rows that lack any of the model's columns are left out, with a warning. */
export function modelFrame(given: ReadonlyMap<string, Column>, options: MixedModelOptions): Frame {
  const { fixed, all } = modelColumns(options);
  const columns = new Map(all.map((name) => [name, tidyColumn(name, given.get(name)!)]));
  const lacking = new Uint8Array(columns.get(options.response)!.length);
  for (const name of all) {
    const column = columns.get(name)!;
    if (column.every(isMissing))
      throw new InputError(`The column "${name}" is empty. Fill it, or leave it out.`);
    column.forEach((cell, i) => (lacking[i] ||= Number(isMissing(cell))));
  }
  const omittedRows = lacking.reduce((count, flag) => count + flag, 0);
  if (omittedRows === lacking.length)
    throw new InputError(`No row has a value for each of ${all.join(", ")}. Check those columns.`);
  const complete = (name: string): Column =>
    omittedRows > 0 ? columns.get(name)!.filter((_, i) => !lacking[i]) : columns.get(name)!;
  const frame = {
    response: numbersOf(options.response, complete(options.response)),
    terms: parseFormula(options.fixed),
    predictors: new Map(fixed.map((name) => [name, predictorOf(name, complete(name), options)])),
    groups: new Map(randomTerms(options).map((term) => [termName(term), groupOf(term, term.map(complete))])),
    omittedRows,
  };
  if (omittedRows > 0) warn(`Left out ${omittedRows} of ${lacking.length} rows for a missing value.`);
  return frame;
}
