import { z } from "zod";
import { choose, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import type { CommonSettings, SettingChanges, Shape } from "../training/settings.js";
import type { Method } from "./method.js";

/** A method's name, its settings' schema and its presets: all but its network. */
export type MethodDescription<Settings extends CommonSettings> = Pick<
  Method<Settings>,
  "name" | "schema" | "presets"
>;

export interface VariantOptions<Settings, Own> {
  /** A check for each setting that the variant adds, such as `{ levels: count(64) }`. */
  schema?: Shape<Own>;
  /** The added settings' values, and any changes to the others, for every preset. */
  settings?: NoInfer<Partial<Settings> & Own>;
}

/** The built-in of this name needs a newer compiler than the notebook kernel has. */
export type NoInfer<T> = [T][T extends unknown ? 0 : never];

/** The settings of `base` under a new name, for `patchMethod`, `tfmMethod`, `bandVqMethod` or `gruMethod`. */
export function variantOf<Settings extends CommonSettings, Own = unknown>(
  base: MethodDescription<Settings>,
  name: string,
  { schema, settings }: VariantOptions<Settings, Own> = {},
): MethodDescription<Settings & Own> {
  const changes: object = settings ?? {};
  const known = { ...base.presets.quick, ...schema } as SettingChanges;
  for (const key of Object.keys(changes)) choose(`${name} setting`, key, known);
  const unset = Object.keys(schema ?? {}).find((key) => !(key in changes || key in base.presets.quick));
  if (unset) throw new UsageError(`The ${name} setting ${unset} has no value. Give one in settings.`);
  // A preset's steps would otherwise outrank the epochs that were asked for.
  const changed = (preset: Preset): Settings & Own =>
    ({ ...base.presets[preset], ...("epochs" in changes && { steps: null }), ...changes }) as Settings & Own;
  return {
    name,
    schema: (schema ? z.intersection(base.schema, z.object(schema)) : base.schema) as z.ZodType<
      Settings & Own
    >,
    presets: { quick: changed("quick"), small: changed("small"), paper: changed("paper") },
  };
}
