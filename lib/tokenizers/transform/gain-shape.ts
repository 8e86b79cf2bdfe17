/** What the two plain codecs share: a logarithmic gain for each patch, and ids for its DCT once that gain is taken out. */
import { z } from "zod";
import { range, rowsOf, scaleInPlace, squaredLength } from "../../base/arrays.js";
import { countBelow } from "../../engine/ops.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { idArray } from "../../io/token-file.js";
import type { KeptRecording } from "../../signal/corpus.js";
import type { RecordingHeader } from "../../signal/recording.js";
import type { Codec } from "../method.js";
import { fillMirrored } from "../../training/windows.js";
import { COMMON_SCHEMA, type CommonSettings, count, type Shape } from "../../training/settings.js";
import { dctBasis, transformOf, zeroMatrix, type Matrix } from "./cosines.js";
import { drawCoefficients, piecesOf, planPatches, type Patch } from "./patches.js";

export interface GainShapeSettings extends CommonSettings {
  patchSamples: number;
  /** Of the gain, whose levels lie evenly from 1 to 100 µV RMS on a logarithmic scale. With 0 there is none. */
  gainBits: number;
  /** How many patches it is trained on. They begin anywhere, and have random signs. */
  windows: number;
}

export const GAIN_SHAPE_SCHEMA: Shape<GainShapeSettings> = {
  ...COMMON_SCHEMA,
  patchSamples: count(2048),
  gainBits: z.number().int().min(0).max(8),
  windows: count(2e6),
};

/** The quantizer of what is left once the gain is out. */
export interface Shapes {
  /** How many of the first coefficients it takes. */
  width: number;
  vocabulary: number[];
  /** Whether the first ids alone decode too. */
  progressive: boolean;
  /** From [row, coefficient] to the first `count` ids [row, id]. */
  encode(coefficients: Tensor, count: number): Tensor;
  /** Adds what one patch's ids stand for. */
  rebuild(ids: ArrayLike<number>, coefficients: Float32Array): void;
}

const ROWS_PER_BATCH = 256;

function gainsOf({ gainBits }: GainShapeSettings): { levels: number[]; squaredEdges: number[] } {
  const levels = range(2 ** gainBits).map((i) => 100 ** (i / (2 ** gainBits - 1 || 1)));
  return { levels, squaredEdges: levels.slice(1).map((level, i) => level * levels[i]) };
}

/** [patch, `width`] */
export function trainingShapes(
  recordings: KeptRecording[],
  settings: GainShapeSettings,
  width: number,
  seed: number,
): Promise<Matrix> {
  const { patchSamples, windows } = settings;
  const { levels, squaredEdges } = gainsOf(settings);
  return drawCoefficients(
    recordings,
    transformOf(dctBasis(patchSamples, width)),
    windows,
    seed,
    (patch, random) => {
      const power = squaredLength(patch) / patchSamples;
      scaleInPlace(
        patch,
        (2 * random.integer(2) - 1) / levels[squaredEdges.filter((edge) => power > edge).length],
      );
    },
  );
}

export function gainShapeCodec(settings: GainShapeSettings, shapes: Shapes): Codec {
  const { patchSamples, gainBits } = settings;
  const { width, vocabulary, progressive } = shapes;
  const { levels, squaredEdges } = gainsOf(settings);
  const { basis, inverse } = transformOf(dctBasis(patchSamples, width));
  const patchesOf = (header: RecordingHeader): Patch[] =>
    planPatches(header, patchSamples, (samples) => Math.ceil(samples / patchSamples));

  function encode({ signal }: Tensors, count = vocabulary.length): Tensors {
    const gain = countBelow(tf.mean(tf.square(signal), 1), squaredEdges);
    const shape = tf.div(
      tf.matMul(signal, tf.tensor(basis.data, basis.shape)),
      tf.expandDims(tf.gather(levels, gain), 1),
    );
    return { ids: shapes.encode(shape, count), ...(gainBits > 0 && { gain }) };
  }
  const encoders = range(vocabulary.length + 1).map((count) => compile((batch) => encode(batch, count)));

  function coefficientsOf(
    ids: ArrayLike<number>,
    gain: number,
    coefficients: Float32Array = new Float32Array(width),
  ): Float32Array {
    shapes.rebuild(ids, coefficients);
    scaleInPlace(coefficients, levels[gain]);
    return coefficients;
  }

  return {
    samplesPerToken: patchSamples,
    minimumSamples: patchSamples,
    progressive,
    vectorOf: (ids) =>
      gainBits > 0 ? coefficientsOf(ids.slice(0, -1), ids.at(-1)!) : coefficientsOf(ids, 0),
    standalone: () => ({
      shape: [patchSamples],
      input:
        "One patch of one channel. Patches lie end to end, and a last short one is filled with its mirror image.",
      encode,
    }),

    layout(header) {
      const lead = [header.channels.length, patchesOf(header).length];
      return {
        ids: {
          shape: [...lead, vocabulary.length],
          axes: ["channel", "patch", progressive ? "stage" : "coefficient"],
          vocabulary,
        },
        ...(gainBits > 0 && { gain: { shape: lead, axes: ["channel", "patch"], vocabulary: levels.length } }),
      };
    },

    async *encode(signal, count = vocabulary.length) {
      const channels = range(signal.header.channels.length);
      for (const patches of piecesOf(patchesOf(signal.header), channels.length)) {
        const [start, stop] = [patches[0].start, patches.at(-1)!.stop];
        const samples = signal.read(channels.map((channel) => ({ channel, start, stop })));
        const batch = zeroMatrix(channels.length * patches.length, patchSamples);
        rowsOf(batch).forEach((row, i) => {
          const own = patches[i % patches.length];
          fillMirrored(
            row,
            samples[Math.floor(i / patches.length)].subarray(own.start - start, own.stop - start),
          );
        });
        const found = await runInBatches(encoders[count], { signal: batch }, ROWS_PER_BATCH);
        const streams = Object.entries(found).map(([name, { shape, data }]) => {
          const narrow = idArray(name === "ids" ? vocabulary.slice(0, count) : levels.length, data.length);
          narrow.set(data);
          return [name, { shape: [channels.length, patches.length, ...shape.slice(1)], data: narrow }];
        });
        yield Object.fromEntries(streams);
      }
    },

    async decode({ ids, gain }, header) {
      const [, total, count] = ids.shape;
      const channels = header.channels.map(({ samples }) => new Float32Array(samples));
      let first = 0;
      for (const patches of piecesOf(patchesOf(header), channels.length)) {
        const coefficients = zeroMatrix(channels.length * patches.length, width);
        rowsOf(coefficients).forEach((row, i) => {
          const at = Math.floor(i / patches.length) * total + first + (i % patches.length);
          coefficientsOf(
            ids.data.subarray(at * count, (at + 1) * count),
            gainBits > 0 ? gain.data[at] : 0,
            row,
          );
        });
        rowsOf(await inverse(coefficients)).forEach((row, i) => {
          const { start, stop } = patches[i % patches.length];
          channels[Math.floor(i / patches.length)].set(row.subarray(0, stop - start), start);
        });
        first += patches.length;
      }
      return channels;
    },
  };
}
