/** A trained model as safetensors. Its settings and provenance are JSON in the metadata. */
import type { NdArray } from "../base/ndarray.js";
import type { Preset } from "../base/preset.js";
import { digestOfTensors, readSafetensors, writeSafetensors } from "../base/safetensors.js";

const FORMAT_VERSION = 1;

/** How a model came to be. It holds no times or paths, so the same training gives the same file. */
export interface ModelProvenance {
  preset: Preset;
  seed: number;
  /** Whom it was trained on, where the recordings say. */
  subjects: string[];
  validationSubjects: string[];
  /** Where each training recording came from. */
  origins: string[];
  /** Of training signal, summed over channels. */
  channelSeconds: number;
  /** SHA-256 of the prepared training signal. */
  dataDigest: string;
  /** Of the tokenizer whose ids a pre-trained model learned to predict. */
  tokenizerDigest?: string;
  /** The training log. Methods that are not trained step by step have none. */
  history: Record<string, number>[];
}

export interface StoredModel {
  /** The method's name. */
  method: string;
  settings: object;
  provenance: ModelProvenance;
  tensors: Record<string, NdArray>;
}

/** Ends the `method` of a pre-trained model, which may share its name with a tokenizer. */
export const BACKBONE_SUFFIX = "-backbone";

export function isPretrainedModel({ method }: StoredModel): boolean {
  return method.endsWith(BACKBONE_SUFFIX);
}

/** SHA-256 of all that decides a model's tokens. Token files carry it. */
export function modelDigest({ method, settings, tensors }: StoredModel): string {
  return digestOfTensors(tensors, { method, settings: JSON.stringify(settings) });
}

export function writeModel(file: string, { method, settings, provenance, tensors }: StoredModel): void {
  writeSafetensors(file, tensors, {
    formatVersion: String(FORMAT_VERSION),
    content: "model",
    method,
    settings: JSON.stringify(settings),
    provenance: JSON.stringify(provenance),
  });
}

export function readModel(file: string): StoredModel {
  const { tensors, metadata } = readSafetensors(
    file,
    "model",
    FORMAT_VERSION,
    'Give a file that "neurotok train" wrote.',
  );
  const [settings, provenance] = [
    JSON.parse(metadata.settings) as object,
    JSON.parse(metadata.provenance) as ModelProvenance,
  ];
  return { method: metadata.method, settings, provenance, tensors };
}
