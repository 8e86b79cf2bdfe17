/** Whether a run agrees with the published one. */
import { isDeepStrictEqual } from "node:util";
import { InputError, UsageError } from "../base/errors.js";
import type { Row } from "../base/rows.js";
import { describeRequest } from "./provenance.js";
import type { Plan } from "./request.js";
import type { ExperimentResults } from "./results.js";

/** Relative to the largest value of a column. Sums that are taken in another order differ by less. */
const TOLERANCE = 1e-6;

/** Refuses, before any work, a plan whose rows could not be those of `published`. */
export function checkComparable({ experiment, context, planned }: Plan, { run }: ExperimentResults): void {
  const { id } = experiment;
  const { preset, settings } = describeRequest(id, context, {});
  const seeds = [...new Set(planned.map(({ record }) => record.seed))];
  // A setting that is younger than the published rows had, in effect, its default.
  const before = { ...experiment.defaults?.(run.preset), ...run.settings };
  if (!isDeepStrictEqual([preset, settings, seeds], [run.preset, before, run.seeds]))
    throw new UsageError(
      `The published rows of ${id} come from another preset, seed or setting. To check them, run: ${run.command} --check`,
    );
  const known = new Set(run.jobs.flatMap(({ data }) => data.map(({ digest }) => digest)));
  const other = planned.flatMap(({ record }) => record.data).find(({ digest }) => !known.has(digest));
  if (other)
    throw new InputError(
      `The published rows of ${id} come from ${run.origin}, and ${other.origin} here is other data. Give a folder with the same files as --data.`,
    );
}

/** Sentences on how `ours` differs from `published`: none if they agree. The columns in `timings` are left out. */
export function differences(
  ours: ExperimentResults,
  published: ExperimentResults,
  timings: readonly string[] = [],
): string[] {
  const changed = ours.run.verdicts.flatMap(({ statement, verdict }, i) => {
    const before = published.run.verdicts[i]?.verdict;
    return verdict === before ? [] : `"${statement}" was "${before}", and is now "${verdict}".`;
  });
  if (ours.rows.length !== published.rows.length)
    return [`There are ${ours.rows.length} rows, against ${published.rows.length} published.`, ...changed];
  const columns = new Set([...ours.rows, ...published.rows].flatMap(Object.keys));
  const described = [...columns].flatMap((column) =>
    timings.includes(column) ? [] : columnDifference(column, ours.rows, published.rows),
  );
  return [...described, ...changed];
}

function columnDifference(column: string, ours: Row[], published: Row[]): string[] {
  const scale = published.reduce(
    (most, row) => (Number.isFinite(row[column]) ? Math.max(most, Math.abs(row[column] as number)) : most),
    0,
  );
  const apart = ours.flatMap((row, i) => {
    const [now, before] = [row[column] ?? null, published[i][column] ?? null];
    const gap = Object.is(now, before)
      ? 0
      : typeof now === "number" && typeof before === "number"
        ? Math.abs(now - before)
        : NaN;
    return gap <= TOLERANCE * scale
      ? []
      : { row: i + 1, now, before, gap: Number.isNaN(gap) ? Infinity : gap };
  });
  if (apart.length === 0) return [];
  const { row, now, before } = apart.reduce((worst, each) => (each.gap > worst.gap ? each : worst));
  return [
    `${column} differs in ${apart.length} of ${ours.length} rows, most in row ${row}: ${now} against ${before}.`,
  ];
}
