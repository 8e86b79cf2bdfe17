/** The pre-training of LaBraM and NeuroRVQ: hide half of a window's patches and predict their ids, then the other half. */
import { range } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { crossEntropy } from "../engine/ops.js";
import type { Arrays } from "../engine/session.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { normal, withParameters, type Weights } from "../engine/weights.js";
import { linear, INIT_STD, type Layer } from "../layers/basic.js";
import type { Teacher } from "../tokenizers/method.js";
import type { Network, Pretraining, TokenLoss } from "./network.js";

export interface MaskedParts extends Pick<Network, "inputs"> {
  weights: Weights;
  width: number;
  branches: number;
  /** Each branch's [window, patch, width], before the transformer. */
  embed(batch: Tensors): Tensor[];
  transform(sequences: Tensor[], indices: Tensors): Tensor[];
  /** Comes before the heads. */
  norm: Layer;
  /** Default: `crossEntropy`. */
  loss?: TokenLoss;
  /** The name of the head for the codebook at `index`. */
  headName(index: number): string;
}

/** [window, patch]: 1 for the patches that the first pass hides. The smaller half stays visible. */
function drawHidden([windows, patches]: number[], random: Random): Arrays[string] {
  if (patches < 2)
    throw new InputError(
      "Masked pre-training needs at least two patches in a window. Use longer recordings, or raise windowPatches.",
    );
  const flags = range(patches).map((i) => Number(i >= Math.floor(patches / 2)));
  return {
    shape: [windows, patches],
    data: Float32Array.from(range(windows).flatMap(() => random.shuffled(flags))),
  };
}

export function maskedPrediction(parts: MaskedParts, tokenizer: Teacher): Pretraining {
  const { weights, width, branches, norm, loss = crossEntropy } = parts;
  const { vocabularies } = tokenizer;
  if (vocabularies.length % branches !== 0) {
    throw new InputError(
      `The tokenizer's ${vocabularies.length} codebooks cannot be dealt to ${branches} branches. Use a tokenizer with as many branches.`,
    );
  }
  const maskVector = weights.add("mask_token", [1, 1, width], normal(INIT_STD));
  const heads = vocabularies.map((codes, i) => linear(weights.scope(parts.headName(i)), width, codes));

  // With nothing bound, the frozen tokenizer's weights are constants of the graph.
  const targets = (batch: Tensors): Tensor =>
    tf.reshape(withParameters({}, () => tokenizer.encode(batch).ids).result, [-1, heads.length]);

  function byCodebook(batch: Tensors): { losses: Tensor } {
    const first = tf.expandDims(batch.hidden, 2);
    const second = tf.sub(1, first);
    const hide = (x: Tensor, hidden: Tensor, shown: Tensor): Tensor =>
      tf.add(tf.mul(x, shown), tf.mul(maskVector.read(), hidden));
    const passes = parts.transform(
      parts.embed(batch).flatMap((x) => [hide(x, first, second), hide(x, second, first)]),
      batch,
    );
    // Every patch is hidden in exactly one pass, so the heads need to see each only once.
    const features = range(branches).map((b) =>
      tf.reshape(norm(tf.add(tf.mul(passes[2 * b], first), tf.mul(passes[2 * b + 1], second))), [-1, width]),
    );
    const fractions = tf.reshape(tf.add(tf.div(first, tf.sum(first)), tf.div(second, tf.sum(second))), [-1]);
    const losses = tf
      .unstack(targets(batch), 1)
      .map((ids, i) => loss(heads[i](features[Math.floor((i * branches) / heads.length)]), ids));
    return { losses: tf.div(tf.sum(tf.mul(tf.stack(losses), fractions), 1), 2) };
  }

  return {
    inputs(windows, random) {
      const batch = parts.inputs(windows);
      return { ...batch, ...tokenizer.inputs?.(windows), hidden: drawHidden(batch.patches.shape, random) };
    },
    // The two passes are added.
    loss: (batch) => ({ loss: tf.mul(2, tf.mean(byCodebook(batch).losses)) }),
    masked: { vocabularies, targets, byCodebook },
  };
}
