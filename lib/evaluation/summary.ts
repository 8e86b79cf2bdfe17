/** Numbers as they stand in the tables. */
import { groupBy, mean, moments } from "../base/arrays.js";
import { formatNumber } from "../plot/table.js";
import type { Effect } from "../stats/effect.js";

/** For instance `0.812 (0.701 to 0.923)`. */
export function withInterval(
  { estimate, interval }: Effect,
  format: (value: number) => string = formatNumber,
): string {
  return interval ? `${format(estimate)} (${interval.map(format).join(" to ")})` : format(estimate);
}

/** A format with this many decimal places. */
export function decimals(count: number): (value: number) => string {
  return (value) => (Number.isNaN(value) ? "–" : value.toFixed(count).replace(/^-(?=[0.]+$)/, ""));
}

/** For instance `0.812 ± 0.031`: the mean and the sample standard deviation of the values that are defined. */
export function withStd(values: readonly number[], format = decimals(3)): string | null {
  const defined = values.filter(Number.isFinite);
  if (defined.length < 2) return defined.length === 0 ? null : format(defined[0]);
  const std = moments(defined).std * Math.sqrt(defined.length / (defined.length - 1));
  return `${format(mean(defined))} ± ${format(std)}`;
}

/** What to say beside scores whose split does not keep people apart, or whose task has a caveat of its own. */
export function splitCaveats(rows: readonly { splitBy: string; caveat?: string }[]): string {
  const caveats: Partial<Record<string, string>> = {
    run: " A split by run trains and tests on one person, and says nothing of others.",
    segment: " A split by segment has the same people on both sides, so its scores are too high.",
  };
  const said = rows.flatMap(({ splitBy, caveat }) => [caveats[splitBy] ?? "", caveat ? ` ${caveat}` : ""]);
  return [...new Set(said)].join("");
}

/** The rows of each task, under a name that says so if its split leaks. */
export function byTask<R extends { task: string; splitBy: string }>(rows: readonly R[]): [string, R[]][] {
  return [
    ...groupBy(rows, ({ task, splitBy }) => (splitBy === "subject" ? task : `${task} (split by ${splitBy})`)),
  ];
}
