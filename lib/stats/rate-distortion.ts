import { sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";

/**
 * The least error, as a fraction of the total variance, with which `bits` can describe independent Gaussian components of
 * these `variances`. By reverse water-filling: every component above a common level is brought down to it.
 */
export function gaussianDistortion(variances: readonly number[], bits: number): number {
  const sorted = variances.filter((variance) => variance > 0).sort((a, b) => b - a);
  if (sorted.length === 0 || !(bits >= 0))
    throw new InputError("The least error needs a variance above 0, and 0 bits or more. Give both.");
  let logSum = 0;
  for (let active = 1; ; active++) {
    logSum += Math.log2(sorted[active - 1]);
    const level = 2 ** ((logSum - 2 * bits) / active);
    if (level >= (sorted[active] ?? 0)) return (active * level + sum(sorted.slice(active))) / sum(sorted);
  }
}
