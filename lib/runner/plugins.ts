/** Modules of a user's own, which register models, datasets and tokenizers or have one as their default export. */
import fs from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { InputError, messageOf } from "../base/errors.js";
import { type Extension, type ExtensionKind, listExtensions } from "../base/extensions.js";

export interface Plugin {
  url: string;
  /** All that it exports, with arrays spread out. */
  exports: unknown[];
  /** What it registered. */
  extensions: Extension[];
}

/** Each registry is loaded only if it is needed, since the models bring in TensorFlow.js. */
const REGISTRIES: Record<ExtensionKind, { fields: string[]; load(): Promise<(definition: never) => void> }> =
  {
    tokenizer: {
      fields: ["schema", "presets", "fit", "open"],
      load: async () => (await import("../tokenizers/registry.js")).registerTokenizer,
    },
    model: {
      fields: ["features", "network", "backbone", "estimator"],
      load: async () => (await import("../models/registry.js")).registerModel,
    },
    dataset: {
      fields: ["entries", "tasks"],
      load: async () => (await import("../datasets/registry.js")).registerDataset,
    },
  };

/** Whether a name that a user gave is the path of a module. */
export const isModulePath = (name: string): boolean => /\.[cm]?[jt]s$/.test(name);

/** The kind whose fields it has most of. */
function kindOf(definition: object): ExtensionKind | undefined {
  const count = (kind: ExtensionKind): number =>
    REGISTRIES[kind].fields.filter((field) => field in definition).length;
  return (Object.keys(REGISTRIES) as ExtensionKind[]).filter(count).sort((a, b) => count(b) - count(a))[0];
}

async function importPlugin(url: string, file: string, expected?: ExtensionKind): Promise<Plugin> {
  const before = listExtensions();
  const module = (await import(url).catch((error: unknown) => {
    throw new InputError(`${file} did not load: ${messageOf(error)}`, { cause: error });
  })) as { default?: unknown };
  const defaults = [module.default].flat().filter((each): each is object => Object(each) === each);
  const entryOf = (given: object): Extension | undefined =>
    listExtensions().find(({ definition }) => definition === given);
  for (const definition of defaults.filter((each) => !entryOf(each))) {
    const kind = kindOf(definition) ?? expected;
    if (!kind) continue;
    (await REGISTRIES[kind].load())(definition as never);
    entryOf(definition)!.moduleUrl = url;
  }
  const extensions = listExtensions().filter(
    (each) => !before.includes(each) || each.moduleUrl === url || defaults.includes(each.definition),
  );
  return { url, exports: Object.values(module).flat(), extensions };
}

const plugins = new Map<string, Plugin>();

/**
 * Imports a module by its path or URL, and registers its default export, which may be a list. That is taken to be of the
 * `expected` kind where its fields do not tell.
 */
export async function loadPlugin(file: string, expected?: ExtensionKind): Promise<Plugin> {
  const given = file.startsWith("file:") ? fileURLToPath(file) : file;
  if (!fs.statSync(given, { throwIfNoEntry: false })?.isFile())
    throw new InputError(`There is no module ${given}. Check the path.`);
  const url = pathToFileURL(fs.realpathSync(given)).href;
  if (!plugins.has(url)) plugins.set(url, await importPlugin(url, given, expected));
  return plugins.get(url)!;
}

/** `name` itself or, if it is the path of a module, the names of what that defines of these kinds. */
export async function namesDefinedBy(name: string, ...kinds: ExtensionKind[]): Promise<string[]> {
  if (!isModulePath(name)) return [name];
  const { extensions } = await loadPlugin(name, kinds[0]);
  const kind = kinds.find((each) => extensions.some((extension) => extension.kind === each));
  if (kind) return extensions.filter((each) => each.kind === kind).map((each) => each.name);
  throw new InputError(
    `${name} defines no ${kinds.join(" or ")}. Make one its default export, or register one there. docs/extending.md shows how.`,
  );
}
