/** `neurotok/nn`: what networks are made of, and each paper's network with parts that can be replaced. */

// Tensors, parameters and training.
export type { NdArray } from "./base/ndarray.js";
export type { Preset } from "./base/preset.js";
export { Random } from "./base/random.js";
export * from "./engine/index.js";
export { softmaxAttention, standardize } from "./engine/ops.js";
export { fanInUniform, filled, glorot, normal, uniform } from "./engine/weights.js";

// Layers.
export { type ActivationOptions, activations, tap } from "./layers/activations.js";
export {
  averagePool,
  convolveRows,
  groupNorm,
  joinHeads,
  type Layer,
  layerNorm,
  linear,
  type LinearOptions,
  maxPool,
  mlp,
  projection,
  rowGroupNorm,
  splitHeads,
  temporalConvolution,
  trailingGroupNorm,
} from "./layers/basic.js";
export { batchNorm, type BatchNormOptions, type TrainingAwareLayer } from "./layers/batch-norm.js";
export { conv1d, type Conv1dOptions } from "./layers/conv1d.js";
export { dropout, dropoutMask } from "./layers/dropout.js";
export { hannMagnitude, polarSpectrum, waveformOf } from "./layers/fourier.js";
export { gru, orthogonal } from "./layers/gru.js";
export {
  type BlockExtras,
  fanInLinear,
  type LinearAttentionBlock,
  linearAttentionBlock,
  type LinearAttentionBlockBuilder,
  type LinearAttentionSettings,
  type LinearAttentionStack,
  linearAttentionStack,
  sinusoids,
} from "./layers/linear-attention.js";
export type { LayerBuilder, LossFunction } from "./layers/parts.js";
export { labramPatchEncoder, multiScaleEncoder } from "./layers/patch-encoder.js";
export { PHASE_LOSSES, type PhaseLoss, phaseLoss, phaseOf, unitCircleLoss } from "./layers/phase.js";
export {
  attention,
  type Block,
  type BlockBuilder,
  type BlockSettings,
  patchTransformer,
  type Stack,
  type StackSettings,
  transformerBlock,
} from "./layers/transformer.js";
export { packScales, undoZScore, unpackScales, type ZScore, zScoreWindows } from "./layers/z-score.js";

// Quantizers.
export type { Quantizer, QuantizerBuilder, QuantizerSizes } from "./layers/any-quantizer.js";
export { Codebook, type CodebookSettings, type Distance, kMeans } from "./layers/codebook.js";
export {
  fitResidualKMeans,
  type Quantized,
  type QuantizerSettings,
  ResidualQuantizer,
} from "./layers/quantizer.js";

// From a network to a tokenization method.
export {
  type TokenizerActivationOptions,
  type TokenizerActivations,
  tokenizerActivations,
} from "./tokenizers/activations.js";
export type { Method } from "./tokenizers/method.js";
export { labramIndices, type Naming, neurorvqIndices } from "./tokenizers/patch/embedding-indices.js";
export { patchMethod } from "./tokenizers/patch/method.js";
export type { PatchModel } from "./tokenizers/patch/model.js";
export {
  PATCH_PRESETS,
  patchSchema,
  type PatchSettings,
  type PatchSizes,
} from "./tokenizers/patch/settings.js";
export {
  type MethodDescription,
  type NoInfer,
  variantOf,
  type VariantOptions,
} from "./tokenizers/variant.js";
export type { Schedule } from "./training/schedule.js";
export { type CommonSettings, type Configurable, count, listOf, type Shape } from "./training/settings.js";
export type { EmbeddingIndices } from "./training/windows.js";

// The papers' tokenizers.
export { bandvq, bandVqMethod } from "./tokenizers/bandvq/method.js";
export {
  type BandVqBlockSettings,
  type BandVqModel,
  bandVqModel,
  type BandVqParts,
  stftLoss,
} from "./tokenizers/bandvq/model.js";
export type { BandVqSettings } from "./tokenizers/bandvq/settings.js";
export { gruCausal, gruMethod, gruNoncausal } from "./tokenizers/gru/method.js";
export { type GruModel, gruModel, type GruParts } from "./tokenizers/gru/model.js";
export type { GruSettings } from "./tokenizers/gru/settings.js";
export { labram, labramModel, type LabramParts } from "./tokenizers/labram.js";
export { neurorvq, neurorvqModel, type NeuroRvqParts, type NeuroRvqSettings } from "./tokenizers/neurorvq.js";
export { tfm, tfmMethod } from "./tokenizers/tfm/method.js";
export { type TfmModel, tfmModel, type TfmParts } from "./tokenizers/tfm/model.js";
export type { TfmSettings } from "./tokenizers/tfm/settings.js";

// The papers' models.
export {
  type MegGptBlock,
  megGptBlock,
  type MegGptNetwork,
  megGptNetwork,
  type MegGptParts,
} from "./models/meg-gpt/network.js";
export { MEG_GPT_PRESETS, type MegGptSettings, type MegGptSizes } from "./models/meg-gpt/settings.js";
export { backboneActivations, type BackboneActivationOptions } from "./models/activations.js";
export { bandVqBackbone, type BandVqBackboneParts } from "./models/bandvq/encoder.js";
export { biotBackbone, type BiotParts, type BiotSettings, biotTfmBackbone } from "./models/biot.js";
export type { ModelDefinition } from "./models/definition.js";
export { eegNet } from "./models/eegnet.js";
export type { Encoder, ForwardPass } from "./models/network.js";
export type { Backbone, BackboneMethod, Network, TokenLoss } from "./models/network.js";
export {
  labramBackbone,
  neurorvqBackbone,
  type PatchBackboneParts,
  type PatchBackboneSettings,
} from "./models/patch-backbones.js";
export { tfmBackbone, type TfmBackboneParts } from "./models/tfm-transformer.js";
