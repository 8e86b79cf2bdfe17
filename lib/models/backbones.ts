import { choose } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { resolveSettings, type SettingChanges } from "../training/settings.js";
import { bandVqEncoder } from "./bandvq/encoder.js";
import { biotBackbone, biotTfmBackbone } from "./biot.js";
import type { BackboneMethod, BackboneSettings } from "./network.js";
import { labramBackbone, neurorvqBackbone } from "./patch-backbones.js";
import { tfmTransformer } from "./tfm-transformer.js";

export const BACKBONES: Record<string, BackboneMethod> = {
  neurorvq: neurorvqBackbone,
  labram: labramBackbone,
  biot: biotBackbone,
  tfm: tfmTransformer,
  "biot-tfm": biotTfmBackbone,
  bandvq: bandVqEncoder,
};

export function backboneMethod(name: string): BackboneMethod {
  return choose("backbone", name, BACKBONES);
}

/** A preset with `changes`, checked. */
export function backboneSettings(
  name: string,
  preset: Preset,
  changes: SettingChanges = {},
): BackboneSettings {
  return resolveSettings(`${name} backbone`, backboneMethod(name), { preset, settings: changes });
}
