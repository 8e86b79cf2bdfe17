/**
 * The foundation models of NeuroRVQ (section 4) and LaBraM. Both read raw patches, not tokens: a tokenizer's ids are
 * only the targets of pre-training. They differ in their filter banks, and in having four branches or one.
 */
import { z } from "zod";
import { tf, type Tensor } from "../engine/tf.js";
import { normal, type Weights } from "../engine/weights.js";
import { layerNorm, linear, INIT_STD } from "../layers/basic.js";
import { labramPatchEncoder, multiScaleEncoder } from "../layers/patch-encoder.js";
import { patchTransformer, type StackSettings } from "../layers/transformer.js";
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
import { logitCount, type Backbone, type BackboneMethod, type BackboneSettings } from "./network.js";

interface MaskedSettings extends BackboneSettings {
  patchSamples: number;
  modernNames: boolean;
  hiddenWidth: number;
  layerScale: number;
}

interface Architecture extends Pick<StackSettings, "electrodes" | "times" | "normEpsilon" | "attentionBias"> {
  branches: number;
  filterBanks(patches: Tensor): Tensor[];
  indices: EmbeddingIndices;
  pretrainingNorm: string;
  headName(index: number): string;
  /** With which the classification head starts. */
  headStd: number;
}

function patchBackbone(settings: MaskedSettings, weights: Weights, architecture: Architecture): Backbone {
  const { patchSamples: width } = settings;
  const { branches, indices, normEpsilon, headName } = architecture;
  const transform = patchTransformer(weights, { ...settings, ...architecture, width, headNorm: true });
  const inputs: Backbone["inputs"] = (windows) => patchBatch(windows, width, indices);
  const embed = ({ patches }: Record<string, Tensor>): Tensor[] => architecture.filterBanks(patches);
  return {
    weights,
    inputs,
    patchSamples: width,
    maxTimeSteps: indices.maxTimeSteps,
    features: (batch) =>
      tf.concat(
        transform(embed(batch), batch).map((branch) => tf.mean(branch, 1)),
        1,
      ),

    addHead(classes) {
      const norm = layerNorm(weights.scope("fc_norm"), branches * width, normEpsilon);
      const head = linear(weights.scope("head"), branches * width, logitCount(classes), {
        init: normal(architecture.headStd),
      });
      return (features) => head(norm(features));
    },

    addPretraining(teacher) {
      const norm = layerNorm(weights.scope(architecture.pretrainingNorm), width, normEpsilon);
      return maskedPrediction(
        { weights, width, branches, inputs, embed, transform, norm, headName },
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
  depth: count(64),
  heads: count(256),
  hiddenWidth: count(16_384),
  layerScale: z.number().positive(),
};

function presets<Own>(
  common: CommonSettings,
  own: Own,
  paper: Partial<MaskedSettings>,
): BackboneMethod<MaskedSettings & Own>["presets"] {
  const small = {
    ...commonSettingsOf(common),
    ...own,
    patchSamples: 200,
    // One second of 19 channels. With four, a short run does not even learn which patches are simultaneous.
    windowPatches: 19,
    modernNames: true,
    depth: 2,
    heads: 4,
    hiddenWidth: 200,
    layerScale: 1,
    batchSize: 8,
    accumulate: 1,
    steps: 2000,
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
    depth: 12,
    heads: 10,
    hiddenWidth: 800,
    batchSize: 1,
    steps: null,
    learningRate: 5e-4,
  };
  return { quick: { ...small, depth: 1, steps: 250 }, small, paper: { ...small, ...sizes, ...paper } };
}

export const neurorvqBackbone: BackboneMethod<MaskedSettings & { kernels: number[][] }> = {
  tokenizer: TAUGHT,
  schema: z.object({ ...SHAPE, kernels: KERNELS_SCHEMA }).refine(...HEADS_FIT),
  presets: presets(
    neurorvq.presets.paper,
    { kernels: neurorvq.presets.paper.kernels },
    { layerScale: 1e-5, accumulate: 64, beta2: 0.999, clipNorm: null },
  ),
  build: (settings, weights) =>
    patchBackbone(settings, weights, {
      ...NEURORVQ_TABLES,
      normEpsilon: 1e-5,
      attentionBias: true,
      branches: settings.kernels.length,
      filterBanks: multiScaleEncoder(weights.scope("patch_embed"), settings.kernels),
      indices: neurorvqIndices(settings),
      pretrainingNorm: "norm_pre",
      headName: (index) => `head_pre_${index + 1}`,
      headStd: INIT_STD,
    }),
};

export const labramBackbone: BackboneMethod<MaskedSettings> = {
  tokenizer: TAUGHT,
  schema: z.object(SHAPE).refine(...HEADS_FIT),
  presets: presets(labram.presets.paper, {}, { layerScale: 0.1, accumulate: 512 }),
  build(settings, weights) {
    const filterBank = labramPatchEncoder(weights.scope("patch_embed"));
    return patchBackbone(settings, weights, {
      ...LABRAM_TABLES,
      normEpsilon: 1e-6,
      attentionBias: false,
      branches: 1,
      filterBanks: (patches) => [filterBank(tf.div(patches, LABRAM_UNIT))],
      indices: labramIndices(settings),
      pretrainingNorm: "norm",
      headName: (index) => (index === 0 ? "lm_head" : `lm_head_${index + 1}`),
      headStd: INIT_STD / 1000,
    });
  },
};

export const neurorvqBackboneModel: ModelDefinition = {
  name: "neurorvq",
  summary: "NeuroRVQ's foundation model: four filter banks and a transformer over patches",
  backbone: neurorvqBackbone,
};

export const labramBackboneModel: ModelDefinition = {
  name: "labram",
  summary: "LaBraM: one filter bank and a transformer over patches",
  backbone: labramBackbone,
};
