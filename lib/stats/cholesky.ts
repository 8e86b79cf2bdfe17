/** Dense triangular algebra on plain rows, for inner loops. */

type Vector = ArrayLike<number>;

/** Over the first `length` elements. */
export function dot(a: Vector, b: Vector, length = a.length): number {
  let total = 0;
  for (let i = 0; i < length; i++) total += a[i] * b[i];
  return total;
}

/**
 * The lower Cholesky factor of a symmetric matrix, of which only the lower triangle is read. A row is left out if
 * those before it explain all but `tolerance` of its diagonal element; `kept` lists the others.
 */
export function cholesky(
  matrix: readonly Vector[],
  tolerance = 0,
): { lower: Float64Array[]; kept: number[] } {
  const lower: Float64Array[] = [];
  const kept: number[] = [];
  matrix.forEach((source, i) => {
    const at = kept.length;
    const row = new Float64Array(at + 1);
    for (let j = 0; j < at; j++) row[j] = (source[kept[j]] - dot(row, lower[j], j)) / lower[j][j];
    const pivot = source[i] - dot(row, row, at);
    if (!(pivot > tolerance * source[i])) return;
    row[at] = Math.sqrt(pivot);
    lower.push(row);
    kept.push(i);
  });
  return { lower, kept };
}

/** The columns of the inverse of a lower triangle, each at full length. */
export function inverseColumns(lower: readonly Float64Array[]): Float64Array[] {
  return lower.map((_, j) => {
    const column = new Float64Array(lower.length);
    for (let i = j; i < lower.length; i++) {
      const row = lower[i];
      let rest = Number(i === j);
      for (let k = j; k < i; k++) rest -= row[k] * column[k];
      column[i] = rest / row[i];
    }
    return column;
  });
}
