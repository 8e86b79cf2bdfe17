/** Which combinations of the coefficients the data can estimate, and which of them a Type III test is about. */
import { Matrix, solve } from "ml-matrix";
import { range } from "../../base/arrays.js";
import { dot, inverseColumns } from "../cholesky.js";
import { basisOf, coefficientsOf, type Design } from "./design.js";
import { covers, type Term } from "./formula.js";
import type { Products } from "./products.js";

export interface Hypotheses {
  /** For each term but the intercept, the contrasts of the coefficients that it says are 0. */
  typeThree: number[][][];
  /** The contrast of the coefficients that equals a row of cell columns, or undefined if the data hold none. */
  contrastFor(cells: number[]): number[] | undefined;
}

/** In SAS's sense: `outer` crosses `inner` with further factors, and with no further covariate. */
function contains({ predictors }: Design, outer: Term, inner: Term): boolean {
  const added = outer.filter((name) => !inner.includes(name));
  return (
    added.length > 0 && covers(outer, inner) && added.every((name) => predictors.get(name)!.kind === "factor")
  );
}

/** The sequential contrasts of all coefficients but the intercept. */
function sequentialContrasts(lower: Float64Array[]): number[][] {
  return range(lower.length)
    .slice(1)
    .map((i) => lower.map((row) => (row[i] ?? 0) / lower[i][i]));
}

/**
 * A term's Type III hypothesis is its estimable functions, made orthogonal to those of the terms that contain it.
 * With no empty cell, it says that the term's sum-to-zero coefficients are 0. Satterthwaite's degrees of freedom
 * depend a little on which contrasts span it, so these are lmerTest's: sequential for a lone term, and otherwise
 * from treatment coding.
 */
export function hypothesesOf(design: Design, { gram, basis }: Products): Hypotheses {
  const treatment = basisOf(coefficientsOf(design, "treatment"), gram);
  const inverse = new Matrix(inverseColumns(treatment.lower));
  // `[coefficient, cell]`: each cell column, regressed on the treatment columns.
  const estimable = inverse.mmul(inverse.transpose().mmul(treatment.weights.mmul(gram)));
  const rowsOf = (wanted: (term: Term) => boolean): number[] =>
    treatment.coefficients.flatMap(({ term }, i) => (wanted(design.terms[term]) ? [i] : []));
  const contrastsOf = (term: Term): number[][] => {
    const [ownRows, aboveRows] = [
      rowsOf((other) => other === term),
      rowsOf((other) => contains(design, other, term)),
    ];
    if (ownRows.length === 0) return [];
    const own = estimable.subMatrixRow(ownRows).transpose();
    if (aboveRows.length > 0) {
      const above = estimable.subMatrixRow(aboveRows).transpose();
      own.sub(above.mmul(solve(above, own)));
    }
    return basis.weights.mmul(own).transpose().to2DArray();
  };
  const projection = estimable.transpose().mmul(treatment.weights).to2DArray();
  const weights = basis.weights.to2DArray();
  return {
    typeThree:
      design.terms.length === 2 ? [sequentialContrasts(basis.lower)] : design.terms.slice(1).map(contrastsOf),
    contrastFor: (cells) =>
      projection.every((row, i) => Math.abs(dot(row, cells) - cells[i]) < 1e-5)
        ? weights.map((row) => dot(row, cells))
        : undefined,
  };
}
