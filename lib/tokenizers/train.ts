import { fitModel, type TrainingRecording, type TrainOptions } from "../training/fit.js";
import { loadMethod } from "./registry.js";
import { resolveSettings, type CommonSettings } from "../training/settings.js";
import { Tokenizer } from "./tokenizer.js";

/** The settings that `trainTokenizer` would use. An unknown name or an impossible value is an error. */
export async function tokenizerSettings(
  name: string,
  options: Pick<TrainOptions, "preset" | "settings"> = {},
): Promise<CommonSettings> {
  return resolveSettings(name, await loadMethod(name), options);
}

/** Trains the tokenizer called `name` on recordings as they were read: it preprocesses them itself. */
export async function trainTokenizer(
  name: string,
  recordings: readonly TrainingRecording[],
  options: TrainOptions = {},
): Promise<Tokenizer> {
  const method = await loadMethod(name);
  const settings = await tokenizerSettings(name, options);
  return new Tokenizer(method, await fitModel({ name, fit: method.fit, settings }, recordings, options));
}
