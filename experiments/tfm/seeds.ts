/** The paper compares models over seeds, so here a seed is the unit of every spread and interval. */
import { type Claim, groupBy, mean, pairedDifference, type Row } from "neurotok";

/** Each seed's mean of `column`, over the rows in which it is defined. */
export function bySeed(rows: readonly Row[], column: string): { subject: Row[string]; value: number }[] {
  const defined = rows.filter((row) => Number.isFinite(row[column]));
  return [...groupBy(defined, ({ seed }) => seed)].map(([subject, own]) => ({
    subject,
    value: mean(own.map((row) => row[column] as number)),
  }));
}

export function seedValues(rows: readonly Row[], column: string): number[] {
  return bySeed(rows, column).map(({ value }) => value);
}

/** That `column` is higher in the rows `better` than in `worse`. A difference inside the seeds' spread cannot be told. */
export function seedClaim(
  [better, worse]: readonly Row[][],
  column: string,
  wording: Pick<Claim, "statement" | "paperValue" | "measure"> & { task: string },
): Claim {
  const { statement, paperValue, measure, task } = wording;
  const [a, b] = [better, worse].map((rows) => mean(seedValues(rows, column)).toPrecision(3));
  return {
    statement,
    paperValue,
    ourValue: `${a} against ${b}, on ${task}`,
    measure: `difference in ${measure}, paired by seed`,
    effect: pairedDifference(bySeed(better, column), bySeed(worse, column), "value"),
    holdsIf: { above: 0 },
  };
}
