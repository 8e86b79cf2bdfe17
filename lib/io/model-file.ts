/** A trained model as safetensors. Its settings and provenance are JSON in the metadata. */
import type { NdArray } from "../base/ndarray.js";
import type { Preset } from "../base/preset.js";
import { digestOfTensors, readSafetensors, writeSafetensors } from "../base/safetensors.js";

const FORMAT_VERSION = 1;

/** How a model came to be. It holds no times or paths, so the same training gives the same file. */
export interface ModelProvenance {
  /** The name and digest of the file whose weights were imported. Their training is unknown: the other fields are placeholders. */
  importedFrom?: { file: string; sha256: string };
  preset: Preset;
  seed: number;
  /** Whom it was trained on, where the recordings say. */
  subjects: string[];
  validationSubjects: string[];
  /** Where each training recording came from. */
  origins: string[];
  /** Of training signal, summed over channels. */
  channelSeconds: number;
  /** SHA-256 of the preprocessed training signal. */
  dataDigest: string;
  /** Of the tokenizer whose ids a pre-trained model learned to predict. */
  tokenizerDigest?: string;
  /** Of a classifier: the mains hum that was removed from its recordings before their preprocessing. */
  inputNotchHz?: number[];
  /** The training log. Methods that are not trained step by step have none. */
  history: Record<string, number>[];
}

export interface StoredModel {
  /** The method's name. */
  method: string;
  settings: object;
  provenance: ModelProvenance;
  tensors: Record<string, NdArray>;
  /** The tokenizer whose ids it reads, without which it is of no use. */
  tokenizer?: StoredModel;
}

/** Begins the names of the carried tokenizer's tensors in a file. */
const CARRIED = "tokenizer/";

/** Ends the `method` of a pre-trained model, which may share its name with a tokenizer. */
export const BACKBONE_SUFFIX = "-backbone";

export function isPretrainedModel({ method }: StoredModel): boolean {
  return method.endsWith(BACKBONE_SUFFIX);
}

/** SHA-256 of all that decides a model's tokens. Token files carry it. */
export function modelDigest({ method, settings, tensors, tokenizer }: StoredModel): string {
  return digestOfTensors(tensors, {
    method,
    settings: JSON.stringify(settings),
    ...(tokenizer && { tokenizer: modelDigest(tokenizer) }),
  });
}

export function writeModel(
  file: string,
  { method, settings, provenance, tensors, tokenizer }: StoredModel,
): void {
  const carried = Object.entries(tokenizer?.tensors ?? {}).map(([name, tensor]) => [CARRIED + name, tensor]);
  writeSafetensors(
    file,
    { ...tensors, ...Object.fromEntries(carried) },
    {
      formatVersion: String(FORMAT_VERSION),
      content: "model",
      method,
      settings: JSON.stringify(settings),
      provenance: JSON.stringify(provenance),
      ...(tokenizer && { tokenizer: JSON.stringify({ ...tokenizer, tensors: undefined }) }),
    },
  );
}

export function readModel(file: string): StoredModel {
  const { tensors, metadata } = readSafetensors(
    file,
    "model",
    FORMAT_VERSION,
    'Give a file that "neurotok train" wrote.',
  );
  const part = (carried: boolean): StoredModel["tensors"] =>
    Object.fromEntries(
      Object.entries(tensors)
        .filter(([name]) => name.startsWith(CARRIED) === carried)
        .map(([name, tensor]) => [name.slice(carried ? CARRIED.length : 0), tensor]),
    );
  return {
    method: metadata.method,
    settings: JSON.parse(metadata.settings) as object,
    provenance: JSON.parse(metadata.provenance) as ModelProvenance,
    tensors: part(false),
    ...(metadata.tokenizer && {
      tokenizer: { ...(JSON.parse(metadata.tokenizer) as StoredModel), tensors: part(true) },
    }),
  };
}
