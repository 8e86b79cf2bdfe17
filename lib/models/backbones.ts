/** Any network as a backbone that can be pre-trained. */
import type { Preset } from "../base/preset.js";
import { resolveSettings, type SettingChanges } from "../training/settings.js";
import { contrastiveBackbone } from "./contrastive.js";
import type { ModelDefinition } from "./definition.js";
import type { BackboneMethod, BackboneSettings } from "./network.js";
import { pretrainableDefinition } from "./registry.js";

export function backboneMethod(model: string | ModelDefinition): BackboneMethod {
  const definition = pretrainableDefinition(model);
  return definition.backbone ?? contrastiveBackbone(definition);
}

/** A preset with `changes`, checked. */
export function backboneSettings(
  model: string | ModelDefinition,
  preset: Preset,
  changes: SettingChanges = {},
): BackboneSettings {
  const { name } = pretrainableDefinition(model);
  return resolveSettings(`${name} backbone`, backboneMethod(model), {
    preset,
    settings: changes,
  }) as BackboneSettings;
}
