/**
 * Muon (Jordan et al., 2024): momentum whose step is orthogonalised, so that a matrix learns as fast along its weak
 * directions as along its strong ones. The step is scaled to the size of AdamW's, as in Liu et al. (arXiv 2502.16982).
 */
import { sizeOf } from "../base/arrays.js";
import { tf, type Tensor } from "./tf.js";
import type { Parameter } from "./weights.js";

const MOMENTUM = 0.95;
const NEWTON_SCHULZ_ROUNDS = 5;
/** Of the odd polynomial that each round applies to the singular values. They end between about 0.7 and 1.2. */
const COEFFICIENTS = { linear: 3.4445, cubic: -4.775, quintic: 2.0315 };
/** The root mean square of a step at a learning rate of 1. AdamW's is about the same. */
const STEP_RMS = 0.2;

/** [output, input], where a kernel's inputs include its taps. */
export function matrixShapeOf({ shape }: Parameter): [number, number] {
  return [shape[0], sizeOf(shape.slice(1))];
}

/** Muon trains the matrices and kernels of layers. Embeddings, norms, biases and single rows or columns stay with AdamW. */
export function suitsMuon(parameter: Parameter): boolean {
  return parameter.role === "decayed" && !parameter.embedding && Math.min(...matrixShapeOf(parameter)) > 1;
}

/** Each of `matrices` [matrix, row, column] with its singular vectors kept, and its singular values brought near 1. */
export function orthogonalize(matrices: Tensor): Tensor {
  const { linear, cubic, quintic } = COEFFICIENTS;
  const [count, rows, columns] = matrices.shape;
  const wide = rows <= columns;
  const norms = tf.sqrt(tf.sum(tf.square(tf.reshape(matrices, [count, -1])), 1));
  let x = tf.div(matrices, tf.reshape(tf.add(norms, 1e-7), [count, 1, 1]));
  for (let round = 0; round < NEWTON_SCHULZ_ROUNDS; round++) {
    // The Gram matrix of the shorter side.
    const gram = tf.matMul(x, x, !wide, wide);
    const factor = tf.add(tf.mul(gram, cubic), tf.mul(tf.matMul(gram, gram), quintic));
    x = tf.add(tf.mul(x, linear), wide ? tf.matMul(factor, x) : tf.matMul(x, factor));
  }
  return x;
}

/** The new `momentum`, and the `direction` of a step with Nesterov's look ahead. The tensors hold whole matrices of one shape. */
export function muonStep(
  gradient: Tensor,
  previous: Tensor,
  matrixShape: [number, number],
): { momentum: Tensor; direction: Tensor } {
  const momentum = tf.add(tf.mul(previous, MOMENTUM), gradient);
  const ahead = tf.reshape(tf.add(tf.mul(momentum, MOMENTUM), gradient), [-1, ...matrixShape]);
  const direction = tf.mul(orthogonalize(ahead), STEP_RMS * Math.sqrt(Math.max(...matrixShape)));
  return { momentum, direction: tf.reshape(direction, gradient.shape) };
}
