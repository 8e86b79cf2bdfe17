/**
 * The NeuroRVQ tokenizer (arXiv 2510.13068, section 3). Where the paper and its authors' code differ, this follows the code.
 * Four branches see a patch at four time scales; each has its own residual quantizer; a shared decoder predicts the spectrum.
 * docs/neurorvq.md lists our departures.
 */
import { z } from "zod";
import { gelu, meanSquaredError } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import { layerNorm, mlp, projection, type Layer } from "../layers/basic.js";
import { polarSpectrum, waveformOf } from "../layers/fourier.js";
import { multiScaleEncoder } from "../layers/patch-encoder.js";
import { PHASE_LOSSES, phaseLoss, phaseOf, type PhaseLoss } from "../layers/phase.js";
import { ResidualQuantizer, type Quantized } from "../layers/quantizer.js";
import { patchTransformer, type Stack } from "../layers/transformer.js";
import { packScales, undoZScore, unpackScales, zScoreWindows, type ZScore } from "../layers/z-score.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import { patchMethod } from "./patch/method.js";
import { vocabulariesOf, type PatchModel } from "./patch/model.js";
import { NEURORVQ_TABLES, neurorvqIndices } from "./patch/embedding-indices.js";
import { PATCH_PRESETS, patchSchema, type PatchSettings } from "./patch/settings.js";
import { count } from "../training/settings.js";

interface OwnSettings {
  /** For each branch, the lengths of its two convolutions in samples. */
  kernels: number[][];
  stages: number;
  quantizer: "authors" | "ordinary";
  phaseLoss: PhaseLoss;
  /** The weight of the term that pulls the predicted phase onto the unit circle. */
  circleWeight: number;
  waveformWeight: number;
}

export type NeuroRvqSettings = PatchSettings & OwnSettings;

export const KERNELS_SCHEMA = z
  .array(z.array(count(255)).length(2))
  .min(1)
  .max(16);

/** The amplitude head is unbounded, and early in training its exponential would overflow. e²⁰ is far above any signal. */
const MAX_LOG_AMPLITUDE = 20;

export function neurorvqModel(settings: NeuroRvqSettings, weights = new Weights()): PatchModel {
  const {
    patchSamples: width,
    codeWidth,
    kernels,
    stages,
    codes,
    resetDeadCodes,
    heads,
    hiddenWidth,
  } = settings;
  const eachBranch = <T>(name: string, make: (scope: Weights) => T): T[] =>
    kernels.map((_, i) => make(weights.scope(`${name}_${i + 1}`)));
  const through = (layers: Layer[], branches: Tensor[]): Tensor[] => branches.map((x, i) => layers[i](x));

  function transformer(name: string, depth: number): Stack {
    const block = {
      width,
      heads,
      hiddenWidth,
      normEpsilon: 1e-5,
      attentionBias: true,
      headNorm: true,
      layerScale: null,
    };
    const stack = patchTransformer(weights.scope(name), { ...block, ...NEURORVQ_TABLES, depth });
    const norms = eachBranch(`${name}.fc_norm`, (scope) => layerNorm(scope, width, 1e-5));
    return (branches, indices) => through(norms, stack(branches, indices));
  }

  const filterBanks = multiScaleEncoder(weights.scope("encoder.patch_embed"), kernels);
  const encoder = transformer("encoder", settings.encoderDepth);
  const toCodeSpace = eachBranch("encode_task_layer", (scope) =>
    mlp(scope, [width, width, codeWidth], tf.tanh),
  );
  const rule =
    settings.quantizer === "authors"
      ? ({ kind: "unit", leftoverWeight: 0.4 } as const)
      : ({ kind: "ordinary" } as const);
  const quantizers = eachBranch(
    "quantize",
    (scope) => new ResidualQuantizer(scope, { ...rule, stages, codes, width: codeWidth, resetDeadCodes }),
  );
  const fromCodeSpace = eachBranch("decoder.patch_embed", (scope) => projection(scope, codeWidth, width));
  const decoder = transformer("decoder", settings.decoderDepth);
  const head = (name: string, activation: Layer): Layer =>
    mlp(weights.scope(`decode_task_layer_${name}`), [kernels.length * width, width, width], activation);
  const [amplitudeHead, sineHead, cosineHead] = [
    head("amplitude", gelu),
    head("angle_sin", tf.tanh),
    head("angle_cos", tf.tanh),
  ];

  function embed(batch: Tensors): Tensor[] {
    return through(toCodeSpace, encoder(filterBanks(batch.patches), batch)).map((x) =>
      tf.reshape(x, [-1, codeWidth]),
    );
  }

  /** Everything that is read off the input: its codes, and the targets whose statistics decoding needs. */
  function analyse(
    batch: Tensors,
    learn: boolean,
  ): { quantized: Quantized[]; ids: Tensor; angle: Tensor; amplitude: ZScore; waveform: ZScore } {
    const quantized = embed(batch).map((vectors, i) => quantizers[i].quantize(vectors, learn));
    const ids = tf.reshape(
      tf.concat(
        quantized.map(({ ids }) => ids),
        1,
      ),
      batch.patches.shape.with(-1, -1),
    );
    const { magnitude, angle } = polarSpectrum(batch.patches);
    return {
      quantized,
      ids,
      angle,
      amplitude: zScoreWindows(tf.log1p(magnitude)),
      waveform: zScoreWindows(batch.patches),
    };
  }

  /** From each branch's quantized vectors to the spectrum, and through its inverse to a z-scored waveform. */
  function predict(vectors: Tensor[], indices: Tensors, amplitudeScales: Omit<ZScore, "z">): Tensors {
    const sequences = through(fromCodeSpace, vectors).map((x) =>
      tf.reshape(x, [...indices.positionIndices.shape, width]),
    );
    const features = tf.concat(decoder(sequences, indices), 2); // [batch, patch, branch × width]
    const amplitude = amplitudeHead(features);
    const phase = phaseOf(settings.phaseLoss, tf.tanh(sineHead(features)), tf.tanh(cosineHead(features)));
    const magnitude = tf.sub(
      tf.exp(tf.minimum(undoZScore({ ...amplitudeScales, z: amplitude }), MAX_LOG_AMPLITUDE)),
      1,
    );
    return {
      amplitude,
      ...phase,
      waveform: zScoreWindows(waveformOf(magnitude, phase.cosine, phase.sine)).z,
    };
  }

  return {
    weights,
    quantizers,
    vocabularies: vocabulariesOf(quantizers),
    indices: neurorvqIndices(settings),
    scaleNames: ["log amplitude mean", "log amplitude deviation", "mean", "deviation"],
    embed,

    encode(batch) {
      const { ids, amplitude, waveform } = analyse(batch, false);
      return { ids, scales: packScales([amplitude, waveform]) };
    },

    decode(tokens) {
      const ids = tf.split(tf.reshape(tokens.ids, [-1, kernels.length * stages]), kernels.length, 1);
      const { waveform } = predict(
        quantizers.map((quantizer, i) => quantizer.lookUp(ids[i])),
        tokens,
        unpackScales(tokens.scales, 0),
      );
      return undoZScore({ ...unpackScales(tokens.scales, 1), z: waveform });
    },

    loss(batch, learn = true) {
      const target = analyse(batch, learn);
      const predicted = predict(
        target.quantized.map(({ vectors }) => vectors),
        batch,
        target.amplitude,
      );
      const amplitude = meanSquaredError(predicted.amplitude, target.amplitude.z);
      const phase = phaseLoss(settings, predicted, target.angle);
      const waveform = meanSquaredError(predicted.waveform, target.waveform.z);
      const commitment = tf.addN(target.quantized.map(({ loss }) => loss));
      const loss = tf.addN([amplitude, phase, tf.mul(settings.waveformWeight, waveform), commitment]);
      return { loss, amplitude, phase, waveform, commitment, ids: target.ids };
    },
  };
}

const AUTHORS: Omit<NeuroRvqSettings, keyof typeof PATCH_PRESETS.paper> = {
  rateHz: 200,
  bandHz: [0.5, 44.5],
  filterOrder: 3,
  notchHz: [50, 60, 100],
  clipMicrovolts: 500,
  kinds: [...BRAIN_KINDS],
  kernels: [
    [21, 9],
    [15, 7],
    [9, 5],
    [5, 3],
  ],
  stages: 8,
  codeWidth: 128,
  quantizer: "authors",
  phaseLoss: "unit-circle",
  circleWeight: 0.1,
  waveformWeight: 1,
  beta2: 0.999,
  clipNorm: 3,
};

/** Chosen on eegmat's Subject12 and Subject13, training on those before them. */
const LAPTOP = { ...AUTHORS, quantizer: "ordinary", codeWidth: 24, waveformWeight: 30, beta2: 0.98 } as const;

export const neurorvq = patchMethod<NeuroRvqSettings>(
  {
    name: "neurorvq",
    schema: patchSchema<OwnSettings>({
      kernels: KERNELS_SCHEMA,
      stages: count(64),
      quantizer: z.enum(["authors", "ordinary"]),
      phaseLoss: z.enum(PHASE_LOSSES),
      circleWeight: z.number().min(0),
      waveformWeight: z.number().min(0),
    }),
    presets: {
      quick: { ...LAPTOP, ...PATCH_PRESETS.quick },
      small: { ...LAPTOP, ...PATCH_PRESETS.small },
      paper: { ...AUTHORS, ...PATCH_PRESETS.paper },
    },
  },
  neurorvqModel,
);
