/**
 * LaBraM's tokenizer, VQ-NSP (Jiang et al., ICLR 2024): one code for each patch, trained to predict the magnitude
 * and the angle of its spectrum. The original has no way back to a waveform; ours undoes both z-scores and inverts the DFT.
 */
import { meanSquaredError } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import { layerNorm, mlp, projection, type Layer } from "../layers/basic.js";
import { polarSpectrum, waveformOf } from "../layers/fourier.js";
import { labramPatchEncoder } from "../layers/patch-encoder.js";
import { ResidualQuantizer, type Quantized } from "../layers/quantizer.js";
import { patchTransformer } from "../layers/transformer.js";
import { packScales, undoZScore, unpackScales, zScoreWindows, type ZScore } from "../layers/z-score.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import { patchMethod } from "./patch/method.js";
import type { PatchModel } from "./patch/model.js";
import { LABRAM_TABLES, labramIndices } from "./patch/embedding-indices.js";
import { PATCH_PRESETS, patchSchema, type PatchSettings } from "./patch/settings.js";

/** The network counts in units of this many microvolts. */
export const LABRAM_UNIT = 100;

export function labramModel(settings: PatchSettings, weights = new Weights()): PatchModel {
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
    const stack = patchTransformer(weights.scope(name), { ...block, ...LABRAM_TABLES, depth });
    const norm = layerNorm(weights.scope(`${name}.fc_norm`), width, 1e-6);
    return (x, indices) => norm(stack([x], indices)[0]);
  }

  const filterBank = labramPatchEncoder(weights.scope("encoder.patch_embed"));
  const encoder = transformer("encoder", settings.encoderDepth);
  const toCodeSpace = mlp(weights.scope("encode_task_layer"), [width, width, codeWidth], tf.tanh);
  const quantizer = new ResidualQuantizer(weights.scope("quantize"), {
    kind: "unit",
    stages: 1,
    codes,
    width: codeWidth,
    resetDeadCodes,
  });
  const fromCodeSpace = projection(weights.scope("decoder.patch_embed"), codeWidth, width);
  const decoder = transformer("decoder", settings.decoderDepth);
  const head = (name: string): Layer => mlp(weights.scope(name), [width, width, width], tf.tanh);
  const [magnitudeHead, angleHead] = [head("decode_task_layer"), head("decode_task_layer_angle")];

  function embed(batch: Tensors): Tensor[] {
    return [
      tf.reshape(toCodeSpace(encoder(filterBank(tf.div(batch.patches, LABRAM_UNIT)), batch)), [
        -1,
        codeWidth,
      ]),
    ];
  }

  /** Everything that is read off the input: its code, and the targets whose statistics decoding needs. */
  function analyse(batch: Tensors, learn: boolean): Quantized & { magnitude: ZScore; angle: ZScore } {
    const quantized = quantizer.quantize(embed(batch)[0], learn);
    const { magnitude, angle } = polarSpectrum(tf.div(batch.patches, LABRAM_UNIT));
    const ids = tf.reshape(quantized.ids, batch.patches.shape.with(-1, 1));
    return { ...quantized, ids, magnitude: zScoreWindows(magnitude), angle: zScoreWindows(angle) };
  }

  function predict(vectors: Tensor, indices: Tensors): Tensors {
    const features = decoder(
      tf.reshape(fromCodeSpace(vectors), [...indices.positionIndices.shape, width]),
      indices,
    );
    return { magnitude: magnitudeHead(features), angle: angleHead(features) };
  }

  return {
    weights,
    quantizers: [quantizer],
    vocabularies: [codes],
    indices: labramIndices(settings),
    scaleNames: ["magnitude mean", "magnitude deviation", "angle mean", "angle deviation"],
    embed,

    encode(batch) {
      const { ids, magnitude, angle } = analyse(batch, false);
      return { ids, scales: packScales([magnitude, angle]) };
    },

    decode(tokens) {
      const predicted = predict(quantizer.lookUp(tf.reshape(tokens.ids, [-1, 1])), tokens);
      const magnitude = undoZScore({ ...unpackScales(tokens.scales, 0), z: predicted.magnitude });
      const angle = undoZScore({ ...unpackScales(tokens.scales, 1), z: predicted.angle });
      return tf.mul(waveformOf(magnitude, tf.cos(angle), tf.sin(angle)), LABRAM_UNIT);
    },

    loss(batch, learn = true) {
      const target = analyse(batch, learn);
      const predicted = predict(target.vectors, batch);
      const amplitude = meanSquaredError(predicted.magnitude, target.magnitude.z);
      const phase = meanSquaredError(predicted.angle, target.angle.z);
      return {
        loss: tf.addN([amplitude, phase, target.loss]),
        amplitude,
        phase,
        commitment: target.loss,
        ids: target.ids,
      };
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

export const labram = patchMethod<PatchSettings>(
  {
    name: "labram",
    schema: patchSchema<unknown>({}),
    presets: {
      quick: { ...AUTHORS, ...PATCH_PRESETS.quick },
      small: { ...AUTHORS, ...PATCH_PRESETS.small },
      // Its own recipe has 1,024 windows a step.
      paper: { ...AUTHORS, ...PATCH_PRESETS.paper, accumulate: 512 },
    },
  },
  labramModel,
);
