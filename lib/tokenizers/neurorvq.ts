/**
 * The NeuroRVQ tokenizer (arXiv 2510.13068, section 3). Where the paper and its authors' code differ, this follows the code.
 * Four branches see a patch at four time scales; each has its own residual quantizer; a shared decoder predicts the spectrum.
 * docs/neurorvq.md lists our departures.
 */
import { z } from "zod";
import { UsageError } from "../base/errors.js";
import { gelu, meanSquaredError } from "../engine/ops.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import {
  checkedQuantizer,
  lookUpEach,
  vocabulariesOf,
  type QuantizerBuilder,
} from "../layers/any-quantizer.js";
import { fixOctaveFilters } from "../layers/octave-filters.js";
import { layerNorm, mlp, projection, type Layer } from "../layers/basic.js";
import { polarSpectrum, waveformOf } from "../layers/fourier.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../layers/parts.js";
import { multiScaleEncoder } from "../layers/patch-encoder.js";
import { PHASE_LOSSES, phaseLoss, phaseOf, type PhaseLoss } from "../layers/phase.js";
import { ResidualQuantizer, type Quantized } from "../layers/quantizer.js";
import { patchTransformer, type BlockBuilder, type Stack } from "../layers/transformer.js";
import { packScales, undoZScore, unpackScales, zScoreWindows, type ZScore } from "../layers/z-score.js";
import { BRAIN_KINDS } from "../signal/recording.js";
import { patchMethod } from "./patch/method.js";
import type { PatchModel } from "./patch/model.js";
import { NEURORVQ_TABLES, neurorvqIndices } from "./patch/embedding-indices.js";
import { PATCH_PRESETS, patchSchema, type PatchSettings } from "./patch/settings.js";
import { count } from "../training/settings.js";

/** docs/tokenizers.md explains each. */
export interface NeuroRvqSettings extends PatchSettings {
  /** For each branch, the lengths of its two convolutions in samples. */
  kernels: number[][];
  /** The paper's front end is `learned`. With `octaves` it is fixed at one octave a branch, and sees each window z-scored. */
  filterBank: "learned" | "octaves";
  stages: number;
  quantizer: "authors" | "ordinary";
  phaseLoss: PhaseLoss;
  /** The weight of the term that pulls the predicted phase onto the unit circle. */
  circleWeight: number;
  waveformWeight: number;
  /** The weight of the commitment term. */
  quantizationWeight: number;
}

export const KERNELS_SCHEMA = z
  .array(z.array(count(255)).length(2))
  .min(1)
  .max(16);

/** The amplitude head is unbounded, and early in training its exponential would overflow. e²⁰ is far above any signal. */
const MAX_LOG_AMPLITUDE = 20;

/** What may be replaced in {@link neurorvqModel}. There is a branch for each pair of `kernels`. */
export interface NeuroRvqParts {
  /** From patches [batch, patch, sample] to a tensor of that shape for each branch. Default: `multiScaleEncoder`. */
  frontEnd?: LayerBuilder<NeuroRvqSettings, (patches: Tensor) => Tensor[]>;
  /** Each block of the encoder and the decoder. Default: `transformerBlock`. */
  block?: BlockBuilder;
  /** Built once for each branch. Default: a `ResidualQuantizer`. */
  quantizer?: QuantizerBuilder;
  /** `predicted` has `amplitude`, `sine`, `cosine` and `waveform`; `target` has `amplitude`, `angle` and `waveform`. */
  loss?: LossFunction;
}

/** NeuroRVQ's tokenizer network, with any `parts` in place of the paper's. */
export function neurorvqModel(
  settings: NeuroRvqSettings,
  weights = new Weights(),
  parts: NeuroRvqParts = {},
): PatchModel {
  checkParts("NeuroRVQ", parts, ["frontEnd", "block", "quantizer", "loss"]);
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
  const tapEach = (name: string, branches: Tensor[]): Tensor[] =>
    branches.map((x, i) => tap(`${name}.${i}`, x));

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
    const stack = patchTransformer(weights.scope(name), { ...block, ...NEURORVQ_TABLES, depth }, parts.block);
    const norms = eachBranch(`${name}.fc_norm`, (scope) => layerNorm(scope, width, 1e-5));
    return (branches, indices) => tapEach(`${name}.output`, through(norms, stack(branches, indices)));
  }

  // Each branch is a bank of learned FIR filters. Long kernels favour slow rhythms, and short ones fast.
  const frontEndWeights = weights.scope("encoder.patch_embed");
  const frontEnd = parts.frontEnd?.(frontEndWeights, settings) ?? multiScaleEncoder(frontEndWeights, kernels);
  const fixedFilters = settings.filterBank === "octaves" && !parts.frontEnd;
  if (fixedFilters) fixOctaveFilters(frontEndWeights, kernels);

  // Attention lets a patch draw on the other channels and seconds of its window. The branches share its weights.
  const encoder = transformer("encoder", settings.encoderDepth);
  const toCodeSpace = eachBranch("encode_task_layer", (scope) =>
    mlp(scope, [width, width, codeWidth], tf.tanh),
  );

  // The bottleneck: each branch of a patch becomes `stages` residual VQ indices, from coarse to fine.
  const sizes = { width: codeWidth, codes, stages };
  const rule =
    settings.quantizer === "authors"
      ? ({ kind: "unit", leftoverWeight: 0.4 } as const)
      : ({ kind: "ordinary" } as const);
  const quantizers = eachBranch("quantize", (scope) =>
    parts.quantizer
      ? checkedQuantizer(parts.quantizer, scope, sizes)
      : new ResidualQuantizer(scope, { ...rule, ...sizes, resetDeadCodes }),
  );
  const vocabularies = vocabulariesOf(quantizers);

  // The decoder sees the codes alone. Its heads join the branches, and predict each frequency's log amplitude and phase.
  const fromCodeSpace = eachBranch("decoder.patch_embed", (scope) => projection(scope, codeWidth, width));
  const decoder = transformer("decoder", settings.decoderDepth);
  const head = (name: string, activation: Layer): Layer =>
    mlp(weights.scope(`decode_task_layer_${name}`), [kernels.length * width, width, width], activation);
  const amplitudeHead = head("amplitude", gelu);
  const sineHead = head("angle_sin", tf.tanh);
  const cosineHead = head("angle_cos", tf.tanh);

  function embed(batch: Tensors): Tensor[] {
    const input = fixedFilters ? zScoreWindows(batch.patches).z : batch.patches;
    const filtered = frontEnd(input); // for each branch, [batch, patch, width]
    if (filtered?.length !== kernels.length)
      throw new UsageError(
        `The frontEnd must give a list of ${kernels.length} tensors, one for each pair in the setting kernels.`,
      );
    for (const branch of filtered) withShape("Each branch of the frontEnd", branch, batch.patches.shape);
    const latent = through(toCodeSpace, encoder(tapEach("frontEnd", filtered), batch)); // [batch, patch, codeWidth]
    return tapEach(
      "latent",
      latent.map((x) => tf.reshape(x, [-1, codeWidth])),
    );
  }

  /** Everything that is read off the input: its codes, and the targets whose statistics decoding needs. */
  function analyse(
    batch: Tensors,
    learn: boolean,
  ): { quantized: Quantized[]; ids: Tensor; angle: Tensor; amplitude: ZScore; waveform: ZScore } {
    const quantized = embed(batch).map((vectors, i) => quantizers[i].quantize(vectors, learn));
    const byBranch = quantized.map(({ ids }) => ids); // each [batch × patch, stage]
    const ids = tf.reshape(tf.concat(byBranch, 1), batch.patches.shape.with(-1, -1)); // [batch, patch, branch × stage]
    const { magnitude, angle } = polarSpectrum(batch.patches); // [batch, patch, bin]
    return {
      quantized,
      ids,
      angle,
      // The logarithm keeps the strong slow rhythms from drowning out the weak fast ones.
      amplitude: zScoreWindows(tf.log1p(magnitude)),
      waveform: zScoreWindows(batch.patches),
    };
  }

  /** From each branch's quantized vectors to the spectrum, and through its inverse to a z-scored waveform. */
  function predict(vectors: Tensor[], indices: Tensors, amplitudeScales: Omit<ZScore, "z">): Tensors {
    const sequences = through(fromCodeSpace, tapEach("quantized", vectors)).map((x) =>
      tf.reshape(x, [...indices.positionIndices.shape, width]),
    );
    const features = tf.concat(decoder(sequences, indices), 2); // [batch, patch, branch × width]
    const amplitude = tap("amplitude", amplitudeHead(features)); // [batch, patch, bin]
    const phase = phaseOf(settings.phaseLoss, tf.tanh(sineHead(features)), tf.tanh(cosineHead(features)));
    const logAmplitude = tf.minimum(undoZScore({ ...amplitudeScales, z: amplitude }), MAX_LOG_AMPLITUDE);
    const magnitude = tf.sub(tf.exp(logAmplitude), 1);
    const waveform = waveformOf(magnitude, tap("cosine", phase.cosine), tap("sine", phase.sine)); // [batch, patch, sample]
    return { amplitude, ...phase, waveform: zScoreWindows(waveform).z };
  }

  return {
    weights,
    quantizers,
    vocabularies,
    indices: neurorvqIndices(settings),
    // Token files hold these names.
    scaleNames: ["log amplitude mean", "log amplitude deviation", "mean", "deviation"],
    embed,

    encode(batch) {
      const { ids, amplitude, waveform } = analyse(batch, false);
      return { ids, scales: packScales([amplitude, waveform]) };
    },

    decode(tokens) {
      const vectors = lookUpEach(quantizers, tf.reshape(tokens.ids, [-1, vocabularies.length]));
      const { waveform } = predict(vectors, tokens, unpackScales(tokens.scales, 0));
      return undoZScore({ ...unpackScales(tokens.scales, 1), z: waveform });
    },

    loss(batch, learn = true) {
      const { quantized, ids, ...input } = analyse(batch, learn);
      const predicted = predict(
        quantized.map(({ vectors }) => vectors),
        batch,
        input.amplitude,
      );
      const target = { amplitude: input.amplitude.z, angle: input.angle, waveform: input.waveform.z };
      const amplitude = meanSquaredError(predicted.amplitude, target.amplitude);
      const phase = phaseLoss(settings, predicted, target.angle);
      const waveform = meanSquaredError(predicted.waveform, target.waveform);
      const commitment = tf.addN(quantized.map(({ loss }) => loss));
      const loss = tf.addN([
        amplitude,
        phase,
        tf.mul(settings.waveformWeight, waveform),
        tf.mul(settings.quantizationWeight, commitment),
      ]);
      const terms = { loss, amplitude, phase, waveform, commitment };
      return { ...lossesOf(parts.loss, terms, { predicted, target }), ids };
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
  filterBank: "learned",
  stages: 8,
  codeWidth: 128,
  quantizer: "authors",
  phaseLoss: "unit-circle",
  circleWeight: 0.1,
  waveformWeight: 1,
  quantizationWeight: 1,
  beta2: 0.999,
  clipNorm: 3,
};

/** These two were chosen on eegmat's Subject12 and Subject13, training on those before them. */
const LAPTOP = { ...AUTHORS, quantizer: "ordinary", codeWidth: 24, waveformWeight: 30, beta2: 0.98 } as const;
const SMALL: NeuroRvqSettings = {
  ...LAPTOP,
  ...PATCH_PRESETS.small,
  filterBank: "octaves",
  // The highest octave of a patch holds 45 numbers.
  codeWidth: 48,
  codes: 1024,
  // The phase term weighs all frequencies alike, and so speaks for gamma. Commitment would pull weak directions to nothing.
  waveformWeight: 3,
  quantizationWeight: 0.03,
  optimizer: "muon",
  muonRateScale: 1.5,
  learningRate: 2e-3,
  batchSize: 12,
  steps: 4000,
};

/** The method `neurorvq`. `variantOf` takes over its settings and presets. */
export const neurorvq = patchMethod<NeuroRvqSettings>(
  {
    name: "neurorvq",
    schema: patchSchema<Omit<NeuroRvqSettings, keyof PatchSettings>>({
      kernels: KERNELS_SCHEMA,
      filterBank: z.enum(["learned", "octaves"]),
      stages: count(64),
      quantizer: z.enum(["authors", "ordinary"]),
      phaseLoss: z.enum(PHASE_LOSSES),
      circleWeight: z.number().min(0),
      waveformWeight: z.number().min(0),
      quantizationWeight: z.number().min(0),
    }),
    presets: {
      quick: { ...LAPTOP, ...PATCH_PRESETS.quick },
      small: SMALL,
      paper: { ...AUTHORS, ...PATCH_PRESETS.paper },
    },
  },
  neurorvqModel,
);
