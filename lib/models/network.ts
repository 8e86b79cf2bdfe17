import type { Random } from "../base/random.js";
import type { Arrays } from "../engine/session.js";
import type { Losses } from "../engine/step.js";
import type { Tensor, Tensors } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import type { Teacher } from "../tokenizers/method.js";
import type { Windows } from "../training/windows.js";
import type { Schedule } from "../training/schedule.js";
import type { CommonSettings, Configurable, SettingChanges } from "../training/settings.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import type { WindowShape } from "./examples.js";

export interface ForwardPass {
  training: boolean;
  /** Zeroes a fraction `rate` of `x` [window, ...] in training, and changes nothing otherwise. */
  dropout(x: Tensor, rate: number): Tensor;
}

/** From `signal` [window, channel, sample], scaled to a size of about 1, to features [window, ...]. */
export type Encoder = (signal: Tensor, pass: ForwardPass) => Tensor;

/** Turns windows into one feature vector each. */
export interface Network {
  weights: Weights;
  /** If present, its windows hold this tokenizer's ids (see `idRows`) and not preprocessed signal. */
  tokenizer?(): Promise<Tokenizer>;
  /** The batch for `windows`. Training passes `random`, for dropout. */
  inputs(windows: Windows, random?: Random): Arrays;
  /** [window, feature] */
  features(batch: Tensors, training?: boolean): Tensor;
  /** A transformer's last states, [window, channel × time, feature], for a head that keeps channels apart. */
  sequence?(batch: Tensors, training?: boolean): Tensor;
  /** What the head reads, if that is more than the features. */
  states?(batch: Tensors, training?: boolean): Tensor;
  /**
   * Adds a classification head to the weights. It gives [window, class] logits, or one logit for the second of two classes.
   * A head that is tied to one montage needs the windows' `shape`.
   */
  addHead(
    classes: number,
    shape?: { channels: number; samples: number; small: boolean },
  ): (features: Tensor, batch?: Tensors) => Tensor;
}

/** The loss of each hidden token, [token], from its `logits` [token, code] and true `ids` [token]. */
export type TokenLoss = (logits: Tensor, ids: Tensor) => Tensor;

/** The parts of masked prediction, for scoring it. */
export interface MaskedTask {
  vocabularies: number[];
  /** The true ids, [patch, codebook]. */
  targets(batch: Tensors): Tensor;
  /** The mean `losses` [codebook] in nats. Where only some ids are predicted, `scored` [patch, codebook] is 1 for those. */
  byCodebook(batch: Tensors): { losses: Tensor; scored?: Tensor };
}

/** A task that needs no labels. */
export interface Pretraining {
  /** Unless `training` is false, the batch may hold dropout. */
  inputs(windows: Windows, random: Random, training?: boolean): Arrays;
  loss(batch: Tensors, training?: boolean): Losses;
  masked?: MaskedTask;
}

export interface Backbone extends Network {
  /** How many of a channel's samples, or ids, make one patch. */
  patchSamples: number;
  /** The most patches that one channel may have in a window for pre-training. */
  maxTimeSteps: number;
  /** The fewest, if more than one: a wide recording then gives fewer of its channels. */
  minTimeSteps?: number;
  /** Adds what pre-training needs to the weights. Models whose tokenizer gives `targets` need its `teacher`. */
  addPretraining(teacher?: Teacher): Pretraining;
}

/** What pre-training reads of a backbone's settings. */
export interface PretrainingSettings extends CommonSettings, Schedule {
  /** The most patches that a pre-training window holds, over all its channels. */
  windowPatches: number;
  /** For a model that reads ids: pre-training encodes each recording from this many starting points. */
  shifts?: number;
}

/** Those of a transformer. */
export interface BackboneSettings extends PretrainingSettings {
  depth: number;
  heads: number;
}

export interface BackboneMethod<
  Settings extends PretrainingSettings = PretrainingSettings,
> extends Configurable<Settings> {
  /** Present if it needs a tokenizer, whose preprocessing it then takes. */
  tokenizer?: {
    /** Whether the ids are only the `targets` of pre-training, or the `inputs` ever after. */
    role: "targets" | "inputs";
    /** The one method that will do. Otherwise any that can teach. */
    name?: string;
    /** The other settings that follow from the tokenizer's. */
    inherited(settings: Tokenizer["settings"]): SettingChanges;
  };
  /** Whether pre-training's weight decay joins the gradient. */
  coupledDecay?: boolean;
  /** `tokenizer` gives initial values to a model that reads its ids. `shape` is that of a task's windows, where one is known. */
  build(settings: Settings, weights: Weights, tokenizer?: Tokenizer, shape?: WindowShape): Backbone;
}

/** Two classes share one logit. */
export function logitCount(classes: number): number {
  return classes === 2 ? 1 : classes;
}
