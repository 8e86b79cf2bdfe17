/** BandVQ's tokens as the paper numbers them. A token file keeps each band's own ids, which are what its bits are counted on. */
import { sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { NdArray } from "../../base/ndarray.js";
import type { Tokens } from "../../io/token-file.js";
import { clippedFractions } from "../clipping.js";

/** What each codebook's ids are raised by, to number all codes as one vocabulary. */
export function codeOffsets(vocabularies: readonly number[]): number[] {
  return vocabularies.map((_, i) => sum(vocabularies.slice(0, i)));
}

/** The stream `ids`, with each codebook's raised by the sizes of those before it. */
export function globalIds({ streams: { ids } }: Tokens): NdArray<Int32Array> {
  const offsets = codeOffsets([ids.vocabulary!].flat());
  return { shape: ids.shape, data: Int32Array.from(ids.data, (id, i) => id + offsets[i % offsets.length]) };
}

/** For each band, the share of its power tokens that lie in the lowest bin or below, and in the highest or above. */
export function clippedPower({ tokenizer, streams }: Tokens): { low: number; high: number }[] {
  if (!("power" in streams)) throw new InputError(`${tokenizer} has no power tokens. Give those of bandvq.`);
  return clippedFractions(streams.power, streams.power.vocabulary as number);
}
