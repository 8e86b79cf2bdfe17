/** Numbers as they stand in this paper's tables. */
import { formatNumber } from "../../lib/plot/table.js";
import type { Effect } from "../../lib/stats/effect.js";

/** For instance `0.812 (0.701 to 0.923)`. */
export function withInterval(
  { estimate, interval }: Effect,
  format: (value: number) => string = formatNumber,
): string {
  return interval ? `${format(estimate)} (${interval.map(format).join(" to ")})` : format(estimate);
}
