import type { z } from "zod";
import type { Preset } from "../base/preset.js";
import type { Random } from "../base/random.js";
import type { Arrays } from "../engine/session.js";
import type { Losses } from "../engine/step.js";
import type { Tensor, Tensors } from "../engine/tf.js";
import type { Weights } from "../engine/weights.js";
import type { Layer } from "../layers/basic.js";
import type { PatchModel } from "../tokenizers/patch/model.js";
import type { Windows, WindowSettings } from "../tokenizers/patch/windows.js";
import type { Schedule } from "../tokenizers/schedule.js";
import type { CommonSettings } from "../tokenizers/settings.js";

/** Turns windows of prepared signal into one feature vector each. */
export interface Network {
  weights: Weights;
  /** The batch for `windows`. Training passes `random`, for dropout. */
  inputs(windows: Windows, random?: Random): Arrays;
  /** [window, feature] */
  features(batch: Tensors, training?: boolean): Tensor;
  /** Adds a classification head to the weights. It gives [window, class] logits, or one logit for the second of two classes. */
  addHead(classes: number): Layer;
}

/** A task that needs no labels. */
export interface Pretraining {
  inputs(windows: Windows, random: Random): Arrays;
  loss(batch: Tensors): Losses;
  /** For masked prediction: the `losses` [codebook] in nats, and the `targets` [patch, codebook]. */
  byCodebook?(batch: Tensors): { losses: Tensor; targets: Tensor };
}

export interface Backbone extends Network {
  /** The most patches that one channel may have in a window for pre-training. */
  mostTimes: number;
  /** The fewest, if more than one: a wide recording then gives fewer of its channels. */
  leastTimes?: number;
  /** Adds what pre-training needs to the weights. Masked models predict the ids of `tokenizer`. */
  addPretraining(tokenizer?: PatchModel): Pretraining;
}

export interface BackboneSettings extends CommonSettings, Schedule, WindowSettings {
  depth: number;
  heads: number;
}

export interface BackboneMethod<Settings extends BackboneSettings = BackboneSettings> {
  schema: z.ZodType<Settings>;
  presets: Record<Preset, Settings>;
  /** Whether it learns from a tokenizer's ids, and so must see the signal that the tokenizer sees. */
  masked: boolean;
  build(settings: Settings, weights: Weights): Backbone;
}

/** Two classes share one logit. */
export function logitCount(classes: number): number {
  return classes === 2 ? 1 : classes;
}
