/**
 * BandVQ's tokenizer (arXiv 2605.24921, section 2.3): an independent VQ-VAE for each band, which gives one code for each
 * second of one channel. The paper says only that it is convolutional; the layers are our choice.
 */
import { range } from "../../base/arrays.js";
import { gelu, meanSquaredError } from "../../engine/ops.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { Weights } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import {
  checkedQuantizer,
  lookUpEach,
  vocabulariesOf,
  type Quantizer,
  type QuantizerBuilder,
} from "../../layers/any-quantizer.js";
import { rowGroupNorm, temporalConvolution, type Layer } from "../../layers/basic.js";
import { hannMagnitude } from "../../layers/fourier.js";
import { fanInLinear } from "../../layers/linear-attention.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../../layers/parts.js";
import { ResidualQuantizer } from "../../layers/quantizer.js";
import type { BandVqSettings } from "./settings.js";

const LOSS_WEIGHTS = { absolute: 1.25, squared: 0.5, stft: 0.25, commitment: 1 };
const NORM_GROUPS = 4;

/** The sizes of one block, which works on [1, filter, token, sample]. */
export interface BandVqBlockSettings {
  inputs: number;
  outputs: number;
  kernel: number;
  /** 2 in the encoder, where a block halves the length, and 1 in the decoder. */
  stride: number;
}

/** What may be replaced in {@link bandVqModel}. Each part but the loss is built once for each band. */
export interface BandVqParts {
  /** The whole encoder, from normalised [token, sample] to [token, codeWidth]. */
  frontEnd?: LayerBuilder<BandVqSettings>;
  /** Each block of the encoder and the decoder. Default: convolution, group norm and GELU. */
  block?: LayerBuilder<BandVqBlockSettings>;
  /** Default: a `ResidualQuantizer`. */
  quantizer?: QuantizerBuilder;
  /** `predicted` and `target` have the normalised `waveform` [run, token, band, sample]. */
  loss?: LossFunction;
}

/** Tokens are [token, sample], normalised. Each is encoded and decoded alone. */
interface BandAutoencoder {
  quantizer: Quantizer;
  /** To [token, codeWidth]. */
  encode: Layer;
  decode: Layer;
}

function convolutionBlock(weights: Weights, { inputs, outputs, kernel, stride }: BandVqBlockSettings): Layer {
  const convolve = temporalConvolution(weights.scope("conv"), inputs, outputs, kernel, stride, [1, 1]);
  const norm = rowGroupNorm(weights.scope("norm"), NORM_GROUPS, outputs);
  return (x) => gelu(norm(convolve(x)));
}

function bandAutoencoder(
  settings: BandVqSettings,
  weights: Weights,
  codes: number,
  parts: BandVqParts,
): BandAutoencoder {
  const { patchSamples, filters, codeWidth, stages } = settings;
  const steps = range(filters.length - 1);
  const inner = [filters.at(-1)!, patchSamples / 2 ** steps.length];
  const innerSize = inner[0] * inner[1];

  function block(name: string, inputs: number, outputs: number, kernel: number, stride: number): Layer {
    const layer = (parts.block ?? convolutionBlock)(weights.scope(name), { inputs, outputs, kernel, stride });
    return (x) =>
      tap(
        weights.nameOf(name),
        withShape("A block", layer(x), [1, outputs, x.shape[2]!, x.shape[3]! / stride]),
      );
  }

  /** Learned FIR filters, and then blocks that each halve the rate, so that later filters span more of the second. */
  function convolutionalEncoder(): Layer {
    const first = temporalConvolution(weights.scope("first"), 1, filters[0], 7);
    const down = steps.map((i) => block(`down.${i}`, filters[i], filters[i + 1], 4, 2));
    const toCode = fanInLinear(weights.scope("to_code"), innerSize, codeWidth);
    return (tokens) => {
      const filtered = gelu(first(tf.reshape(tokens, [1, 1, -1, patchSamples]))); // [1, filter, token, sample]
      const maps = down.reduce((x, layer) => layer(x), filtered); // [1, filter, token, sample / 2ⁿ]
      // Flattening keeps the phase, which pooling over time would lose.
      return toCode(tf.reshape(tf.transpose(maps, [0, 2, 1, 3]), [-1, innerSize]));
    };
  }
  const encoder = parts.frontEnd?.(weights.scope("encoder"), settings) ?? convolutionalEncoder();

  // The bottleneck: a code stands for the shape of a second of this band. Its power is a token of its own.
  const sizes = { width: codeWidth, codes, stages };
  const quantizer = parts.quantizer
    ? checkedQuantizer(parts.quantizer, weights.scope("quantizer"), sizes)
    : new ResidualQuantizer(weights.scope("quantizer"), { kind: "ordinary", ...sizes, resetDeadCodes: true });

  // The decoder mirrors the encoder: it doubles the rate and smooths, until the waveform has its length again.
  const fromCode = fanInLinear(weights.scope("from_code"), codeWidth, innerSize);
  const up = steps.map((i) => block(`up.${i}`, filters.at(-1 - i)!, filters.at(-2 - i)!, 3, 1));
  const last = temporalConvolution(weights.scope("last"), filters[0], 1, 7);

  return {
    quantizer,
    encode(tokens) {
      const rows = tf.reshape(tokens, [-1, patchSamples]);
      return tap(
        weights.nameOf("latent"),
        withShape("The frontEnd", encoder(rows), [rows.shape[0], codeWidth]),
      );
    },
    decode(vectors) {
      const expanded = gelu(fromCode(tap(weights.nameOf("quantized"), vectors))); // [token, filter × sample / 2ⁿ]
      const coarse = tf.transpose(tf.reshape(expanded, [1, -1, ...inner]), [0, 2, 1, 3]);
      const maps = up.reduce((x, layer) => layer(repeatSamples(x)), coarse); // [1, filter, token, sample]
      return tf.reshape(last(maps), [-1, patchSamples]);
    },
  };
}

/** Each sample twice along the last axis. As a product with a matrix it is far faster than as a copy. */
function repeatSamples(x: Tensor): Tensor {
  const length = x.shape.at(-1)!;
  const copies = range(length).map((from) => range(2 * length).map((to) => Number(to >> 1 === from)));
  return tf.reshape(tf.matMul(tf.reshape(x, [-1, length]), copies), x.shape.with(-1, 2 * length));
}

/** [row, frame, size]: every segment of `size` samples that starts at a multiple of a quarter of that. */
function quarterHops(x: Tensor, size: number): Tensor {
  const blocks = Math.floor((4 * x.shape[1]!) / size);
  const cut = tf.reshape(tf.slice(x, 0, [-1, (blocks * size) / 4]), [x.shape[0], blocks, size / 4]);
  return tf.concat(
    range(4).map((i) => tf.slice(cut, [0, i, 0], [-1, blocks - 3, -1])),
    2,
  );
}

/** The mean absolute difference of magnitudes, averaged over the sizes that fit. Both signals are [run, token, sample]. */
export function stftLoss(
  rebuilt: Tensor,
  target: Tensor,
  { stftSizes, stftOver }: Pick<BandVqSettings, "stftSizes" | "stftOver">,
): Tensor {
  const [runs, tokens, samples] = target.shape;
  const sizes = stftSizes.filter((size) => stftOver === "token" || size <= tokens * samples);
  if (sizes.length === 0) return tf.scalar(0);
  const losses = sizes.map((size) => {
    const [a, b] = [rebuilt, target].map((x) => {
      const room = stftOver === "token" ? Math.max(0, size - samples) : 0;
      const rows = tf.reshape(x, [stftOver === "token" ? runs * tokens : runs, -1]);
      const padded = tf.pad(rows, [
        [0, 0],
        [Math.floor(room / 2), Math.ceil(room / 2)],
      ]);
      return hannMagnitude(quarterHops(padded, size), size / 2 + 1);
    });
    // A periodic Hann window's squares sum to 3/8 of its length.
    return tf.div(tf.mean(tf.abs(tf.sub(a, b))), Math.sqrt((3 * size) / 8));
  });
  return tf.div(tf.addN(losses), losses.length);
}

/** A batch has normalised `tokens` [run, token, band, sample]. */
export interface BandVqModel extends Trainable {
  quantizers: Quantizer[];
  /** The size of each codebook along the last axis of `ids`: band by band, and within a band stage by stage. */
  vocabularies: number[];
  /** What each band's quantizer is given: [run × token, codeWidth]. */
  embed(batch: Tensors): Tensor[];
  /** Gives `ids` [run × token, codebook]. */
  encode(batch: Tensors): { ids: Tensor };
  /** From those to normalised [token, band, sample]. */
  decode(ids: Tensor): Tensor;
  /** The sum over bands. Unless `learn` is false, which leaves the codebooks alone, only a training step may call this. */
  loss(batch: Tensors, learn?: boolean): Losses;
}

/** BandVQ's tokenizer network, with any `parts` in place of ours. */
export function bandVqModel(
  settings: BandVqSettings,
  weights = new Weights(),
  parts: BandVqParts = {},
): BandVqModel {
  checkParts("BandVQ", parts, ["frontEnd", "block", "quantizer", "loss"]);
  const bands = settings.codes.map((codes, i) =>
    bandAutoencoder(settings, weights.scope(`bands.${i}`), codes, parts),
  );
  const quantizers = bands.map(({ quantizer }) => quantizer);
  const embed = ({ tokens }: Tensors): Tensor[] =>
    tf.unstack(tokens, 2).map((own, i) => bands[i].encode(own));

  return {
    weights,
    quantizers,
    vocabularies: vocabulariesOf(quantizers),
    embed,
    encode: (batch) => ({
      ids: tf.concat(
        embed(batch).map((vectors, i) => quantizers[i].quantize(vectors).ids),
        1,
      ),
    }),
    decode: (ids) =>
      tf.stack(
        lookUpEach(quantizers, ids).map((vectors, i) => bands[i].decode(vectors)),
        1,
      ),

    loss(batch, learn = true) {
      const results = tf.unstack(batch.tokens, 2).map((target, i) => {
        const { vectors, ids, loss: commitment } = quantizers[i].quantize(bands[i].encode(target), learn);
        const rebuilt = tf.reshape(bands[i].decode(vectors), target.shape);
        const absolute = tf.mean(tf.abs(tf.sub(rebuilt, target)));
        return {
          ids,
          rebuilt,
          absolute,
          squared: meanSquaredError(rebuilt, target),
          stft: stftLoss(rebuilt, target, settings),
          commitment,
        };
      });
      const terms = Object.entries(LOSS_WEIGHTS).map(([name, weight]) => ({
        name,
        weight,
        total: tf.addN(results.map((result) => result[name as keyof typeof LOSS_WEIGHTS])),
      }));
      const totals = {
        ...Object.fromEntries(terms.map(({ name, total }) => [name, total])),
        loss: tf.addN(terms.map(({ weight, total }) => tf.mul(weight, total))),
      };
      const waveform = tf.stack(
        results.map(({ rebuilt }) => rebuilt),
        2,
      );
      return {
        ...lossesOf(parts.loss, totals, { predicted: { waveform }, target: { waveform: batch.tokens } }),
        ids: tf.concat(
          results.map(({ ids }) => ids),
          1,
        ),
      };
    },
  };
}
