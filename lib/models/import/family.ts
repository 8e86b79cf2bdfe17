import type { NdArray } from "../../base/ndarray.js";
import type { StateDict } from "../../io/torch/state-dict.js";
import type { SettingChanges } from "../../training/settings.js";

/** How one of our parameters follows from a tensor that the authors keep in another form. */
export interface Conversion {
  /** In the file. */
  shape: number[];
  convert(data: Float32Array): Float32Array;
}

/** What a file's names and shapes say about the model in it. */
export interface Reading {
  /** Of our tokenizer or backbone, if it is not the family's usual one. */
  name?: string;
  /** Changes to the `paper` preset. */
  settings: SettingChanges;
  /** If it has a classification head: the head's logits. */
  outputs?: number;
  /** If it has the parts that pre-training adds: the size of each codebook whose ids they predict. */
  pretraining?: number[];
  /** The file's name for one of our parameters, where that differs. */
  releasedName?(ours: string): string;
  /** For one of our parameters whose numbers differ from the file's. */
  conversion?(ours: { name: string; shape: number[] }): Conversion | undefined;
  /** What our model stores beside its parameters. */
  extras?: Record<string, NdArray>;
  /** Tensors that the authors' code saves and that no result depends on. */
  unused?: RegExp;
  /** Constants that the authors' code saves and ours computes: each one's value at an index, given its last axis. */
  fixed?: Record<string, (index: number, width: number) => number>;
  /** What the user should know if the import succeeds. */
  warnings?: string[];
}

/** One kind of released model. */
export interface Family {
  title: string;
  kind: "tokenizer" | "backbone";
  /** Of our tokenizer or backbone. */
  name: string;
  /** Names that only this family has. */
  marks: RegExp;
  read(tensors: StateDict, file: string): Reading;
}
