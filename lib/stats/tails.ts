/**
 * Upper tail probabilities that keep their digits however small they are. jStat takes most tails as 1 − CDF, which
 * leaves none below 1e-16, and cuts its continued fractions off at a hundred terms.
 */
import jStat from "jstat";

const EPSILON = 1e-15;
const MAX_TERMS = 100_000;

/** 1 / (b(0) + a(1) / (b(1) + a(2) / (b(2) + …))), by Lentz's method. */
function continuedFraction(a: (n: number) => number, b: (n: number) => number): number {
  let [value, upper, lower] = [b(0), b(0), 0];
  for (let n = 1; n < MAX_TERMS; n++) {
    const above = a(n);
    const below = b(n);
    lower = 1 / (below + above * lower || 1e-300);
    upper = below + above / upper || 1e-300;
    value *= upper * lower;
    if (!(Math.abs(upper * lower - 1) > EPSILON)) break;
  }
  return 1 / value;
}

/** The regularised incomplete beta function. `rest` is 1 − `x`, given apart so that neither is rounded. */
function incompleteBeta(x: number, rest: number, a: number, b: number): number {
  if (x > 0.5 ? rest < (b + 1) / (a + b + 2) - EPSILON : x > (a + 1) / (a + b + 2) + EPSILON)
    return 1 - incompleteBeta(rest, x, b, a);
  const logBeta = jStat.gammaln(a) + jStat.gammaln(b) - jStat.gammaln(a + b);
  const numerator = (n: number): number => {
    const m = n >> 1;
    return (x * (n % 2 ? -(a + m) * (a + b + m) : m * (b - m))) / ((a + n - 1) * (a + n));
  };
  return (
    (Math.exp(a * Math.log(x) + b * Math.log(rest) - logBeta) / a) * continuedFraction(numerator, () => 1)
  );
}

export function chiSquareTail(statistic: number, df: number): number {
  if (statistic === Infinity) return 0;
  const [a, x] = [df / 2, statistic / 2];
  const front = Math.exp(a * Math.log(x) - x - jStat.gammaln(a));
  if (x > a + 4) {
    return (
      front *
      continuedFraction(
        (n) => n * (a - n),
        (n) => x - a + 2 * n + 1,
      )
    );
  }
  let total = 0;
  for (let n = 1, term = 1 / a; term > EPSILON * total; term *= x / (a + n++)) total += term;
  return 1 - front * total;
}

export function normalTail(z: number): number {
  const half = chiSquareTail(z * z, 1) / 2;
  return z < 0 ? 1 - half : half;
}

export function fTail(f: number, numeratorDf: number, denominatorDf: number): number {
  if (denominatorDf === Infinity) return chiSquareTail(f * numeratorDf, numeratorDf);
  const odds = (f * numeratorDf) / denominatorDf;
  return incompleteBeta(1 / (1 + odds), 1 / (1 + 1 / odds), denominatorDf / 2, numeratorDf / 2);
}

/** The two-sided p of Student's t. `df` may be infinite. */
export function twoSidedP(t: number, df: number): number {
  return fTail(t * t, 1, df);
}

/** The chance that `count` normal draws span more than `width`, summed over where the least of them lies. */
function rangeTail(width: number, count: number): number {
  // Beyond this the chance is less than the smallest number.
  if (width > 55) return 0;
  const step = count > 20 ? 0.125 : 0.25;
  let total = 0;
  for (let z = -width / 2 - 7; z < 6 - width / 2; z += step) {
    const above = normalTail(z);
    const oneBeyond = -Math.expm1((count - 1) * Math.log1p(-Math.min(1, normalTail(z + width) / above)));
    total += Math.exp((-z * z) / 2) * above ** (count - 1) * oneBeyond;
  }
  return (count * total * step) / Math.sqrt(2 * Math.PI);
}

/** The trapezoid rule for one smooth hump, walked outwards from a point on it until nothing is left. */
function humpArea(height: (t: number) => number, from: number, step: number): number {
  let total = height(from);
  for (const direction of [-step, step]) {
    for (let t = from + direction, term = total; term > 1e-10 * total; t += direction)
      total += term = height(t);
  }
  return total * step;
}

/** The tail of the studentised range of `count` means. `df` may be infinite. */
export function studentizedRangeTail(q: number, count: number, df: number): number {
  if (Number.isNaN(q)) return NaN;
  if (df === Infinity) return Math.min(1, rangeTail(q, count));
  // Of the logarithm of the estimated standard deviation, up to a constant.
  const density = (t: number): number => Math.exp(df * (t - Math.expm1(2 * t) / 2));
  const step = Math.min(0.1, 0.5 / Math.sqrt(df));
  const peak = -Math.log1p((q * q) / (2 * df)) / 2;
  const tail = humpArea((t) => density(t) * rangeTail(q * Math.exp(t), count), peak, step);
  return Math.min(1, tail / humpArea(density, 0, step));
}
