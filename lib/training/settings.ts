import { z } from "zod";
import { choose, UsageError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { currentSettings, RENAMED, withReleasedNames } from "../base/released-names.js";
import type { Preprocessing } from "../signal/preprocess.js";
import { CHANNEL_KINDS, type ChannelKind } from "../signal/recording.js";

/** What every tokenizer has: how it preprocesses a recording, and which channels it takes. */
export interface CommonSettings extends Preprocessing {
  kinds: ChannelKind[];
}

/** A check for each setting. */
export type Shape<T> = { [K in keyof T]: z.ZodType<T[K]> };

/** Changes to a preset, by name. */
export type SettingChanges = Readonly<Record<string, unknown>>;

/** A whole number from 1 to `most`. The limits stand far above any real use, and keep a slip from filling the memory. */
export function count(most: number): z.ZodNumber {
  return z.number().int().min(1).max(most);
}

/** One value may stand for a list of one, and `null` for an empty one. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess((value) => (value === null ? [] : [value].flat()), z.array(item));
}

const kinds = listOf(z.enum(CHANNEL_KINDS.filter((kind) => kind !== "trigger")));

export const COMMON_SCHEMA: Shape<CommonSettings> = {
  rateHz: z.number().min(1).max(100_000),
  bandHz: z
    .tuple([z.number().positive(), z.number().positive()])
    .refine(([low, high]) => low < high, "the lower edge must be below the upper one")
    .nullable(),
  filterOrder: count(12),
  notchHz: listOf(z.number().positive()),
  clipMicrovolts: z.number().positive().nullable(),
  kinds,
};

/** For a method that has no settings but the common ones. `extend` adds more. */
export const TOKENIZER_SCHEMA = z.object(COMMON_SCHEMA);

function parse<T>(what: string, schema: z.ZodType<T>, given: SettingChanges): T {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const key = String(path[0]);
  const reason = message.replace(/^(Invalid \w+|Too \w+): /, "");
  throw new UsageError(
    `The ${what} setting ${key} cannot be ${JSON.stringify(given[key])}: ${reason}. Choose another value.`,
  );
}

/** Anything that has settings: a check for them, and their values at each preset. */
export interface Configurable<Settings, Defaults = Settings> {
  schema: z.ZodType<Settings>;
  presets: Record<Preset, Defaults>;
}

/** `given` as `schema` reads it. An impossible value is a {@link UsageError} that names the setting and `what` it is for. */
export function checkSettings<T extends object>(
  what: string,
  schema: z.ZodType<T>,
  given: SettingChanges,
): T {
  return withReleasedNames(parse(what, schema, given), RENAMED.settings, false);
}

/** A preset, by default `quick`, with the changes in `settings`. An unknown name or an impossible value is a {@link UsageError}. */
export function resolveSettings<T extends object>(
  what: string,
  { schema, presets }: Configurable<T>,
  { preset = "quick", settings = {} }: { preset?: Preset; settings?: SettingChanges } = {},
): T {
  const defaults = choose("preset", preset, presets);
  const changes = currentSettings(settings, defaults);
  for (const key of Object.keys(changes)) choose(`${what} setting`, key, defaults as SettingChanges);
  // A preset's steps would otherwise outrank the epochs that were asked for.
  return checkSettings(what, schema, {
    ...defaults,
    ...("epochs" in changes && { steps: null }),
    ...changes,
  });
}

/** Refuses kinds that do not exist or are never tokenized. */
export function checkKinds(given: readonly string[]): ChannelKind[] {
  return parse("channel", z.object({ kinds }), { kinds: given }).kinds;
}

/** Only the preprocessing and the kinds, in a fixed order. */
export function commonSettingsOf({
  rateHz,
  bandHz,
  filterOrder,
  notchHz,
  clipMicrovolts,
  kinds,
}: CommonSettings): CommonSettings {
  return { rateHz, bandHz, filterOrder, notchHz, clipMicrovolts, kinds };
}
