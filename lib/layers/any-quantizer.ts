/** What a tokenizer needs of any quantizer, ours or a user's. */
import { UsageError } from "../base/errors.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { tf, type Tensor } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import { withShape } from "./parts.js";
import type { Quantized } from "./quantizer.js";

/** Turns each vector into a few ids, and those back into a vector. Whatever it learns must be a parameter, to be saved. */
export interface Quantizer {
  /** For each of a vector's ids, how many values it can take. An id costs log₂ of that in bits. */
  readonly vocabularies: number[];
  /** Takes [vector, width]. `learn` is true in a training step, where it may `assign` its state. */
  quantize(vectors: Tensor, learn?: boolean): Quantized;
  /** From `ids` [vector, id] to the `vectors` that `quantize` gave with them. */
  lookUp(ids: Tensor): Tensor;
  /** Initialises it from the untrained encoder's output, where the method's settings ask for that. */
  initializeFrom?(vectors: NdArray<Float32Array>, random: Random, afterEach?: () => void): Promise<void>;
  /** A faster `lookUp` of one vector, without tensors. */
  vectorOf?(ids: readonly number[]): ArrayLike<number>;
}

/** The length of the vectors, and the tokenizer's settings for its codebooks, which a quantizer is free to ignore. */
export interface QuantizerSizes {
  width: number;
  codes: number;
  stages: number;
}

/** Declares a quantizer's parameters in `weights`, and returns the quantizer. */
export type QuantizerBuilder = (weights: Weights, sizes: QuantizerSizes) => Quantizer;

const PROBE_VECTORS = 8;

/** Ids outside their vocabulary, or a `lookUp` that disagrees, would train without complaint and spoil every token file. */
function probe(quantizer: Quantizer, width: number): void {
  tf.tidy(() => {
    const given = tf.tensor(new Random("probe").normals(PROBE_VECTORS * width, 3), [PROBE_VECTORS, width]);
    const { ids, vectors } = quantizer.quantize(given);
    ids.dataSync().forEach((id: number, i: number) => {
      const size = quantizer.vocabularies[i % quantizer.vocabularies.length];
      if (id < 0 || id >= size)
        throw new UsageError(`The quantizer gave the id ${id}, but its vocabularies allow 0 to ${size - 1}.`);
    });
    const [difference] = tf.max(tf.abs(tf.sub(quantizer.lookUp(ids), vectors))).dataSync();
    const [largest] = tf.max(tf.abs(vectors)).dataSync();
    if (difference > 1e-5 + 1e-3 * largest)
      throw new UsageError(
        `The quantizer's lookUp(ids) differs by ${difference.toPrecision(2)} from the vectors that quantize gave with those ids. Decoding needs them equal.`,
      );
  });
}

/** A user's quantizer, with a message for each way in which it may not fit. */
export function checkedQuantizer(
  build: QuantizerBuilder,
  weights: Weights,
  sizes: QuantizerSizes,
): Quantizer {
  const quantizer = build(weights, sizes);
  for (const method of ["quantize", "lookUp"] as const)
    if (typeof quantizer?.[method] !== "function")
      throw new UsageError(
        `The quantizer has no ${method} function. It needs vocabularies, quantize and lookUp.`,
      );
  const { vocabularies } = quantizer;
  const isSize = (size: number): boolean => Number.isInteger(size) && size >= 2;
  if (!Array.isArray(vocabularies) || vocabularies.length === 0 || !vocabularies.every(isSize))
    throw new UsageError(
      `The quantizer's vocabularies cannot be ${JSON.stringify(vocabularies)}. List a whole number from 2 for each id of a vector.`,
    );
  const checked: Quantizer = {
    vocabularies,
    initializeFrom: quantizer.initializeFrom?.bind(quantizer),
    vectorOf: quantizer.vectorOf?.bind(quantizer),
    quantize(vectors, learn = false) {
      const result = quantizer.quantize(vectors, learn);
      withShape("The quantizer's vectors", result?.vectors, vectors.shape);
      withShape("The quantizer's ids", result.ids, [vectors.shape[0], vocabularies.length]);
      withShape("The quantizer's loss", result.loss, []);
      if (result.ids.dtype !== "int32")
        throw new UsageError(`The quantizer's ids are ${result.ids.dtype}. Give tf.cast(ids, "int32").`);
      return result;
    },
    lookUp: (ids) => withShape("The quantizer's lookUp", quantizer.lookUp(ids), [ids.shape[0], sizes.width]),
  };
  probe(checked, sizes.width);
  return checked;
}

/** The vocabularies of several quantizers whose ids lie side by side. */
export function vocabulariesOf(quantizers: readonly Quantizer[]): number[] {
  return quantizers.flatMap(({ vocabularies }) => vocabularies);
}

/** Each quantizer's vector for its own of `ids` [vector, id], where those lie side by side. */
export function lookUpEach(quantizers: readonly Quantizer[], ids: Tensor): Tensor[] {
  const counts = quantizers.map(({ vocabularies }) => vocabularies.length);
  return tf.split(ids, counts, 1).map((own, i) => quantizers[i].lookUp(own));
}

/** As {@link lookUpEach} for the ids of one patch, in plain numbers and with the vectors joined. */
export function joinedVectorOf(quantizers: readonly Quantizer[], ids: readonly number[]): Float64Array {
  let next = 0;
  const vectors = quantizers.map((quantizer) => {
    const own = ids.slice(next, (next += quantizer.vocabularies.length));
    return (
      quantizer.vectorOf?.(own) ??
      tf.tidy(() => quantizer.lookUp(tf.tensor([own], undefined, "int32")).dataSync())
    );
  });
  const joined = new Float64Array(vectors.length * vectors[0].length);
  vectors.forEach((vector, i) => joined.set(vector, i * vector.length));
  return joined;
}
