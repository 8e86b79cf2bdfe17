/**
 * The foundation models of NeuroRVQ (section 4) and LaBraM. Both read raw patches, not tokens: a tokenizer's ids are
 * only the targets of pre-training. They differ in their filter banks, and in having four branches or one.
 */
import { z } from "zod";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { normal, type Weights } from "../engine/weights.js";
import { tap } from "../layers/activations.js";
import { layerNorm, linear, INIT_STD } from "../layers/basic.js";
import { checkParts, type LayerBuilder, withShape } from "../layers/parts.js";
import { labramPatchEncoder, multiScaleEncoder } from "../layers/patch-encoder.js";
import { type BlockBuilder, patchTransformer, type StackSettings } from "../layers/transformer.js";
import { labram, LABRAM_UNIT } from "../tokenizers/labram.js";
import { KERNELS_SCHEMA, neurorvq } from "../tokenizers/neurorvq.js";
import {
  LABRAM_TABLES,
  labramIndices,
  NEURORVQ_TABLES,
  neurorvqIndices,
} from "../tokenizers/patch/embedding-indices.js";
import { HEADS_FIT } from "../tokenizers/patch/settings.js";
import { patchBatch, type EmbeddingIndices } from "../training/windows.js";
import { ADAMW, SCHEDULE_SCHEMA } from "../training/schedule.js";
import { COMMON_SCHEMA, commonSettingsOf, count, type CommonSettings } from "../training/settings.js";
import type { ModelDefinition } from "./definition.js";
import { maskedPrediction } from "./masked-prediction.js";
import {
  logitCount,
  type Backbone,
  type BackboneMethod,
  type BackboneSettings,
  type TokenLoss,
} from "./network.js";
import { initializeSpectrally } from "./spectral-init.js";

export interface PatchBackboneSettings extends BackboneSettings {
  patchSamples: number;
  modernNames: boolean;
  stripLabels: boolean;
  hiddenWidth: number;
  layerScale: number;
  /** With `spectral`, the front end and the first MLP begin as a measure of each patch's spectrum. */
  patchInit: "random" | "spectral";
}

export interface PatchBackboneParts {
  /** From patches [window, patch, sample] to a tensor of that shape for each branch. Default: the paper's filter banks. */
  frontEnd?: LayerBuilder<PatchBackboneSettings, (patches: Tensor) => Tensor[]>;
  /** Default: `transformerBlock`. */
  block?: BlockBuilder;
  /** Of pre-training. Default: `crossEntropy`. */
  loss?: TokenLoss;
}

interface Architecture extends Pick<StackSettings, "electrodes" | "times" | "normEpsilon" | "attentionBias"> {
  branches: number;
  filterBanks(patches: Tensor): Tensor[];
  indices: EmbeddingIndices;
  /** Of the paper's front end, for `initializeSpectrally`. */
  oversampling: number[];
  pretrainingNorm: string;
  headName(index: number): string;
  /** With which the classification head is initialised. */
  headStd: number;
}

function patchBackbone(
  settings: PatchBackboneSettings,
  weights: Weights,
  architecture: Architecture,
  { frontEnd, block, loss }: PatchBackboneParts,
): Backbone {
  const { patchSamples: width } = settings;
  const { branches, indices, normEpsilon, headName } = architecture;
  const transform = patchTransformer(weights, { ...settings, ...architecture, width, headNorm: true }, block);
  const spectral =
    settings.patchInit === "spectral" && !frontEnd
      ? initializeSpectrally(weights, architecture.oversampling)
      : [];
  const inputs: Backbone["inputs"] = (windows) => patchBatch(windows, width, indices);

  /** Each branch filters a patch, one second of one channel, at its own time scale: [window, patch, width] each. */
  const embed = ({ patches }: Tensors): Tensor[] =>
    architecture
      .filterBanks(patches)
      .map((x, i) => tap(`frontEnd.${i}`, withShape("The front end", x, patches.shape)));

  /** Attention lets each patch take in the other channels and seconds of its window. */
  const encode = (batch: Tensors): Tensor[] => transform(embed(batch), batch);

  return {
    weights,
    inputs,
    patchSamples: width,
    maxTimeSteps: indices.maxTimeSteps,
    // The mean over all patches: [window, branch × width].
    features: (batch) =>
      tap(
        "features",
        tf.concat(
          encode(batch).map((branch) => tf.mean(branch, 1)),
          1,
        ),
      ),
    sequence: (batch) => tf.concat(encode(batch), 2),

    addHead(classes) {
      const norm = layerNorm(weights.scope("fc_norm"), branches * width, normEpsilon);
      const head = linear(weights.scope("head"), branches * width, logitCount(classes), {
        init: normal(architecture.headStd),
      });
      return (features) => head(norm(features));
    },

    addPretraining(teacher) {
      // Ids say little of weak, fast rhythms, so predicting them would wear that measure away.
      for (const parameter of spectral) parameter.frozen = true;
      const norm = layerNorm(weights.scope(architecture.pretrainingNorm), width, normEpsilon);
      return maskedPrediction(
        { weights, width, branches, inputs, embed, transform, norm, headName, loss },
        teacher!,
      );
    },
  };
}

const TAUGHT: BackboneMethod["tokenizer"] = {
  role: "targets",
  inherited: ({ patchSamples, frameSamples }) => ({ patchSamples: patchSamples ?? frameSamples }),
};

const SHAPE = {
  ...COMMON_SCHEMA,
  ...SCHEDULE_SCHEMA,
  patchSamples: count(2048).multipleOf(8),
  windowPatches: count(1024),
  modernNames: z.boolean(),
  stripLabels: z.boolean(),
  depth: count(64),
  heads: count(256),
  hiddenWidth: count(16_384),
  layerScale: z.number().positive(),
  patchInit: z.enum(["random", "spectral"]),
};

function presets<Own>(
  common: CommonSettings,
  own: Own,
  paper: Partial<PatchBackboneSettings>,
): BackboneMethod<PatchBackboneSettings & Own>["presets"] {
  const small = {
    ...commonSettingsOf(common),
    ...own,
    patchSamples: 200,
    // One second of 19 channels. With four, a short run does not even learn which patches are simultaneous.
    windowPatches: 19,
    modernNames: true,
    stripLabels: false,
    depth: 2,
    heads: 4,
    hiddenWidth: 200,
    layerScale: 1,
    patchInit: "spectral" as const,
    batchSize: 8,
    accumulate: 1,
    steps: 3000,
    epochs: 50,
    ...ADAMW,
    learningRate: 1e-3,
    finalLearningRate: 1e-5,
    warmupFraction: 0.1,
    weightDecay: 0.05,
    beta2: 0.98,
    clipNorm: 3,
  };
  const sizes = {
    windowPatches: 256,
    modernNames: false,
    patchInit: "random" as const,
    depth: 12,
    heads: 10,
    hiddenWidth: 800,
    batchSize: 1,
    steps: null,
    learningRate: 5e-4,
  };
  return {
    quick: { ...small, depth: 1, steps: 250, patchInit: "random" },
    small,
    paper: { ...small, ...sizes, ...paper },
  };
}

/** NeuroRVQ's foundation model, with any `parts` in place of the paper's. */
export function neurorvqBackbone(parts: PatchBackboneParts = {}): ModelDefinition {
  checkParts("NeuroRVQ backbone", parts, ["frontEnd", "block", "loss"]);
  const backbone: BackboneMethod<PatchBackboneSettings & { kernels: number[][] }> = {
    tokenizer: TAUGHT,
    schema: z.object({ ...SHAPE, kernels: KERNELS_SCHEMA }).refine(...HEADS_FIT),
    presets: presets(
      neurorvq.presets.paper,
      { kernels: neurorvq.presets.paper.kernels },
      { layerScale: 1e-5, accumulate: 64, beta2: 0.999, clipNorm: null },
    ),
    build: (settings, weights) =>
      patchBackbone(
        settings,
        weights,
        {
          ...NEURORVQ_TABLES,
          normEpsilon: 1e-5,
          attentionBias: true,
          branches: settings.kernels.length,
          filterBanks:
            parts.frontEnd?.(weights.scope("patch_embed"), settings) ??
            multiScaleEncoder(weights.scope("patch_embed"), settings.kernels),
          indices: neurorvqIndices(settings),
          oversampling: [8, 4],
          pretrainingNorm: "norm_pre",
          headName: (index) => `head_pre_${index + 1}`,
          headStd: INIT_STD,
        },
        parts,
      ),
  };
  return {
    name: "neurorvq",
    summary: "NeuroRVQ's foundation model: four filter banks and a transformer over patches",
    backbone,
    // A step costs five times as much as LaBraM's.
    fineTuning: {
      small: { optimizer: "muon", learningRate: 1e-3, batchChannelSeconds: 450, stepRange: [150, 250] },
    },
  };
}

/** LaBraM, with any `parts` in place of the paper's. */
export function labramBackbone(parts: PatchBackboneParts = {}): ModelDefinition {
  checkParts("LaBraM backbone", parts, ["frontEnd", "block", "loss"]);
  // Queries and values have a bias by default in the authors' fine-tuning script, but not in their published recipe.
  const backbone: BackboneMethod<PatchBackboneSettings & { qkvBias: boolean }> = {
    tokenizer: TAUGHT,
    schema: z.object({ ...SHAPE, qkvBias: z.boolean() }).refine(...HEADS_FIT),
    presets: presets(labram.presets.paper, { qkvBias: false }, { layerScale: 0.1, accumulate: 512 }),
    build(settings, weights) {
      const frontEnd = (parts.frontEnd ?? labramFrontEnd)(weights.scope("patch_embed"), settings);
      return patchBackbone(
        settings,
        weights,
        {
          ...LABRAM_TABLES,
          normEpsilon: 1e-6,
          attentionBias: settings.qkvBias,
          branches: 1,
          filterBanks: (patches) => frontEnd(tf.div(patches, LABRAM_UNIT)),
          indices: labramIndices(settings),
          oversampling: [8, 1, 1],
          pretrainingNorm: "norm",
          headName: (index) => (index === 0 ? "lm_head" : `lm_head_${index + 1}`),
          headStd: INIT_STD / 1000,
        },
        parts,
      );
    },
  };
  return {
    name: "labram",
    summary: "LaBraM: one filter bank and a transformer over patches",
    backbone,
    fineTuning: { small: { optimizer: "muon", learningRate: 1e-3, stepRange: [200, 400] } },
  };
}

function labramFrontEnd(weights: Weights): (patches: Tensor) => Tensor[] {
  const filterBank = labramPatchEncoder(weights);
  return (patches) => [filterBank(patches)];
}
