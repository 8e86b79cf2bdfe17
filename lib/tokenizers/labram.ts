/**
 * LaBraM's tokenizer, VQ-NSP (Jiang et al., ICLR 2024): one code for each patch, trained to predict the magnitude
 * and the angle of its spectrum. The original has no way back to a waveform; ours undoes both z-scores and inverts the DFT.
 */
import { meanSquaredError } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { checkedQuantizer, type QuantizerBuilder } from "../layers/any-quantizer.js";
import { layerNorm, mlp, projection, type Layer } from "../layers/basic.js";
import { polarSpectrum, waveformOf } from "../layers/fourier.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../layers/parts.js";
import { labramPatchEncoder } from "../layers/patch-encoder.js";
import { ResidualQuantizer, type Quantized } from "../layers/quantizer.js";
import { patchTransformer, type BlockBuilder } from "../layers/transformer.js";
import { packScales, undoZScore, unpackScales, zScoreWindows, type ZScore } from "../layers/z-score.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import { patchMethod } from "./patch/method.js";
import type { PatchModel } from "./patch/model.js";
import { LABRAM_TABLES, labramIndices } from "./patch/embedding-indices.js";
import { PATCH_PRESETS, patchSchema, type PatchSettings } from "./patch/settings.js";

/** The network counts in units of this many microvolts. */
export const LABRAM_UNIT = 100;

/** What may be replaced in {@link labramModel}. */
export interface LabramParts {
  /** From patches [batch, patch, sample], in units of 100 µV, to the same shape. Default: `labramPatchEncoder`. */
  frontEnd?: LayerBuilder<PatchSettings>;
  /** Each block of the encoder and the decoder. Default: `transformerBlock`. */
  block?: BlockBuilder;
  /** Default: a `ResidualQuantizer` of one stage. */
  quantizer?: QuantizerBuilder;
  /** `predicted` and `target` have the z-scored `magnitude` and `angle`. */
  loss?: LossFunction;
}

/** LaBraM's tokenizer network, with any `parts` in place of the paper's. */
export function labramModel(
  settings: PatchSettings,
  weights = new Weights(),
  parts: LabramParts = {},
): PatchModel {
  checkParts("LaBraM", parts, ["frontEnd", "block", "quantizer", "loss"]);
  const { patchSamples: width, codeWidth, codes, resetDeadCodes, heads, hiddenWidth } = settings;

  function transformer(name: string, depth: number): (x: Tensor, indices: Tensors) => Tensor {
    const block = {
      width,
      heads,
      hiddenWidth,
      normEpsilon: 1e-6,
      attentionBias: true,
      headNorm: false,
      layerScale: null,
    };
    const stack = patchTransformer(weights.scope(name), { ...block, ...LABRAM_TABLES, depth }, parts.block);
    const norm = layerNorm(weights.scope(`${name}.fc_norm`), width, 1e-6);
    return (x, indices) => tap(`${name}.output`, norm(stack([x], indices)[0]));
  }

  // A bank of learned FIR filters turns a second of one channel into as many features as it has samples.
  const frontEnd = (parts.frontEnd ?? labramPatchEncoder)(weights.scope("encoder.patch_embed"), settings);

  // Attention lets a patch draw on the other channels and seconds of its window.
  const encoder = transformer("encoder", settings.encoderDepth);
  const toCodeSpace = mlp(weights.scope("encode_task_layer"), [width, width, codeWidth], tf.tanh);

  // The bottleneck: a patch becomes the one code that is nearest by cosine.
  const sizes = { width: codeWidth, codes, stages: 1 };
  const quantizer = parts.quantizer
    ? checkedQuantizer(parts.quantizer, weights.scope("quantize"), sizes)
    : new ResidualQuantizer(weights.scope("quantize"), { kind: "unit", ...sizes, resetDeadCodes });
  const { vocabularies } = quantizer;

  // The decoder sees the codes alone, and its heads predict each frequency's magnitude and phase angle.
  const fromCodeSpace = projection(weights.scope("decoder.patch_embed"), codeWidth, width);
  const decoder = transformer("decoder", settings.decoderDepth);
  const head = (name: string): Layer => mlp(weights.scope(name), [width, width, width], tf.tanh);
  const magnitudeHead = head("decode_task_layer");
  const angleHead = head("decode_task_layer_angle");

  function embed(batch: Tensors): Tensor[] {
    const filtered = frontEnd(tf.div(batch.patches, LABRAM_UNIT)); // [batch, patch, width]
    tap("frontEnd", withShape("The frontEnd", filtered, batch.patches.shape));
    const latent = toCodeSpace(encoder(filtered, batch)); // [batch, patch, codeWidth]
    return [tap("latent", tf.reshape(latent, [-1, codeWidth]))];
  }

  /** Everything that is read off the input: its code, and the targets whose statistics decoding needs. */
  function analyse(batch: Tensors, learn: boolean): Quantized & { magnitude: ZScore; angle: ZScore } {
    const quantized = quantizer.quantize(embed(batch)[0], learn);
    const { magnitude, angle } = polarSpectrum(tf.div(batch.patches, LABRAM_UNIT));
    const ids = tf.reshape(quantized.ids, batch.patches.shape.with(-1, vocabularies.length));
    return { ...quantized, ids, magnitude: zScoreWindows(magnitude), angle: zScoreWindows(angle) };
  }

  function predict(vectors: Tensor, indices: Tensors): Tensors {
    const features = decoder(
      tf.reshape(fromCodeSpace(tap("quantized", vectors)), [...indices.positionIndices.shape, width]),
      indices,
    );
    // Each is [batch, patch, bin].
    return { magnitude: tap("magnitude", magnitudeHead(features)), angle: tap("angle", angleHead(features)) };
  }

  return {
    weights,
    quantizers: [quantizer],
    vocabularies,
    indices: labramIndices(settings),
    // Token files hold these names.
    scaleNames: ["magnitude mean", "magnitude deviation", "angle mean", "angle deviation"],
    embed,

    encode(batch) {
      const { ids, magnitude, angle } = analyse(batch, false);
      return { ids, scales: packScales([magnitude, angle]) };
    },

    decode(tokens) {
      const predicted = predict(quantizer.lookUp(tf.reshape(tokens.ids, [-1, vocabularies.length])), tokens);
      const magnitude = undoZScore({ ...unpackScales(tokens.scales, 0), z: predicted.magnitude });
      const angle = undoZScore({ ...unpackScales(tokens.scales, 1), z: predicted.angle });
      return tf.mul(waveformOf(magnitude, tf.cos(angle), tf.sin(angle)), LABRAM_UNIT);
    },

    loss(batch, learn = true) {
      const { vectors, ids, loss: commitment, magnitude, angle } = analyse(batch, learn);
      const predicted = predict(vectors, batch);
      const target = { magnitude: magnitude.z, angle: angle.z };
      const amplitude = meanSquaredError(predicted.magnitude, target.magnitude);
      const phase = meanSquaredError(predicted.angle, target.angle);
      const terms = { loss: tf.addN([amplitude, phase, commitment]), amplitude, phase, commitment };
      return { ...lossesOf(parts.loss, terms, { predicted, target }), ids };
    },
  };
}

const AUTHORS: Omit<PatchSettings, keyof typeof PATCH_PRESETS.paper> = {
  rateHz: 200,
  bandHz: [0.1, 75],
  filterOrder: 3,
  notchHz: [50],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
  codeWidth: 64,
  beta2: 0.99,
  clipNorm: null,
};

/** The method `labram`. `variantOf` takes over its settings and presets. */
export const labram = patchMethod<PatchSettings>(
  {
    name: "labram",
    schema: patchSchema<unknown>({}),
    presets: {
      quick: { ...AUTHORS, ...PATCH_PRESETS.quick },
      // A step of Muon has a fixed cost, which a larger batch spreads.
      small: {
        ...AUTHORS,
        ...PATCH_PRESETS.small,
        optimizer: "muon",
        muonRateScale: 2,
        batchSize: 24,
        steps: 2000,
      },
      // Its own recipe has 1,024 windows a step.
      paper: { ...AUTHORS, ...PATCH_PRESETS.paper, accumulate: 512 },
    },
  },
  labramModel,
);
