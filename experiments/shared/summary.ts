/** Numbers as they stand in the tables. */
import { groupBy, mean, moments } from "../../lib/base/arrays.js";
import { formatNumber } from "../../lib/plot/table.js";
import type { Effect } from "../../lib/stats/effect.js";

/** For instance `0.812 (0.701 to 0.923)`. */
export function withInterval(
  { estimate, interval }: Effect,
  format: (value: number) => string = formatNumber,
): string {
  return interval ? `${format(estimate)} (${interval.map(format).join(" to ")})` : format(estimate);
}

/** A format with this many decimal places. */
export function places(count: number): (value: number) => string {
  return (value) => (Number.isNaN(value) ? "–" : value.toFixed(count).replace(/^-(?=[0.]+$)/, ""));
}

/** For instance `0.812 ± 0.031`: the mean and the sample deviation of the values that are defined. */
export function withStd(values: readonly number[], format = places(3)): string | null {
  const defined = values.filter(Number.isFinite);
  if (defined.length < 2) return defined.length === 0 ? null : format(defined[0]);
  const deviation = moments(defined).std * Math.sqrt(defined.length / (defined.length - 1));
  return `${format(mean(defined))} ± ${format(deviation)}`;
}

/** What to say beside a score whose split does not keep people apart, by what it keeps apart. */
export function splitCaveats(rows: readonly { splitBy: string }[]): string {
  const caveats: Partial<Record<string, string>> = {
    run: " A split by run trains and tests on one person, and says nothing of others.",
    segment: " A split by segment has the same people on both sides, so its scores are too high.",
  };
  return [...new Set(rows.map(({ splitBy }) => caveats[splitBy] ?? ""))].join("");
}

/** The rows of each task, under a name that says so if its split leaks. */
export function byTask<R extends { task: string; splitBy: string }>(rows: readonly R[]): [string, R[]][] {
  return [
    ...groupBy(rows, ({ task, splitBy }) => (splitBy === "subject" ? task : `${task} (split by ${splitBy})`)),
  ];
}
