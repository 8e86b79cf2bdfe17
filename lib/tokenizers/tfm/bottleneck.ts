/** TFM-Tokenizer's quantizer, which gives one id for each frame: the authors' codebook, ours with dead-code reset, or a user's. */
import { UsageError } from "../../base/errors.js";
import { meanSquaredError, straightThrough } from "../../engine/ops.js";
import { tf, type Tensor } from "../../engine/tf.js";
import type { Parameter, Weights } from "../../engine/weights.js";
import { checkedQuantizer, joinedVectorOf, type QuantizerBuilder } from "../../layers/any-quantizer.js";
import { Codebook } from "../../layers/codebook.js";
import type { Quantized } from "../../layers/quantizer.js";
import { SumCodebook } from "../../layers/sum-codebook.js";
import type { TfmSettings } from "./settings.js";

/** Vectors are [window, frame, width], and ids [window, frame]. */
export interface Bottleneck {
  codebook?: Parameter;
  /** The authors' codebook takes `updates` EMA steps, one for each view. With 0 nothing is learned. */
  quantize(vectors: Tensor, updates: number): Quantized;
  lookUp(ids: Tensor): Tensor;
  vectorOf(id: number): ArrayLike<number>;
}

function withCodebook(weights: Weights, { codes, width, resetDeadCodes }: TfmSettings): Bottleneck {
  const codebook = resetDeadCodes
    ? new Codebook(weights, { codes, width, geometry: "euclidean", resetDeadCodes })
    : new SumCodebook(weights, codes, width);
  return {
    codebook: codebook.vectors,
    quantize(vectors, updates) {
      const chosen = codebook.quantize(tf.reshape(vectors, [-1, width]), updates);
      const nearest = tf.reshape(chosen.codes, vectors.shape);
      return {
        ids: tf.reshape(chosen.ids, vectors.shape.slice(0, 2)),
        vectors: straightThrough(vectors, nearest),
        loss: meanSquaredError(vectors, nearest),
      };
    },
    lookUp: (ids) => tf.gather(codebook.vectors.read(), ids),
    vectorOf: (id) => codebook.vectors.data.subarray(id * width, (id + 1) * width),
  };
}

export function tfmBottleneck(weights: Weights, settings: TfmSettings, build?: QuantizerBuilder): Bottleneck {
  if (!build) return withCodebook(weights, settings);
  const { codes, width } = settings;
  const quantizer = checkedQuantizer(build, weights, { width, codes, stages: 1 });
  if (String(quantizer.vocabularies) !== String(codes))
    throw new UsageError(
      `TFM has one id for each frame, so its quantizer's vocabularies must be [${codes}], the setting codes. They are [${quantizer.vocabularies}].`,
    );
  return {
    quantize(vectors, updates) {
      const flat = quantizer.quantize(tf.reshape(vectors, [-1, width]), updates > 0);
      return {
        ids: tf.reshape(flat.ids, vectors.shape.slice(0, 2)),
        vectors: tf.reshape(flat.vectors, vectors.shape),
        loss: flat.loss,
      };
    },
    lookUp: (ids) => tf.reshape(quantizer.lookUp(tf.reshape(ids, [-1, 1])), [...ids.shape, width]),
    vectorOf: (id) => joinedVectorOf([quantizer], [id]),
  };
}
