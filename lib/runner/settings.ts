import { choose, UsageError } from "../base/errors.js";
import type { ExperimentSettings } from "./experiment.js";

type Value = ExperimentSettings[string];

function convert(key: string, given: Value, standard: Value): Value {
  const text = String(given);
  if (typeof standard === "string") return text;
  if (typeof standard === "boolean") {
    if (text === "true" || text === "false") return text === "true";
    throw new UsageError(`The setting ${key} is "${text}". Give true or false.`);
  }
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new UsageError(`The setting ${key} is "${text}". Give a number, such as ${standard}.`);
}

/** The defaults of the experiment `id` with the `given` changes, which may be text from a command line. */
export function resolveSettings(
  id: string,
  defaults: ExperimentSettings,
  given: ExperimentSettings,
): ExperimentSettings {
  const settings = { ...defaults };
  for (const [key, value] of Object.entries(given)) {
    if (Object.keys(defaults).length === 0)
      throw new UsageError(`${id} has no settings. Leave out "${key}".`);
    settings[key] = convert(key, value, choose(`${id} setting`, key, defaults));
  }
  return settings;
}
