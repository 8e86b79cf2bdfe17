/**
 * MEG-GPT: a decoder that predicts a channel's next token. Channel attention is off in every configuration of the paper,
 * so it is left out, and each sequence is one channel of one subject.
 */
import { range } from "../../base/arrays.js";
import type { Random } from "../../base/random.js";
import { crossEntropy, softmaxAttention, stopGradient } from "../../engine/ops.js";
import type { Arrays } from "../../engine/session.js";
import type { Losses, Trainable } from "../../engine/step.js";
import { tf, type Tensor, type Tensors } from "../../engine/tf.js";
import { filled, glorot, uniform, Weights, type Initializer } from "../../engine/weights.js";
import { tap } from "../../layers/activations.js";
import { joinHeads, layerNorm, linear, splitHeads, type Layer } from "../../layers/basic.js";
import { dropout, dropoutMask } from "../../layers/dropout.js";
import { checkParts, lossesOf, withShape, type LayerBuilder, type LossFunction } from "../../layers/parts.js";
import { FEATURE_GROUP, type MegGptSettings } from "./settings.js";

const NORM_EPSILON = 1e-3;
const LEAK = 0.2;

/** A batch has `tokens` [sequence, context] and `channels` [sequence]; `subjects` [sequence] if their embedding is wanted. */
export interface MegGptNetwork extends Trainable {
  /** The last block's result at the last `count` positions: [sequence, count, width]. */
  states(batch: Tensors, count: number): Tensor;
  /** For the token after each of them: [sequence, count, vocabulary]. */
  logits(batch: Tensors, count: number): Tensor;
  /** The dropout masks of a batch of `sequences` whose last `count` positions are wanted. */
  masks(sequences: number, count: number, random: Random): Arrays;
  /** It needs `targets` [sequence, lossWindow], and gives their `accuracy` too. */
  loss(batch: Tensors): Losses;
}

function dense(weights: Weights, inputs: number, outputs: number): Layer {
  return linear(weights, inputs, outputs, { init: glorot(inputs, outputs) });
}

const lastPositions = (x: Tensor, count: number): Tensor =>
  tf.slice(x, [0, x.shape[1]! - count, 0], [-1, count, -1]);

/** [query, key] for the last `queries` of `length` positions: 1 where a patch has ended, or a tail position has come. */
export function visibleKeys(
  length: number,
  queries: number,
  { patch, tail }: Pick<MegGptSettings, "patch" | "tail">,
): number[][] {
  const keyTimes = [
    ...range(length / patch).map((j) => patch * j + patch - 1),
    ...range(tail).map((u) => length - tail + u),
  ];
  return range(queries).map((query) => keyTimes.map((time) => Number(time <= length - queries + query)));
}

/** One dense layer from a group of features over a patch's steps to that group, as a sparse matrix for a few groups at once. */
function patchLayer(weights: Weights, { width, patch }: MegGptSettings): Layer {
  const kernel = weights.add(
    "weight",
    [FEATURE_GROUP, FEATURE_GROUP * patch],
    glorot(FEATURE_GROUP * patch, FEATURE_GROUP),
    "decayed",
  );
  const offset = weights.add("bias", [FEATURE_GROUP], filled(0));
  const groups = [4, 2, 1].find((count) => width % (count * FEATURE_GROUP) === 0)!;
  const span = groups * FEATURE_GROUP;
  return (x) => {
    const byStep = tf.transpose(tf.reshape(kernel.read(), [FEATURE_GROUP, FEATURE_GROUP, patch]), [2, 1, 0]); // [step, in, out]
    const sameGroup = tf.reshape(
      tf.tensor(range(groups * groups).map((i) => Number(i % (groups + 1) === 0))),
      [1, groups, 1, groups, 1],
    );
    const matrix = tf.mul(tf.reshape(byStep, [patch, 1, FEATURE_GROUP, 1, FEATURE_GROUP]), sameGroup);
    const bySpan = tf.transpose(tf.reshape(x, [-1, patch, width / span, span]), [0, 2, 1, 3]);
    const mixed = tf.matMul(tf.reshape(bySpan, [-1, patch * span]), tf.reshape(matrix, [patch * span, span]));
    const offsets = tf.reshape(tf.add(tf.zeros([width / FEATURE_GROUP, FEATURE_GROUP]), offset.read()), [
      width,
    ]);
    return tf.add(tf.reshape(mixed, [x.shape[0], -1, width]), offsets);
  };
}

/**
 * From [sequence, position, width] to its last `count` positions, none of which may depend on a later one. In training
 * it gets two dropout masks for that shape.
 */
export type MegGptBlock = (x: Tensor, count: number, masks: (Tensor | undefined)[]) => Tensor;

/** A post-norm block. A sample attends to the distant past in patches, which is cheap, and to the last few samples one by one. */
export function megGptBlock(weights: Weights, settings: MegGptSettings): MegGptBlock {
  const { width, heads, tail } = settings;
  const [query, output, fc1, fc2] = ["query", "output", "fc1", "fc2"].map((name) =>
    dense(weights.scope(name), width, width),
  );
  const [fromPatches, fromTail] = ["patch_kv", "tail_kv"].map((name) =>
    dense(weights.scope(name), width, 2 * width),
  );
  const patches = patchLayer(weights.scope("patch"), settings);
  const [firstNorm, secondNorm] = ["norm1", "norm2"].map((name) =>
    layerNorm(weights.scope(name), width, NORM_EPSILON),
  );
  const byHead = (x: Tensor): Tensor => splitHeads(x, heads);

  return (x, count, masks) => {
    const recent = lastPositions(x, count); // [sequence, count, width]
    // Each is [sequence, head, patches + tail, width / heads].
    const [keys, values] = tf
      .split(tf.concat([fromPatches(patches(x)), fromTail(lastPositions(x, tail))], 1), 2, 2)
      .map(byHead);
    const queries = byHead(tf.mul(query(recent), (width / heads) ** -0.5));
    const attended = output(
      joinHeads(softmaxAttention(queries, keys, values, visibleKeys(x.shape[1]!, count, settings))),
    );
    const hidden = firstNorm(tf.add(recent, dropout(attended, masks[0], settings.dropout)));
    return secondNorm(
      tf.add(hidden, dropout(fc2(tf.leakyRelu(fc1(hidden), LEAK)), masks[1], settings.dropout)),
    );
  };
}

/** What may be replaced in {@link megGptNetwork}. */
export interface MegGptParts {
  /** From `tokens` [sequence, context] to [sequence, context, width]. Default: an embedding and a dense layer. */
  frontEnd?: LayerBuilder<MegGptSettings>;
  /** Default: {@link megGptBlock}. */
  block?: LayerBuilder<MegGptSettings, MegGptBlock>;
  /** `predicted` has `logits` [sequence × lossWindow, vocabulary], and `target` the `tokens` that came. */
  loss?: LossFunction;
}

/** MEG-GPT's network, with any `parts` in place of the paper's. It taps `frontEnd`, `embedding`, `blocks.0`, … and `logits`. */
export function megGptNetwork(
  settings: MegGptSettings,
  weights = new Weights(),
  parts: MegGptParts = {},
): MegGptNetwork {
  checkParts("MEG-GPT", parts, ["frontEnd", "block", "loss"]);
  const { vocabulary, context, latent, lossWindow, width, depth, channels, subjects } = settings;

  /** An embedding table and the dense layer behind it. Without `indices` it gives every embedding. */
  function embedding(name: string, size: number, init: Initializer): (indices?: Tensor) => Tensor {
    const table = weights.add(`${name}_embed.weight`, [size, width], init);
    const project = dense(weights.scope(`${name}_dense`), width, width);
    return (indices) => project(indices ? tf.gather(table.read(), indices) : table.read());
  }

  function tokenEmbedding(): Layer {
    const token = embedding("token", vocabulary, uniform(0.05));
    // Projecting the table costs less than projecting each token of a batch.
    return (tokens) => tf.gather(token(), tokens);
  }

  // A sample is its token, its time, and where and in whom it was recorded. The last two let rhythms differ by region and subject.
  const frontEnd = parts.frontEnd?.(weights.scope("front_end"), settings) ?? tokenEmbedding();
  const position = embedding("position", context, glorot(context, width));
  const channel = embedding("channel", channels.length, glorot(channels.length, width));
  const subject = embedding("subject", subjects.length, uniform(0.05));

  // Causal attention gathers the recent waveform, and the head turns that into a distribution over the next sample's token.
  const blocks = range(depth).map((i) =>
    (parts.block ?? megGptBlock)(weights.scope(`blocks.${i}`), settings),
  );
  const head = dense(weights.scope("head"), width, vocabulary);
  // Only the last block can leave out the positions that nobody asked for.
  const outputsOf = (i: number, count: number): number => (i === depth - 1 ? count : latent);

  function states(batch: Tensors, count: number): Tensor {
    const whose = tf.addN([channel(batch.channels), ...(batch.subjects ? [subject(batch.subjects)] : [])]);
    const tokens = withShape("The frontEnd", frontEnd(batch.tokens), [...batch.tokens.shape, width]);
    const embedded = tf.add(tf.add(tap("frontEnd", tokens), position()), tf.expandDims(whose, 1));
    let x = dropout(tap("embedding", embedded), batch["dropout:input"], settings.dropout); // [sequence, context, width]
    for (const [i, block] of blocks.entries()) {
      const masks = [batch[`dropout:${i}:0`], batch[`dropout:${i}:1`]];
      const positions = outputsOf(i, count);
      x = tap(`blocks.${i}`, withShape("A block", block(x, positions, masks), x.shape.with(1, positions)));
    }
    return x;
  }

  const logits = (batch: Tensors, count: number): Tensor => tap("logits", head(states(batch, count)));

  return {
    weights,
    states,
    logits,

    masks(sequences, count, random) {
      if (settings.dropout === 0) return {};
      const draw = (positions: number): Arrays[string] => dropoutMask([sequences, positions, width], random);
      const inBlocks = range(2 * depth).map((i) => [
        `dropout:${i >> 1}:${i % 2}`,
        draw(outputsOf(i >> 1, count)),
      ]);
      return { "dropout:input": draw(context), ...Object.fromEntries(inBlocks) };
    },

    loss(batch) {
      const rows = tf.reshape(logits(batch, lossWindow), [-1, vocabulary]);
      const targets = tf.reshape(batch.targets, [-1]);
      const accuracy = tf.mean(tf.cast(tf.equal(tf.argMax(stopGradient(rows), 1), targets), "float32"));
      const terms = { loss: tf.mean(crossEntropy(rows, targets)), accuracy };
      return {
        accuracy,
        ...lossesOf(parts.loss, terms, { predicted: { logits: rows }, target: { tokens: targets } }),
      };
    },
  };
}
