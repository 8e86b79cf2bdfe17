/** How a loss curve settles: smoothing, its asymptote, and its rate of approach. */
import { mean, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { dot } from "./cholesky.js";

export interface Smoothing {
  /** An odd number of points. */
  window: number;
  /** Of the polynomial, and less than `window`. */
  degree: number;
}

export interface Convergence {
  smoothed: number[];
  asymptote: number;
  model: "exponential" | "power" | "mean of the last values";
  /** ln((loss − asymptote) / (first loss − asymptote) + 1e-8) of the smoothed curve. NaN where that is undefined. */
  logRelative: number[];
  /** The fall of `logRelative` from each epoch to the next, so one value fewer. */
  rate: number[];
}

interface Decay {
  model: Convergence["model"];
  shape(epoch: number, rate: number): number;
  slowest: number;
}

const DECAYS: Decay[] = [
  { model: "exponential", shape: (epoch, rate) => Math.exp(-rate * epoch), slowest: 1e-8 },
  { model: "power", shape: (epoch, rate) => epoch ** -rate, slowest: 1e-6 },
];
const FASTEST_RATE = 10;
const LAST_VALUES = 10;

/** Polynomials up to `degree` that are orthonormal over the window's points. */
function polynomials({ window, degree }: Smoothing): number[][] {
  const basis: number[][] = [];
  while (basis.length <= degree) {
    let next = basis.at(-1)?.map((value, i) => value * (i - (window - 1) / 2)) ?? range(window).fill(1);
    for (const earlier of basis) {
      const shared = dot(next, earlier);
      next = next.map((value, i) => value - shared * earlier[i]);
    }
    const norm = Math.sqrt(dot(next, next));
    basis.push(next.map((value) => value / norm));
  }
  return basis;
}

/** Savitzky–Golay smoothing. The ends come from the polynomials of the first and last full windows, as in SciPy. */
export function savitzkyGolay(values: readonly number[], { window, degree }: Smoothing): number[] {
  if (window % 2 !== 1 || !Number.isInteger(degree) || degree < 0 || degree >= window) {
    throw new InputError(
      `A window of ${window} with degree ${degree} cannot smooth. Give an odd window and a whole degree below it.`,
    );
  }
  if (window > values.length)
    throw new InputError(
      `The window is ${window}, but there are ${values.length} values. Choose a shorter one.`,
    );
  const basis = polynomials({ window, degree });
  return values.map((_, i) => {
    const start = Math.min(Math.max(0, i - (window - 1) / 2), values.length - window);
    const near = values.slice(start, start + window);
    return sum(basis.map((polynomial) => dot(polynomial, near) * polynomial[i - start]));
  });
}

/** Least squares for floor + height·shape, with the floor up to 1.5 times the worst loss, and the height up to 5. */
function boundedFit(losses: number[], shape: number[]): { floor: number; error: number } {
  const worst = losses.reduce((most, loss) => Math.max(most, loss), 0);
  const within = (value: number, most: number): number => Math.min(Math.max(value || 0, 0), most * worst);
  const [meanLoss, meanShape] = [mean(losses), mean(shape)];
  const centred = shape.map((value) => value - meanShape);
  const freeHeight = dot(centred, losses) / dot(centred, centred);
  // The best lies inside the box of bounds, or on one of its four sides.
  const candidates = [
    ...[within(freeHeight, 5), 0, 5 * worst].map((height) => [
      within(meanLoss - height * meanShape, 1.5),
      height,
    ]),
    ...[0, 1.5 * worst].map((floor) => [
      floor,
      within((dot(shape, losses) - floor * sum(shape)) / dot(shape, shape), 5),
    ]),
  ];
  return candidates
    .map(([floor, height]) => ({
      floor,
      error: sum(losses.map((loss, i) => (floor + height * shape[i] - loss) ** 2)),
    }))
    .reduce((best, fit) => (fit.error < best.error ? fit : best));
}

/** Only the rate enters nonlinearly, so ever finer grids of it find the best fit without a starting guess. */
function fittedFloor(losses: number[], { shape, slowest }: Decay): number {
  let [low, high, floor] = [Math.log(slowest), Math.log(FASTEST_RATE), NaN];
  for (let steps = 100; high - low > 1e-9; steps = 8) {
    const step = (high - low) / steps;
    const fits = range(steps + 1).map((i) => {
      const rate = Math.exp(low + i * step);
      return boundedFit(
        losses,
        losses.map((_, epoch) => shape(epoch + 1, rate)),
      );
    });
    const best = fits.reduce((at, fit, i) => (fit.error < fits[at].error ? i : at), 0);
    [low, high] = [low + Math.max(0, best - 1) * step, low + Math.min(steps, best + 1) * step];
    floor = fits[best].floor;
  }
  return floor;
}

function asymptoteOf(losses: number[]): Pick<Convergence, "asymptote" | "model"> {
  // Three parameters need three points.
  for (const decay of losses.length < 3 ? [] : DECAYS) {
    const asymptote = fittedFloor(losses, decay);
    if (losses.every((loss) => asymptote <= loss)) return { asymptote, model: decay.model };
  }
  return { asymptote: mean(losses.slice(-LAST_VALUES)), model: "mean of the last values" };
}

/**
 * Smooths the loss of each epoch, and finds its asymptote as the MEG paper does: from an exponential, or else a
 * power law, if that is not above the curve's minimum, and failing both as the mean of the last ten values.
 */
export function convergence(losses: readonly number[], smoothing: Smoothing): Convergence {
  const bad = losses.findIndex((loss) => !Number.isFinite(loss));
  if (bad >= 0)
    throw new InputError(`The loss of epoch ${bad + 1} is ${losses[bad]}. Give finite losses only.`);
  const smoothed = savitzkyGolay(losses, smoothing);
  const { asymptote, model } = asymptoteOf(smoothed);
  const fall = smoothed[0] - asymptote;
  // A flat curve has no fall to measure by, but for the rounding of its smoothing.
  const isFlat = Math.abs(fall) <= 1e-12 * Math.abs(asymptote);
  const logRelative = smoothed.map((loss) => (isFlat ? NaN : Math.log((loss - asymptote) / fall + 1e-8)));
  const rate = logRelative.slice(1).map((value, i) => logRelative[i] - value);
  return { smoothed, asymptote, model, logRelative, rate };
}
