/** Looking inside a pre-trained model while it reads labelled or unlabelled windows. */
import { InputError } from "../base/errors.js";
import type { Arrays } from "../engine/session.js";
import { type ActivationOptions, activations } from "../layers/activations.js";
import { type WindowSet, windowsOf } from "./examples.js";
import { readExamples } from "./map-examples.js";
import type { PretrainedModel } from "./pretrained.js";

export interface BackboneActivationOptions extends ActivationOptions {
  /** How many of the first windows are taken. Default 1. */
  windows?: number;
}

/** The front end's output, each block's and the `features`, by name, for windows from `examplesFor`. */
export async function backboneActivations(
  model: PretrainedModel,
  examples: WindowSet,
  { windows = 1, ...options }: BackboneActivationOptions = {},
): Promise<Arrays> {
  const items = examples.items.slice(0, windows);
  if (items.length === 0) throw new InputError("There is no window to look at. Give at least one.");
  const backbone = model.backbone(0, { ...examples, rateHz: model.settings.rateHz, classes: [] });
  const read = await readExamples(backbone, { ...examples, items });
  return activations(
    (batch) => backbone.features(batch),
    backbone.inputs(windowsOf(read, read.items)),
    options,
  );
}
