/** A preprocessing for a signal that is still arriving. It looks a few samples ahead to resample, and no further. */
import { concatenate, range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import { checkCount, checkPositive } from "./checks.js";
import type { FilterSection } from "./filters.js";
import { withRoom } from "./padding.js";
import { checkPreprocessing, filtersFor, type Preprocessing } from "./preprocess.js";
import { inputsFor, resamplePadded, resamplerFor } from "./resample.js";

export interface LivePreprocessing {
  /** How far the resampler looks ahead. The filters shift each frequency's phase besides. */
  delaySeconds: number;
  /** Takes the next samples of each channel, in µV, and gives the preprocessed ones that are now complete. */
  push(channels: readonly ArrayLike<number>[]): Float32Array[];
}

export function checkChunk(channels: readonly ArrayLike<number>[], count: number): void {
  if (channels.length !== count || channels.some(({ length }) => length !== channels[0].length))
    throw new InputError(
      `A chunk needs ${count} channels of one length, and this has the lengths [${channels.map(({ length }) => length)}].`,
    );
  const faulty = channels.findIndex((samples) => !Array.from(samples).every(Number.isFinite));
  if (faulty >= 0)
    throw new InputError(
      `Channel ${faulty + 1} of this chunk has a missing sample. Fill it, or end the stream and open another.`,
    );
}

/** One section with its memory, which starts as if the first value had always been there. */
function running({ b0, b1, b2, a1, a2 }: FilterSection): (x: number) => number {
  let [x1, x2, y1, y2] = [NaN, NaN, NaN, NaN];
  return (x) => {
    if (Number.isNaN(x1)) {
      x1 = x2 = x;
      y1 = y2 = (x * (b0 + b1 + b2)) / (1 + a1 + a2);
    }
    const y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    return (y1 = y);
  };
}

/**
 * Each filter runs forward twice, so every frequency is passed as strongly as by `preprocess`, but not in the same phase.
 * The result does not depend on how the signal is cut into chunks.
 */
export function livePreprocessing(
  preprocessing: Preprocessing,
  { rateHz, channels }: { rateHz: number; channels: number },
): LivePreprocessing {
  checkPreprocessing(preprocessing);
  checkPositive("rateHz", rateHz);
  checkCount("channels", channels);
  const sections = filtersFor({ name: "live", rateHz }, preprocessing).flatMap((filter) => [
    ...filter,
    ...filter,
  ]);
  const chains = range(channels).map(() => sections.map(running));
  const limit = preprocessing.clipMicrovolts ?? Infinity;
  const resampler = resamplerFor(rateHz, preprocessing.rateHz);
  const { phases, advance, reach } = resampler;
  let held: Float32Array[] | undefined;
  let [firstInput, start] = [-reach, 0];

  return {
    delaySeconds: advance === phases ? 0 : reach / rateHz,
    push(chunk) {
      checkChunk(chunk, channels);
      const filtered = chunk.map((samples, i) =>
        Float32Array.from(samples, (x) =>
          Math.min(
            Math.max(
              chains[i].reduce((value, section) => section(value), x),
              -limit,
            ),
            limit,
          ),
        ),
      );
      if (advance === phases || filtered[0].length === 0) return filtered;
      held = filtered.map((samples, i) =>
        concatenate([held?.[i] ?? new Float32Array(reach).fill(samples[0]), samples]),
      );
      let stop = start;
      while (inputsFor(resampler, stop, stop + 1)[1] <= firstInput + held[0].length) stop++;
      const result = held.map((samples) =>
        stop > start
          ? resamplePadded(resampler, withRoom(samples, reach), { firstInput, start, stop })
          : new Float32Array(0),
      );
      const dropped = inputsFor(resampler, stop, stop + 1)[0] - firstInput;
      [held, firstInput, start] = [
        held.map((samples) => samples.subarray(dropped)),
        firstInput + dropped,
        stop,
      ];
      return result;
    },
  };
}
