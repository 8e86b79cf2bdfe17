/** The three ways of giving a model, and what they have in common. */
import { UsageError } from "../base/errors.js";
import type { Task } from "../datasets/tasks.js";
import { Tokenizer } from "../tokenizers/tokenizer.js";
import { type CommonSettings, commonSettingsOf } from "../training/settings.js";
import { TrainedModel } from "../training/trained-model.js";
import { definedPreprocessing, type ModelDefinition } from "./definition.js";
import { type ChannelChoice, type Examples, loadExamples } from "./examples.js";
import { PretrainedModel } from "./pretrained.js";
import { modelDefinition, readsIds } from "./registry.js";

/** A pre-trained model, or the name or definition of one that is trained from scratch. */
export type ModelLike = PretrainedModel | ModelDefinition | string;

export interface Model {
  definition: ModelDefinition;
  pretrained?: PretrainedModel;
}

export function resolveModel(model: ModelLike): Model {
  if (model instanceof PretrainedModel) return { definition: model.definition, pretrained: model };
  const definition = modelDefinition(model);
  if (!readsIds(definition)) return { definition };
  throw new UsageError(
    `${definition.name} reads a tokenizer's ids, so its name is not enough. Get it from pretrain or withoutPretraining.`,
  );
}

/** Whether it is trained step by step, and so takes settings and validation subjects. */
export function isNetwork(model: ModelLike): boolean {
  const { network, backbone, estimator } =
    model instanceof PretrainedModel ? model.definition : modelDefinition(model);
  return Boolean(network ?? backbone ?? estimator?.iterative);
}

/** What is done to a recording before this model, or tokenizer, sees it. */
export function preprocessingOf(model: ModelLike | Tokenizer): CommonSettings {
  if (model instanceof PretrainedModel || model instanceof Tokenizer) return commonSettingsOf(model.settings);
  return definedPreprocessing(resolveModel(model).definition);
}

/** The task's windows as this model, or tokenizer, needs them. */
export function examplesFor(
  model: ModelLike | Tokenizer,
  task: Task,
  choice: ChannelChoice = {},
): Promise<Examples> {
  const imported = model instanceof TrainedModel && model.provenance.importedFrom ? model : undefined;
  return loadExamples(task, preprocessingOf(model), choice, imported);
}
