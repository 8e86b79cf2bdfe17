/** Every model that has a name. */
import { choose, UsageError } from "../base/errors.js";
import { noteExtension, registryTable } from "../base/extensions.js";
import { bandVqBackbone } from "./bandvq/encoder.js";
import { bandPowerModel, relativeBandPowerModel, slowWaveformModel, spectrumModel } from "./baselines.js";
import { biotBackbone, biotTfmBackbone } from "./biot.js";
import { ccaModel } from "./cca.js";
import { covarianceModel } from "./covariance.js";
import { checkDefinition, type ModelDefinition } from "./definition.js";
import { eegNetModel } from "./eegnet.js";
import { labramBackbone, neurorvqBackbone } from "./patch-backbones.js";
import { shallowConvNetModel } from "./shallow-convnet.js";
import { tfmBackbone } from "./tfm-transformer.js";

const MODELS: Record<string, ModelDefinition> = registryTable({
  "band-power": bandPowerModel,
  "relative-band-power": relativeBandPowerModel,
  "slow-waveform": slowWaveformModel,
  spectrum: spectrumModel,
  covariance: covarianceModel,
  cca: ccaModel,
  eegnet: eegNetModel,
  "shallow-convnet": shallowConvNetModel,
  neurorvq: neurorvqBackbone(),
  labram: labramBackbone(),
  biot: biotBackbone(),
  tfm: tfmBackbone(),
  "biot-tfm": biotTfmBackbone(),
  bandvq: bandVqBackbone(),
});
const BUILT_IN = Object.keys(MODELS);

/** Lets a model of your own go by its name wherever ours do. Registering a name again replaces its definition. */
export function registerModel(definition: ModelDefinition): void {
  const { name } = checkDefinition(definition);
  if (BUILT_IN.includes(name))
    throw new UsageError(`There is a model called ${name} already. Choose another name.`);
  MODELS[name] = definition;
  noteExtension("model", definition, registerModel);
}

/** The definition that has this name. A definition is checked and returned. */
export function modelDefinition(model: string | ModelDefinition): ModelDefinition {
  return typeof model === "string" ? choose("classifier", model, MODELS) : checkDefinition(model);
}

/** Whether its input is a tokenizer's ids, so that it comes from `pretrain` or `withoutPretraining`. */
export function readsIds({ backbone }: ModelDefinition): boolean {
  return backbone?.tokenizer?.role === "inputs";
}

/** Every model that has a name, those of `registerModel` included. `tokenizer` is the method whose ids it reads, if it reads any. */
export function listModels(): { name: string; summary: string; tokenizer?: string }[] {
  return Object.values(MODELS).map((definition) => ({
    name: definition.name,
    summary: definition.summary ?? "your own",
    ...(readsIds(definition) && { tokenizer: definition.backbone!.tokenizer!.name }),
  }));
}

/** The models that can be trained from their name alone. */
export function listClassifiers(): string[] {
  return Object.values(MODELS).flatMap((definition) => (readsIds(definition) ? [] : definition.name));
}

/** As {@link modelDefinition}, for a model that is to be pre-trained. */
export function pretrainableDefinition(model: string | ModelDefinition): ModelDefinition {
  const networks = Object.entries(MODELS).filter(([, { network, backbone }]) => network ?? backbone);
  const definition =
    typeof model === "string"
      ? choose("backbone", model, Object.fromEntries(networks))
      : checkDefinition(model);
  if (definition.network ?? definition.backbone) return definition;
  throw new UsageError(
    `${definition.name} has no "network" or "backbone", so there is nothing to pre-train.`,
  );
}
