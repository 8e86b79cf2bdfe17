import type { Preset, SettingChanges } from "neurotok";
import type { ComparedModel } from "neurotok/evaluation";

/** Those that the field expects beside any result, and that `quick` leaves out to stay quick. `settings` are for the network. */
export function slowBaselines(preset: Preset, settings?: SettingChanges): Record<string, ComparedModel> {
  const names = preset === "quick" ? [] : ["shallow-convnet", "spectrum", "covariance"];
  return Object.fromEntries(names.map((model) => [model, { model, settings }]));
}
