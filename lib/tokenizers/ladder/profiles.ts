/** Learns a rung's profiles, and fractions its bits out over the coefficients once they are ranked. */
import { range, rowsOf, squaredLength, sum } from "../../base/arrays.js";
import type { Random } from "../../base/random.js";
import { compile, runInBatches } from "../../engine/program.js";
import { zeroMatrix, type Matrix } from "../transform/cosines.js";
import type { Stage } from "../transform/search.js";
import { highMedian } from "../../stats/order-statistics.js";
import { chooseProfile, type Profiles } from "./model.js";
import { COEFFICIENTS, PROFILE_BAND } from "./settings.js";

const BANDS = COEFFICIENTS / PROFILE_BAND;
const ROUNDS = 20;
/** One profile in so many starts from the one row in so many that has most power where others have none, as with hum. */
const [ODD_PROFILES, ODD_ROWS] = [24, 300];
const MIN_VARIANCE = 1e-10;
/** The stages reach about this fraction of what their bits could at best. */
const EFFICIENCY = 0.9;

/** Each coefficient's mean fraction of its row's energy. */
function meanFractions(rows: Matrix): number[] {
  const fractions = new Float64Array(COEFFICIENTS).fill(MIN_VARIANCE);
  for (const row of rowsOf(rows)) {
    const total = squaredLength(row) * rows.shape[0] || 1;
    for (let k = 0; k < COEFFICIENTS; k++) fractions[k] += (row[k] * row[k]) / total;
  }
  return [...fractions];
}

/** Reverse water-filling: the error that `bits` leave in every coefficient whose variance is above it, and the bits that each takes. */
function waterFilling(variances: number[], bits: number): { level: number; spent: number[] } {
  const spentAt = (level: number): number[] =>
    variances.map((variance) => Math.max(0, Math.log2(variance / level) / 2));
  let [low, high] = [1e-30, Math.max(...variances)];
  for (let i = 0; i < 60; i++) {
    const middle = Math.sqrt(low * high);
    [low, high] = sum(spentAt(middle)) > bits ? [middle, high] : [low, middle];
  }
  return { level: high, spent: spentAt(high) };
}

/** Clusters the rows by the likelihood of their bands' variances. Bands that `bits` will not reach count for little. */
async function clusterVariances(
  rows: Matrix,
  count: number,
  bits: number,
  random: Random,
): Promise<Pick<Profiles, "slopes" | "offsets"> & { variances: Float32Array[]; chosen: ArrayLike<number> }> {
  const fractions = meanFractions(rows);
  const { level } = waterFilling(fractions, bits);
  const weights = range(BANDS).map(
    (band) => Math.min(1, fractions[band * PROFILE_BAND + 1] / (3 * level)) ** 2,
  );
  const powers = zeroMatrix(rows.shape[0], BANDS);
  for (let i = 0; i < rows.data.length; i++)
    powers.data[Math.floor(i / PROFILE_BAND)] += rows.data[i] ** 2 / PROFILE_BAND;
  const each = rowsOf(powers);
  const floor = highMedian(each.map((own) => Math.max(...own))) + MIN_VARIANCE;
  const stray = each.map((own) =>
    own.reduce((total, power, band) => total + (weights[band] < 0.01 ? power : 0), 0),
  );
  const odd = range(each.length)
    .sort((a, b) => stray[b] - stray[a])
    .slice(0, Math.ceil(each.length / ODD_ROWS))
    .map((row) => each[row]);
  const pick = (from: Float32Array[]): Float32Array => from[random.integer(from.length)];
  let variances = range(count)
    .map((p) => [pick(p % ODD_PROFILES === ODD_PROFILES - 1 ? odd : each), pick(each)])
    .map(([a, b]) => a.map((power, band) => 0.8 * power + 0.2 * b[band] + MIN_VARIANCE));

  for (let round = 0; ; round++) {
    // The rest of a band's weight goes to its power above a floor, so that something large counts wherever it lies.
    const slopeOf = (weight: number, variance: number): number =>
      weight / variance + (1 - weight) / (variance + floor);
    const offsetOf = (weight: number, variance: number): number =>
      weight * Math.log(variance) + (1 - weight) * (Math.log(variance + floor) + floor / (variance + floor));
    const misfit = {
      slopes: {
        shape: [BANDS, count],
        data: Float32Array.from(
          weights.flatMap((weight, band) => variances.map((own) => slopeOf(weight, own[band]))),
        ),
      },
      offsets: {
        shape: [count],
        data: Float32Array.from(variances, (own) =>
          sum(weights.map((weight, band) => offsetOf(weight, own[band]))),
        ),
      },
    };
    const program = compile((batch) => ({ chosen: chooseProfile(batch.rows, misfit) }));
    const chosen = (
      await runInBatches(program, { rows: { shape: rows.shape, data: rows.data } }, 512).finally(
        program.release,
      )
    ).chosen.data;
    if (round === ROUNDS) return { ...misfit, variances, chosen };
    const [sums, members] = [variances.map((own) => own.slice()), variances.map(() => 1)];
    each.forEach((own, row) => {
      const total = sums[chosen[row]];
      for (let band = 0; band < BANDS; band++) total[band] += own[band];
      members[chosen[row]]++;
    });
    variances = sums.map((own, p) => own.map((total) => total / members[p] + MIN_VARIANCE));
  }
}

/** Puts each of `rows` in the order and scale of its profile. `restore` takes them back. */
export async function fitProfiles(
  rows: Matrix,
  count: number,
  bits: number,
  random: Random,
): Promise<{ profiles: Profiles; restore(): void }> {
  const { slopes, offsets, variances, chosen } = await clusterVariances(rows, count, bits, random);
  const varianceOf = (p: number, k: number): number => variances[p][Math.floor(k / PROFILE_BAND)];
  const orders = range(count).map((p) =>
    range(COEFFICIENTS).sort((a, b) => varianceOf(p, b) - varianceOf(p, a)),
  );
  const sorted = orders.map((order, p) => order.map((k) => varianceOf(p, k)));
  // Every profile is scaled to the same fall from rank to rank, so that one set of codebooks serves them all.
  const totals = sorted.map(sum);
  const fall = new Float64Array(COEFFICIENTS);
  for (let row = 0; row < chosen.length; row++)
    sorted[chosen[row]].forEach(
      (variance, rank) => (fall[rank] += variance / totals[chosen[row]] / chosen.length),
    );
  const scales = sorted.map((own) => own.map((variance, rank) => Math.sqrt(variance / fall[rank])));

  function rewrite(
    write: (row: Float32Array, before: Float32Array, k: number, rank: number, scale: number) => void,
  ): void {
    const before = new Float32Array(COEFFICIENTS);
    rowsOf(rows).forEach((row, i) => {
      before.set(row);
      orders[chosen[i]].forEach((k, rank) => write(row, before, k, rank, scales[chosen[i]][rank]));
    });
  }
  rewrite((row, before, k, rank, scale) => (row[rank] = before[k] / scale));
  const shape = [count, COEFFICIENTS];
  return {
    profiles: {
      slopes,
      offsets,
      orders: { shape, data: Int32Array.from(orders.flat()) },
      scales: { shape, data: Float32Array.from(scales.flat()) },
    },
    restore: () => rewrite((row, before, k, rank, scale) => (row[k] = before[rank] * scale)),
  };
}

/** Empty stages that slide down the ranks. Each covers the coefficients that are due its own bits and those of the stage before, and a few more. */
export function slidingStages(rows: Matrix, bits: number[]): Stage[] {
  const { spent } = waterFilling(meanFractions(rows), EFFICIENCY * sum(bits));
  const due = spent.map((_, k) => sum(spent.slice(0, k + 1)) / EFFICIENCY);
  const rankAt = (bit: number): number => due.findIndex((total) => total >= Math.min(bit, due.at(-1)!));
  let [from, to] = [0, 0];
  return bits.map((own, s) => {
    const middle = sum(bits.slice(0, s)) + own / 2;
    from = Math.max(from, rankAt(middle - 1.5 * own));
    to = Math.max(to, Math.min(COEFFICIENTS, rankAt(middle + 0.7 * own) + (s === bits.length - 1 ? 7 : 1)));
    return { from, signed: true, vectors: zeroMatrix(2 ** (own - 1), to - from) };
  });
}
