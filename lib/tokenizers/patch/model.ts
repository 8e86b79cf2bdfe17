import type { Losses, Trainable } from "../../engine/step.js";
import type { Tensor, Tensors } from "../../engine/tf.js";
import type { Quantizer } from "../../layers/any-quantizer.js";
import type { EmbeddingIndices } from "../../training/windows.js";

/**
 * A network that tokenizes windows of patches. A batch has `patches` [batch, patch, sample] in the signal's unit,
 * ordered channel by channel, with their `channelIndices` and `positionIndices` [batch, patch].
 */
export interface PatchModel extends Trainable {
  /** The size of each codebook along the last axis of `ids`. */
  vocabularies: number[];
  indices: EmbeddingIndices;
  quantizers: Quantizer[];
  /** The names of the numbers that decoding needs for each window. */
  scaleNames: string[];
  /** What each quantizer is given: [batch × patch, codeWidth]. */
  embed(batch: Tensors): Tensor[];
  /** Gives `ids` [batch, patch, codebook] and `scales` [batch, scale]. */
  encode(batch: Tensors): { ids: Tensor; scales: Tensor };
  /** From `ids`, `scales` and the embedding indices back to patches. */
  decode(tokens: Tensors): Tensor;
  /** Unless `learn` is false, which leaves the codebooks alone, only a training step may call this. */
  loss(batch: Tensors, learn?: boolean): Losses;
}
