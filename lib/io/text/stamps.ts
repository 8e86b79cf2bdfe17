/**
 * Fits an even rate to time stamps, in whatever unit they have. Stamps may be rounded, jittery, shared by a packet
 * or bunched in bursts. What tells a pause from all these is that the stamps after it never catch up.
 */
import { range } from "../../base/arrays.js";
import { nearestQuantile } from "../../stats/order-statistics.js";

/** A break before the sample `row`. `lost` is the time that it took, or 0 if the clock was set back. */
export interface Break {
  row: number;
  lost: number;
}

export interface StampFit {
  /** Time from one sample to the next. */
  period: number;
  /** How far the period may be off, as a fraction of it. */
  uncertainty: number;
  /** The range of the stamps about the fitted line, without the odd one far from it. */
  scatter: number;
  /** Whether the stamps are even but for rounding and breaks. */
  steady: boolean;
  breaks: Break[];
}

/** The rows at which the stamp changes, and those stamps, counted from the first. */
interface Knots {
  rows: Float64Array;
  times: Float64Array;
}

/** Stamps within which a late delivery has been caught up with. */
const CATCH_UP = 512;
const BLOCK = 64;
/** Bursts from a serial port's buffer hold up to about 120 samples. */
const LONGEST_BURST = 150;

/** Whether a stamp lies far from neighbours that agree with each other. */
function isStray(stamps: Float64Array, row: number): boolean {
  const [before, after] = [stamps[row - 1], stamps[row + 1]];
  return after > before && Math.abs(stamps[row] - before) > 20 * (after - before);
}

function knotsOf(stamps: Float64Array): Knots {
  const [rows, times] = [new Float64Array(stamps.length), new Float64Array(stamps.length)];
  const origin = stamps.find(Number.isFinite)!;
  let count = 0;
  stamps.forEach((stamp, row) => {
    const repeats = count > 0 && stamp - origin === times[count - 1];
    if (Number.isNaN(stamp) || repeats || isStray(stamps, row)) return;
    rows[count] = row;
    times[count++] = stamp - origin;
  });
  // A coarse clock had shown its first time for a while when the recording began.
  const first = count > 2 && rows[1] - rows[0] < rows[2] - rows[1] - 1 ? 1 : 0;
  return { rows: rows.subarray(first, count), times: times.subarray(first, count) };
}

/** Time per row from each knot to the one `span` later. */
function slopesOf({ rows, times }: Knots, span: number): Float64Array {
  return rows.subarray(span).map((row, k) => (times[k + span] - times[k]) / (row - rows[k]));
}

/** The period if the stamps are even but for rounding and breaks. */
function steadyPeriod(knots: Knots, isOurs: boolean): number | undefined {
  const { rows, times } = knots;
  const slopes = slopesOf(knots, 1);
  const usual = nearestQuantile(slopes, 0.49);
  const count = (test: (ratio: number) => boolean): number =>
    slopes.reduce((sum, slope) => sum + Number(test(slope / usual)), 0);
  if (!(usual > 0) || count((ratio) => ratio > -2 && ratio < 0.45) > 0) return undefined;
  let [evenTime, evenRows, jumpTime] = [0, 0, 0];
  slopes.forEach((slope, k) => {
    if (slope > 1.75 * usual) jumpTime += times[k + 1] - times[k];
    else if (slope > 0)
      [evenTime, evenRows] = [evenTime + times[k + 1] - times[k], evenRows + rows[k + 1] - rows[k]];
  });
  const jumps = count((ratio) => ratio > 1.75);
  const isExact = isOurs && count((ratio) => ratio < 0.9999) === 0;
  const inBursts = !isExact && jumps >= 3 && evenRows / jumps <= LONGEST_BURST && jumpTime > evenTime;
  // At 800 Hz, stamps in whole milliseconds step by 1, 1, 1 and 2.
  const isLastDigit = Math.abs(Math.log10(usual) - Math.round(Math.log10(usual))) < 1e-3;
  const doubles = count((ratio) => Math.abs(ratio - 2) < 0.01);
  const isRounded = isLastDigit && doubles >= 3 && doubles > slopes.length / 100;
  return inBursts || isRounded ? undefined : evenTime / evenRows;
}

/** A first estimate over spans that are longer than bursts, and mostly free of pauses. */
function roughPeriod(knots: Knots): number {
  const count = knots.rows.length;
  return nearestQuantile(
    slopesOf(knots, Math.max(1, Math.min(CATCH_UP, Math.max(count >> 3, Math.min(count >> 2, 24))))),
    0.5,
  );
}

/** How far lateness commonly falls within a block. Pauses only raise it, so they do not count. */
function jitterOf(lateness: Float64Array): number {
  const falls = range(Math.ceil(lateness.length / BLOCK)).map((block) => {
    let [peak, fall] = [-Infinity, 0];
    for (const value of lateness.subarray(block * BLOCK, (block + 2) * BLOCK)) {
      peak = Math.max(peak, value);
      fall = Math.max(fall, peak - value);
    }
    return fall;
  });
  return nearestQuantile(falls, 0.75);
}

/** The most by which rounding shortens a step. */
function roundingOf({ times }: Knots, lateness: Float64Array): number {
  let most = 0;
  for (let k = 1; k < times.length; k++) {
    if (times[k] > times[k - 1]) most = Math.max(most, lateness[k - 1] - lateness[k]);
  }
  return most;
}

/** The knots that begin a segment without breaks, from 0 on. */
function findStarts(knots: Knots, period: number, steady: boolean): number[] {
  const { rows, times } = knots;
  const lateness = times.map((time, k) => time - rows[k] * period);
  const least = 0.5 * period + (steady ? roundingOf(knots, lateness) : 1.5 * jitterOf(lateness));
  const isCertain = steady && times.every((time, k) => k === 0 || time > times[k - 1]);
  const starts = [0];
  for (let k = 1; k < rows.length; k++) {
    const step = lateness[k] - lateness[k - 1];
    // With a fixed number of digits, stamps grow coarser as they grow, and are rounded up by more.
    const coarsening = Math.max(0, rows[k + 1] - 2 * rows[k] + rows[k - 1] || 0) * period;
    if (step <= least + coarsening && !(step < -least && times[k] < times[k - 1])) continue;
    const before = (): number =>
      nearestQuantile(lateness.subarray(Math.max(starts.at(-1)!, k - BLOCK), k), 0.5);
    const level = isCertain ? 0 : before();
    const remainder = Math.max(least / 2, Math.abs(step) / 10);
    const lasts = (value: number): boolean => Math.sign(step) * (value - level) > remainder;
    if (isCertain || lateness.subarray(k, k + CATCH_UP).every(lasts)) starts.push(k);
  }
  return starts;
}

function meanOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Parallel lines through the segments, by least squares. `known` fixes their slope. */
function fitLines(knots: Knots, starts: number[], known?: number): Omit<StampFit, "steady"> {
  const segments = starts.map((start, i) => {
    const [rows, times] = [
      knots.rows.subarray(start, starts[i + 1]),
      knots.times.subarray(start, starts[i + 1]),
    ];
    return { rows, times, row: meanOf(rows), time: meanOf(times) };
  });
  let [products, squares, longest] = [0, 0, 0];
  for (const { rows, times, row, time } of segments) {
    for (let k = 0; k < rows.length; k++) {
      products += (rows[k] - row) * (times[k] - time);
      squares += (rows[k] - row) ** 2;
    }
    longest = Math.max(longest, rows.at(-1)! - rows[0]);
  }
  const period = known ?? products / squares;
  let [low, high, power] = [0, 0, 0];
  for (const { rows, times, row, time } of segments) {
    for (let k = 0; k < rows.length; k++) {
      const residual = times[k] - time - (rows[k] - row) * period;
      [low, high] = [Math.min(low, residual), Math.max(high, residual)];
      power += residual ** 2;
    }
  }
  const offsets = segments.map(({ row, time }) => time - row * period);
  const breaks = segments
    .slice(1)
    .map(({ rows }, i) => ({ row: rows[0], lost: Math.max(0, offsets[i + 1] - offsets[i]) }));
  const scatter = Math.min(high - low, 5 * Math.sqrt(power / knots.rows.length));
  return { period, scatter, uncertainty: scatter / (longest * period), breaks };
}

/**
 * `undefined` if the stamps never change. `isOurs` says that they could be exact, as our CSV has them, so that many
 * short segments are no bursts. The period is not positive if the stamps run backwards.
 */
export function fitStamps(stamps: Float64Array, isOurs: boolean): StampFit | undefined {
  const knots = knotsOf(stamps);
  if (knots.rows.length < 2) return undefined;
  const even = steadyPeriod(knots, isOurs);
  const steady = even !== undefined;
  let fit = fitLines(knots, [0], even ?? roughPeriod(knots));
  // A better period shows smaller pauses, and leaving those out gives a better period.
  for (let pass = 0; pass < (steady ? 2 : 3) && fit.period > 0; pass++) {
    fit = fitLines(knots, findStarts(knots, fit.period, steady));
  }
  return { ...fit, steady };
}

/**
 * Where a device's counter skips, with the samples lost as `lost`. A counter that does not mostly step by one
 * amount tells nothing.
 */
export function counterBreaks(counts: Float32Array): Break[] {
  const steps = counts.subarray(1).map((count, i) => count - counts[i]);
  const usual = nearestQuantile(steps, 0.5);
  if (!(usual > 0) || steps.filter((step) => step === usual).length < 0.9 * steps.length) return [];
  const cycle =
    counts.reduce((a, b) => (b > a ? b : a), 0) - counts.reduce((a, b) => (b < a ? b : a), Infinity) + usual;
  const breaks: Break[] = [];
  steps.forEach((step, i) => {
    const lost = Math.floor((step < 0 ? step + cycle : step) / usual) - 1;
    if (lost > 0) breaks.push({ row: i + 1, lost });
  });
  return breaks;
}
