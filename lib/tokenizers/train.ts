import { choose } from "../base/errors.js";
import { fitModel, type TrainingRecording, type TrainOptions } from "./fit.js";
import type { Method } from "./method.js";
import { loadMethod } from "./registry.js";
import { resolveSettings, type CommonSettings } from "./settings.js";
import { Tokenizer } from "./tokenizer.js";

/** The settings that `trainTokenizer` would use. An unknown name or an impossible value is an error. */
export async function tokenizerSettings(
  name: string,
  { preset = "quick", settings = {} }: Pick<TrainOptions, "preset" | "settings"> = {},
): Promise<CommonSettings> {
  const method: Method = await loadMethod(name);
  return resolveSettings(name, method.schema, choose("preset", preset, method.presets), settings);
}

/** Trains the tokenizer called `name` on recordings as they were read: it prepares them itself. */
export async function trainTokenizer(
  name: string,
  recordings: readonly TrainingRecording[],
  options: TrainOptions = {},
): Promise<Tokenizer> {
  const method = await loadMethod(name);
  const settings = await tokenizerSettings(name, options);
  return new Tokenizer(method, await fitModel({ name, fit: method.fit, settings }, recordings, options));
}
