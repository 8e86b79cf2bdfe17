/** The sufficient statistics of a mixed model, from one pass over the rows. Nothing after this depends on their number. */
import { Matrix } from "ml-matrix";
import { moments, range, sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { basisOf, coefficientsOf, fixedBlocks, type Basis, type Block, type Design } from "./design.js";
import type { Factor, Frame } from "./frame.js";

/** A vector by its non-zero elements, whose indices rise. */
export interface Sparse {
  indices: number[];
  values: number[];
}

/**
 * The random factor with the most levels is eliminated level by level. The columns that remain are the levels of the
 * other random factors, the coefficients, and the centred response, in that order.
 */
export interface Products {
  rows: number;
  responseMean: number;
  responseSquares: number;
  /** The random factors, by falling number of levels. */
  groups: { name: string; levels: number }[];
  /** For each level of the first of them: its number of rows, and the sum of each column over those. */
  levels: { count: number; sums: Sparse }[];
  /** The lower triangle of the columns' cross products, about the means of those levels. */
  within: Float64Array[];
  /** The cross products of the cell columns. */
  gram: Matrix;
  /** With sum-to-zero contrasts. */
  basis: Basis;
}

/** Each step of the fit takes time as the cube of this. */
const MAX_OTHER_LEVELS = 2000;

export function sparseOf(dense: ArrayLike<number>): Sparse {
  const [indices, values]: number[][] = [[], []];
  for (let i = 0; i < dense.length; i++) {
    if (dense[i] === 0) continue;
    indices.push(i);
    values.push(dense[i]);
  }
  return { indices, values };
}

/** Adds `weight`·v·vᵀ to the lower triangle of `matrix`. */
export function addOuter(matrix: Float64Array[], { indices, values }: Sparse, weight: number): void {
  for (let i = 0; i < indices.length; i++) {
    const row = matrix[indices[i]];
    const scaled = weight * values[i];
    for (let j = 0; j <= i; j++) row[indices[j]] += scaled * values[j];
  }
}

export function zeroRows(size: number): Float64Array[] {
  return range(size).map(() => new Float64Array(size));
}

/** Copies the lower triangle to the upper. */
export function mirror(matrix: Float64Array[]): Float64Array[] {
  matrix.forEach((row, i) => {
    for (let j = 0; j < i; j++) matrix[j][i] = row[j];
  });
  return matrix;
}

function accumulate(
  blocks: Block[],
  { levels, codes }: Factor,
): Pick<Products, "levels"> & { total: Float64Array[] } {
  const starts = blocks.map((_, i) => sum(blocks.slice(0, i).map(({ width }) => width)));
  const total = zeroRows(sum(blocks.map(({ width }) => width)));
  const members = levels.map((): number[] => []);
  codes.forEach((code, row) => members[code].push(row));
  const sums = new Float64Array(total.length);
  const entry = { indices: [...starts], values: starts.map(() => 0.5) };
  const summed = members.map((rows) => {
    sums.fill(0);
    for (const row of rows) {
      for (let i = 0; i < blocks.length; i++) {
        entry.indices[i] = starts[i] + (blocks[i].codes?.[row] ?? 0);
        entry.values[i] = blocks[i].values?.[row] ?? 1;
        sums[entry.indices[i]] += entry.values[i];
      }
      addOuter(total, entry, 1);
    }
    return { count: rows.length, sums: sparseOf(sums) };
  });
  return { total: mirror(total), levels: summed };
}

/** A function that puts coefficients in place of the cell columns, which follow `before` others and precede one. */
function recoder({ weights }: Basis, before: number): (vector: Sparse) => Float64Array {
  const size = before + weights.rows + 1;
  const unchanged = (index: number): Sparse => ({ indices: [index], values: [1] });
  const images = [
    ...range(before).map(unchanged),
    ...range(weights.columns).map((cell) => sparseOf([...range(before).fill(0), ...weights.getColumn(cell)])),
    unchanged(size - 1),
  ];
  return ({ indices, values }) => {
    const result = new Float64Array(size);
    indices.forEach((index, i) =>
      images[index].indices.forEach((to, j) => (result[to] += values[i] * images[index].values[j])),
    );
    return result;
  };
}

export function productsOf({ response, groups }: Frame, design: Design): Products {
  const sorted = [...groups].sort(([, a], [, b]) => b.levels.length - a.levels.length);
  const others = sorted.slice(1).map(([, { levels, codes }]) => ({ width: levels.length, codes }));
  const otherLevels = sum(others.map(({ width }) => width));
  if (otherLevels > MAX_OTHER_LEVELS) {
    throw new InputError(
      `The random factors beside "${sorted[0][0]}" have ${otherLevels} levels, and ${MAX_OTHER_LEVELS} is the most. Leave one out, or use lme4.`,
    );
  }
  const responseMean = moments(response).mean;
  const centred = { width: 1, values: response.map((value) => value - responseMean) };
  const { total, levels } = accumulate([...others, ...fixedBlocks(design), centred], sorted[0][1]);
  const gram = new Matrix(total.slice(otherLevels, -1).map((row) => row.slice(otherLevels, -1)));
  const basis = basisOf(coefficientsOf(design, "sum"), gram);
  const recode = recoder(basis, otherLevels);
  const halfway = total.map((row) => recode(sparseOf(row)));
  const within = range(halfway[0].length).map((i) => recode(sparseOf(halfway.map((row) => row[i]))));
  for (const level of levels) {
    level.sums = sparseOf(recode(level.sums));
    addOuter(within, level.sums, -1 / level.count);
  }
  return {
    rows: response.length,
    responseMean,
    responseSquares: total.at(-1)!.at(-1)!,
    groups: sorted.map(([name, group]) => ({ name, levels: group.levels.length })),
    levels,
    within,
    gram,
    basis,
  };
}
