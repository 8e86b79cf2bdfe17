/** The trained tokenizers that come with the package. Each has a card beside it in `weights/`. */
import fs from "node:fs";
import { packagePath } from "../base/package.js";

const SUMMARIES: Record<string, string> = {
  ladder: "the default: any rate from 11 to 416 bits a second, for any montage",
  neurorvq: "a small NeuroRVQ, at about 295 bits a second",
  tfm: "a small TFM-Tokenizer, which gives a spectrogram back",
  bandvq: "a small BandVQ, at 82 bits a second",
};

export const DEFAULT_MODEL = "ladder";

/** The trained models that come with neurotok, which `loadTokenizer` opens by name. */
export function listShippedModels(): { name: string; summary: string }[] {
  return Object.entries(SUMMARIES).map(([name, summary]) => ({ name, summary }));
}

/** Where the shipped model of this name lies, if there is one. */
export function shippedFile(name: string): string | undefined {
  return Object.hasOwn(SUMMARIES, name) ? packagePath("weights", `${name}.safetensors`) : undefined;
}

/** The file that `model` stands for: a file of that name if there is one, or else the shipped model. */
export function modelFile(model: string): string {
  const shipped = shippedFile(model);
  return shipped && !fs.statSync(model, { throwIfNoEntry: false })?.isFile() ? shipped : model;
}
