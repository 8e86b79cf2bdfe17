/** From a list of models, as a user writes it, to what each stands for. */
import path from "node:path";
import { UsageError } from "../base/errors.js";
import type { Task } from "../datasets/tasks.js";
import { loadPretrained, type PretrainedModel } from "../models/pretrained.js";
import { listModels } from "../models/registry.js";
import { namesDefinedBy } from "../runner/plugins.js";
import { namesIn } from "./names.js";

export interface NamedModel {
  label: string;
  /** A name, or what a file held. */
  model: string | PretrainedModel;
  /** What followed a `+`. */
  tokenizer?: string;
}

const isFileName = (name: string): boolean => /[./\\]/.test(name);

/** A file's name without its folder and ending. Any other name stays as it is. */
const labelOf = (name: string): string => (isFileName(name) ? path.parse(name).name : name);

async function modelsNamed(entry: string): Promise<NamedModel[]> {
  // A path may hold a plus of its own, but no file's ending comes before that.
  const [, given, tokenizer] = /^([\w-]+|.+?\.(?:[cm]?[jt]s))\+(.+)$/.exec(entry) ?? [entry, entry];
  const named: NamedModel[] = [];
  for (const name of await namesDefinedBy(given, "model", "tokenizer")) {
    const model = isFileName(name) ? loadPretrained(name) : name;
    if (!tokenizer) {
      // A file may have the name of the model that it holds.
      const taken = model !== name && listModels().some((each) => each.name === labelOf(name));
      named.push({ label: taken ? path.basename(name) : labelOf(name), model });
      continue;
    }
    for (const each of await namesDefinedBy(tokenizer, "tokenizer"))
      named.push({ label: `${name}+${labelOf(each)}`, model, tokenizer: each });
  }
  return named;
}

/** Each entry is a name, a pre-trained model's file or a module. A name or module may be followed by `+` and a tokenizer. */
export async function namedModels(list: string): Promise<NamedModel[]> {
  const named: NamedModel[] = [];
  for (const entry of new Set(namesIn(list))) named.push(...(await modelsNamed(entry)));
  const twice = named.find(({ label }, i) => named.findIndex((other) => other.label === label) < i);
  if (twice)
    throw new UsageError(`Two of the models are called ${twice.label}. Leave one out, or rename it.`);
  return named;
}

/** The plain methods that the field expects for this task in particular. */
export function taskBaselines({ flickerHz = {} }: Task): string[] {
  return Object.keys(flickerHz).length > 0 ? ["cca"] : [];
}
