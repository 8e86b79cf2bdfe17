import type { Claim } from "./experiment.js";

export type Verdict = "held" | "did not hold" | "cannot tell at this scale";

export interface JudgedClaim extends Claim {
  verdict: Verdict;
}

/** A claim held if its whole interval is on the claimed side, and did not if all of it is on the other. */
export function verdictOf({ effect, holdsIf }: Pick<Claim, "effect" | "holdsIf">): Verdict {
  if (!effect.interval || effect.count < 2) return "cannot tell at this scale";
  const [low, high] = effect.interval;
  const [held, failed] =
    "below" in holdsIf
      ? [high < holdsIf.below, low > holdsIf.below]
      : [low > holdsIf.above, high < holdsIf.above];
  if (held) return "held";
  return failed ? "did not hold" : "cannot tell at this scale";
}

/** For instance `ratio of errors: 0.5 (95% interval 0.41 to 0.61, n = 6); holds if below 1`. */
export function describeEffect({ measure, effect, holdsIf }: Claim): string {
  const short = (value: number): string =>
    Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "undefined";
  const interval = effect.interval
    ? `95% interval ${effect.interval.map(short).join(" to ")}`
    : "no interval";
  const side = "below" in holdsIf ? `below ${holdsIf.below}` : `above ${holdsIf.above}`;
  return `${measure}: ${short(effect.estimate)} (${interval}, n = ${effect.count}); holds if ${side}`;
}
