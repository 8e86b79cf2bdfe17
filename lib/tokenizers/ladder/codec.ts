/** Runs the ladder over a whole signal, or over one that is still arriving. */
import { concatenate, groupBy, range, rowsOf } from "../../base/arrays.js";
import type { NdArray } from "../../base/ndarray.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import { idArray } from "../../io/token-file.js";
import type { Codec, Streaming } from "../method.js";
import type { Matrix } from "../transform/cosines.js";
import { piecesOf, planPatches, type Patch } from "../transform/patches.js";
import { analyse, patchesIn, patchTransform, synthesise } from "./lapped.js";
import {
  decodeIds,
  encodeCoefficients,
  gainOf,
  GAINS,
  rungEnds,
  vocabulariesOf,
  type Rung,
} from "./model.js";
import { postFilter, type Decoded } from "./post-filter.js";
import { COEFFICIENTS, MARGIN, PATCH } from "./settings.js";

/** Always this many, so that a patch's ids do not depend on what is encoded with it. */
export const PATCHES_PER_BATCH = 256;

/** From the first `count` ids of each of consecutive patches. */
export function decodePatches(rungs: Rung[], ids: NdArray["data"][], count: number): Decoded {
  const coefficients = new Float32Array(ids.length * COEFFICIENTS);
  ids.forEach((own, i) =>
    decodeIds(rungs, own.subarray(0, count), coefficients.subarray(i * COEFFICIENTS, (i + 1) * COEFFICIENTS)),
  );
  return { coefficients, gains: ids.map(([first]) => gainOf(rungs, first)) };
}

type PatchEncoder = (channels: Float32Array[], first: number, patches: Patch[]) => Promise<NdArray>;

/** A patch is given out once the next is whole, since until then it may be the last and take the rest. */
function streaming(encode: PatchEncoder, channelCount: number): Streaming {
  let held: Float32Array[] = range(channelCount).map(() => new Float32Array(0));
  let [first, next] = [0, 0];
  function release(ended: boolean): Promise<NdArray> {
    const segment = { start: 0, stop: first + held[0].length, onsetSeconds: 0 };
    const count = Math.max(0, patchesIn(segment.stop) - next / PATCH - Number(!ended));
    const patches = range(count).map((i) => ({
      start: next + i * PATCH,
      stop: ended ? segment.stop : next + (i + 1) * PATCH,
      segment,
    }));
    const result = encode(held, first, patches);
    next += count * PATCH;
    const dropped = Math.max(0, next - MARGIN) - first;
    [held, first] = [held.map((samples) => samples.subarray(dropped)), first + dropped];
    return result;
  }
  return {
    delaySamples: 2 * PATCH,
    push(channels) {
      held = held.map((samples, i) => concatenate([samples, channels[i]]));
      return release(false);
    },
    end: () => release(true),
  };
}

/** `filters` has the post-filter for the end of each rung. */
export function ladderCodec(rungs: Rung[], filters: Matrix[]): Codec {
  const [vocabulary, ends] = [rungs.flatMap(vocabulariesOf), rungEnds(rungs)];
  const transform = patchTransform();
  const searches = rungs.map((_, r) =>
    compile(({ coefficients }) => ({ ids: encodeCoefficients(coefficients, rungs.slice(0, r + 1)) })),
  );

  /** A rung is always searched to its end, so that fewer ids are a prefix of more. */
  const encoderOf =
    (count: number): PatchEncoder =>
    async (channels, first, patches) => {
      const shape = [channels.length, patches.length, count];
      const data = idArray(vocabulary.slice(0, count), channels.length * patches.length * count);
      if (patches.length === 0) return { shape, data };
      const coefficients = await analyse(transform, channels, first, patches);
      const { ids } = await runInBatches(
        searches[ends.findIndex((end) => end >= count)],
        { coefficients },
        PATCHES_PER_BATCH,
      );
      rowsOf(ids).forEach((own, row) => data.set(own.subarray(0, count), row * count));
      return { shape, data };
    };

  return {
    samplesPerToken: PATCH,
    minimumSamples: PATCH,
    tokensIn: patchesIn,
    squeezes: true,
    revision: 2,
    progressive: true,
    vectorOf: (ids) => decodeIds(rungs, ids),
    clips: {
      name: "patches",
      levels: GAINS.length,
      levelsIn: ({ ids }) => Int32Array.from(rowsOf(ids), ([first]) => gainOf(rungs, first)),
      advice: (side) =>
        side === "low"
          ? "They are flat or below 0.2 µV, and will decode as silence. If most are, check the unit."
          : "They reach 20,000 µV or fT, and may come back smaller. If most do, check the unit.",
    },
    stream: (channels, count) => streaming(encoderOf(count), channels),
    standalone: () => ({
      shape: [PATCH + 2 * MARGIN],
      input: `One patch of ${PATCH} samples of one channel, with the ${MARGIN} before and after it; zeros outside the recording. Patches lie end to end. A last one of another length has no counterpart here.`,
      encode: ({ signal }) => ({
        ids: encodeCoefficients(
          tf.matMul(signal, tf.tensor(transform.basis.data, transform.basis.shape)),
          rungs,
        ),
      }),
    }),

    layout: (header) => ({
      ids: {
        shape: [header.channels.length, planPatches(header, PATCH, patchesIn).length, vocabulary.length],
        axes: ["channel", "patch", "stage"],
        vocabulary,
      },
    }),

    async *encode(signal, count = vocabulary.length) {
      const { channels } = signal.header;
      for (const patches of piecesOf(planPatches(signal.header, PATCH, patchesIn), channels.length)) {
        const [start, stop] = [
          Math.max(0, patches[0].start - MARGIN),
          Math.min(channels[0].samples, patches.at(-1)!.stop + MARGIN),
        ];
        yield {
          ids: await encoderOf(count)(
            signal.read(channels.map((_, channel) => ({ channel, start, stop }))),
            start,
            patches,
          ),
        };
      }
    },

    async decode({ ids }, header, revision) {
      const [, total, count] = ids.shape;
      const patches = planPatches(header, PATCH, patchesIn);
      const segments = [...groupBy(range(total), (i) => patches[i].segment).values()];
      const filter = filters[ends.findLastIndex((end) => end <= count)] as Matrix | undefined;
      const channels: Float32Array[] = [];
      for (const [channel, { samples }] of header.channels.entries()) {
        const own = rowsOf({
          shape: [count],
          data: ids.data.subarray(channel * total * count, (channel + 1) * total * count),
        });
        const parts = segments.map((indices) =>
          decodePatches(
            rungs,
            indices.map((i) => own[i]),
            count,
          ),
        );
        const coefficients = concatenate(
          parts.map((part) => (filter ? postFilter(part, filter) : part.coefficients)),
        );
        channels.push(await synthesise(transform, coefficients, patches, samples, revision));
      }
      return channels;
    },
  };
}
