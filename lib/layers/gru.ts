/** A gated recurrent unit with PyTorch's names and its order of gates: reset, update, candidate. */
import { range } from "../base/arrays.js";
import { recur } from "../engine/recur.js";
import { tf, type Tensor, type Tensors } from "../engine/tf.js";
import { isTracing } from "../engine/trace.js";
import { filled, glorot, type Initializer, type Weights } from "../engine/weights.js";
import type { Layer } from "./basic.js";

/** A matrix of `columns` orthonormal columns, by Gram and Schmidt. */
export const orthogonal =
  (columns: number): Initializer =>
  (size, random) => {
    const rows = size / columns;
    const basis: Float32Array[] = [];
    while (basis.length < columns) {
      const vector = random.normals(rows);
      for (const other of basis) {
        const along = other.reduce((total, value, i) => total + value * vector[i], 0);
        other.forEach((value, i) => (vector[i] -= along * value));
      }
      const length = Math.hypot(...vector);
      basis.push(vector.map((value) => value / length));
    }
    return Float32Array.from(range(size), (i) => basis[i % columns][Math.floor(i / columns)]);
  };

/** One step. `driven` [sequence, 3 × hidden] is the input's part of the three gates. */
function advance({ previous, driven, matrix, offset }: Tensors): Tensors {
  const width = previous.shape[1]!;
  const [fromInput, fromState] = [driven, tf.add(tf.matMul(previous, matrix, false, true), offset)].map((x) =>
    tf.split(x, [2 * width, width], 1),
  );
  const [reset, update] = tf.split(tf.sigmoid(tf.add(fromInput[0], fromState[0])), 2, 1);
  const candidate = tf.tanh(tf.add(fromInput[1], tf.mul(reset, fromState[1])));
  const next = tf.add(candidate, tf.mul(update, tf.sub(previous, candidate)));
  return { next, reset, update, candidate, recalled: fromState[1] };
}

/**
 * The gradients for all steps at once. Only the state's own gradient has to be passed back in a loop: what it is
 * multiplied by is worked out before, and the weights' gradients are one product afterwards.
 */
function backward(
  dy: Tensor,
  matrix: Tensor,
  { before, reset, update, candidate, recalled }: Tensors,
): Tensor[] {
  const [steps, sequences, width] = dy.shape;
  const slope = (gate: Tensor): Tensor => tf.mul(gate, tf.sub(1, gate));
  const byCandidate = tf.mul(tf.sub(1, update), tf.sub(1, tf.square(candidate)));
  const byGates = [
    tf.mul(tf.mul(byCandidate, recalled), slope(reset)),
    tf.mul(tf.sub(before, candidate), slope(update)),
  ];
  const [byInput, byState] = [byCandidate, tf.mul(byCandidate, reset)].map((last) =>
    tf.concat([...byGates, last], 2),
  );
  const thrice = (x: Tensor): Tensor => tf.concat([x, x, x], -1);
  const { total } = recur({
    state: { carried: tf.zeros([sequences, width]), matrix },
    sequences: { dy, byState, update },
    backward: true,
    step(x) {
      const sum = tf.add(x.carried, x.dy);
      return {
        carried: tf.add(tf.mul(sum, x.update), tf.matMul(tf.mul(thrice(sum), x.byState), x.matrix)),
        total: sum,
      };
    },
  });
  const toState = tf.reshape(tf.mul(thrice(total), byState), [steps * sequences, 3 * width]);
  return [
    tf.mul(thrice(total), byInput),
    tf.matMul(toState, tf.reshape(before, [-1, width]), true),
    tf.sum(toState, 0),
  ];
}

function states(driven: Tensor, matrix: Tensor, offset: Tensor): Tensor {
  let previous = tf.zeros([driven.shape[1]!, matrix.shape[1]!]);
  if (!isTracing())
    return tf.stack(
      tf.unstack(driven).map((own) => (previous = advance({ previous, driven: own, matrix, offset }).next)),
    );
  const run = (collected: string[]): Tensors =>
    recur({
      state: { previous, matrix, offset },
      sequences: { driven },
      step(x) {
        const all: Tensors = { ...advance(x), before: x.previous };
        return { previous: all.next, ...Object.fromEntries(collected.map((name) => [name, all[name]])) };
      },
    });
  return tf.customGrad(() => {
    const kept = run(["next", "before", "reset", "update", "candidate", "recalled"]);
    return { value: kept.next, gradFunc: (dy: Tensor) => backward(dy, matrix, kept) };
  })(driven, matrix, offset);
}

/** From [step, sequence, input] to the state [step, sequence, hidden] after each step. It starts at zero. */
export function gru(weights: Weights, inputs: number, hidden: number): Layer {
  const inputMatrix = weights.add("weight_ih_l0", [3 * hidden, inputs], glorot(inputs, 3 * hidden));
  const stateMatrix = weights.add("weight_hh_l0", [3 * hidden, hidden], orthogonal(hidden));
  const [inputOffset, stateOffset] = ["bias_ih_l0", "bias_hh_l0"].map((name) =>
    weights.add(name, [3 * hidden], filled(0)),
  );
  return (x) => {
    const driven = tf.add(
      tf.matMul(tf.reshape(x, [-1, inputs]), inputMatrix.read(), false, true),
      inputOffset.read(),
    );
    return states(tf.reshape(driven, x.shape.with(-1, 3 * hidden)), stateMatrix.read(), stateOffset.read());
  };
}
