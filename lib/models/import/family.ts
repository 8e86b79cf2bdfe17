import type { StateDict } from "../../io/torch/state-dict.js";
import type { SettingChanges } from "../../training/settings.js";

/** What a file's names and shapes say about the model in it. */
export interface Reading {
  /** Changes to the `paper` preset. */
  settings: SettingChanges;
  /** If it has a classification head: the head's logits. */
  outputs?: number;
  /** If it has the parts that pre-training adds: the size of each codebook whose ids they predict. */
  pretraining?: number[];
  /** The file's name for one of our parameters, where that differs. */
  releasedName?(ours: string): string;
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
  read(tensors: StateDict): Reading;
}
