/** Which cells of the spectrogram the tokenizer is shown in training. One draw serves a whole batch. */
import { range } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";
import type { Random } from "../../base/random.js";
import { BAND_BINS, type TfmSettings } from "./settings.js";

export type TfmMasking = Pick<TfmSettings, "frameSamples" | "masking" | "bandMaskRatio" | "frameMaskRatio">;

/** `count` flags, of which the share `ratio` (rounded down) is 0 and the rest 1. */
export function drawShown(count: number, ratio: number, random: Random): number[] {
  const hidden = Math.floor(ratio * count + 1e-9);
  return random.shuffled(range(count).map((i) => Number(i >= hidden)));
}

/**
 * [view, frame, bin]: 1 where a cell is shown. `random` hides single cells, as many as `bands` would.
 * `symmetric` is `bands-frames` with a second view that shows exactly the other cells.
 */
export function tfmMasks(frames: number, settings: TfmMasking, random: Random): NdArray<Float32Array> {
  const { masking, bandMaskRatio, frameMaskRatio } = settings;
  const bins = settings.frameSamples / 2;
  const bands = drawShown(bins / BAND_BINS, bandMaskRatio, random);
  const first =
    masking === "random"
      ? drawShown(frames * bins, bandMaskRatio, random)
      : drawShown(frames, masking === "bands" ? 0 : frameMaskRatio, random).flatMap((frame) =>
          range(bins).map((bin) => frame * bands[Math.floor(bin / BAND_BINS)]),
        );
  const views = masking === "symmetric" ? [first, first.map((shown) => 1 - shown)] : [first];
  return { shape: [views.length, frames, bins], data: Float32Array.from(views.flat()) };
}
