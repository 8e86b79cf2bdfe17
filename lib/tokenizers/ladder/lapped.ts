/**
 * The ladder's patches and their overlapping transform. A segment has as many patches as whole ones fit, and the last
 * takes the rest, so that an odd length costs no extra tokens. Outside a segment the signal counts as zero.
 */
import { groupBy, range, rowsOf, squaredLength, sum } from "../../base/arrays.js";
import type { Samples } from "../../signal/corpus.js";
import {
  lappedBasis,
  slope,
  transformOf,
  zeroMatrix,
  type Matrix,
  type Transform,
} from "../transform/cosines.js";
import { PATCHES_AT_ONCE, type Patch } from "../transform/patches.js";
import { COEFFICIENTS, MARGIN, PATCH } from "./settings.js";

export const patchesIn = (samples: number): number =>
  Math.max(Math.min(samples, 1), Math.floor(samples / PATCH));
const lengthOf = ({ start, stop }: Patch): number => Math.max(PATCH, stop - start);

export function patchTransform(samples = PATCH): Transform {
  return transformOf(lappedBasis(samples, COEFFICIENTS, MARGIN));
}

/** Hands `use` the indices of the patches of each length, with its transform. Only the usual one is kept. */
async function byLength(
  usual: Transform,
  patches: Patch[],
  use: (indices: number[], transform: Transform) => Promise<void>,
): Promise<void> {
  for (const [length, indices] of groupBy(range(patches.length), (i) => lengthOf(patches[i]))) {
    const transform = length === PATCH ? usual : patchTransform(length);
    await use(indices, transform);
    if (transform !== usual) await transform.release();
  }
}

/** Where a patch's window begins, and the part of it that lies in its segment. */
function spanOf(patch: Patch): { origin: number; start: number; stop: number } {
  const [origin, { segment }] = [patch.start - MARGIN, patch];
  return {
    origin,
    start: Math.max(origin, segment.start),
    stop: Math.min(patch.start + lengthOf(patch) + MARGIN, segment.stop),
  };
}

/** [channel × patch, coefficient]. `channels` begin at sample `first`, and reach over the patches' margins. */
export async function analyse(
  usual: Transform,
  channels: Samples[],
  first: number,
  patches: Patch[],
): Promise<Matrix> {
  const coefficients = zeroMatrix(channels.length * patches.length, COEFFICIENTS);
  await byLength(usual, patches, async (indices, { basis, forward }) => {
    const windows = zeroMatrix(channels.length * indices.length, basis.shape[0]);
    const placeOf = (row: number): number[] => [
      Math.floor(row / indices.length),
      indices[row % indices.length],
    ];
    rowsOf(windows).forEach((window, row) => {
      const [channel, patch] = placeOf(row);
      const { origin, start, stop } = spanOf(patches[patch]);
      window.set(channels[channel].subarray(start - first, stop - first), start - origin);
    });
    rowsOf(await forward(windows)).forEach((own, row) => {
      const [channel, patch] = placeOf(row);
      coefficients.data.set(own, (channel * patches.length + patch) * COEFFICIENTS);
    });
  });
  return coefficients;
}

const MENDED_SAMPLES = 100;
const MATCHED_SAMPLES = 10;

/**
 * The transform takes a patch to change sign at its end, so at a segment's end it sees a jump, and the coefficients that
 * it leaves out would have held the last few samples. That ringing has a known shape: this adds as much as leaves them smooth.
 *
 * Smooth means small `differences` of that order. The first revision took the fourth, which is best if all kept coefficients
 * are exact. But the codebooks keep little above 45 Hz, and then the first finds the size of the jump better.
 */
function mendEnd(signal: Float32Array, end: number, length: number, differences: number): void {
  const missing = range(length - COEFFICIENTS).map((i) => (Math.PI * (COEFFICIENTS + i + 0.5)) / length);
  const shape = range(MENDED_SAMPLES).map((back) =>
    sum(missing.map((speed) => Math.sin(speed * (back + 0.5)) / Math.sin(speed / 2))),
  );
  const roughness = (values: number[]): number[] =>
    range(differences)
      .reduce((rest) => rest.slice(1).map((value, i) => value - rest[i]), values)
      .slice(0, MATCHED_SAMPLES);
  const [ours, ringing] = [shape.map((_, back) => signal[end - 1 - back]), shape].map(roughness);
  const size = -sum(ours.map((value, i) => value * ringing[i])) / squaredLength(ringing);
  shape.forEach((value, back) => (signal[end - 1 - back] += size * value));
}

/** One channel's `samples`, from the coefficients [patch, coefficient] of all its patches. */
export async function synthesise(
  usual: Transform,
  coefficients: Float32Array,
  patches: Patch[],
  samples: number,
  revision = 1,
): Promise<Float32Array> {
  const signal = new Float32Array(samples);
  await byLength(usual, patches, async (all, { inverse }) => {
    for (let first = 0; first < all.length; first += PATCHES_AT_ONCE) {
      const indices = all.slice(first, first + PATCHES_AT_ONCE);
      const rows = zeroMatrix(indices.length, COEFFICIENTS);
      indices.forEach((patch, i) =>
        rows.data.set(
          coefficients.subarray(patch * COEFFICIENTS, (patch + 1) * COEFFICIENTS),
          i * COEFFICIENTS,
        ),
      );
      rowsOf(await inverse(rows)).forEach((window, i) => {
        const { origin, start, stop } = spanOf(patches[indices[i]]);
        for (let at = start; at < stop; at++) signal[at] += window[at - origin];
      });
    }
  });
  // At a segment's ends no neighbour makes up what the slopes took.
  const inner = slope(MARGIN).slice(MARGIN);
  for (const patch of patches) {
    const [{ segment }, end] = [patch, patch.start + lengthOf(patch)];
    if (end === segment.stop) mendEnd(signal, end, lengthOf(patch), revision > 1 ? 1 : 4);
    if (patch.start === segment.start)
      for (let i = 0; i < MARGIN && patch.start + i < segment.stop; i++)
        signal[patch.start + i] /= inner[i] ** 2;
    if (patch.stop === segment.stop)
      for (let i = end - segment.stop; i < MARGIN; i++) signal[end - 1 - i] /= inner[i] ** 2;
  }
  return signal;
}
