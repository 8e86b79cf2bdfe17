/**
 * Operations that TensorFlow.js lacks. Run eagerly, each is its plain definition and autodiff gives the gradient.
 * Traced, it is a shorter form with a gradient derived by hand, which the tests hold against the plain one.
 */
import { connect, expand, node, reshape, scalar, Value } from "./graph.js";
import { tf, type Tensor } from "./tf.js";
import { isTracing, tensorOf, valueOf } from "./trace.js";

/** The same values, as a constant to autodiff. */
export function stopGradient(x: Tensor): Tensor {
  tf.backend().incRef(x.dataId);
  return tf.engine().makeTensorFromTensorInfo({ dataId: x.dataId, shape: x.shape, dtype: x.dtype });
}

/** `forward` returns the result and how a gradient goes back through it. For tracing only, where tensors hold no memory. */
function fused(x: Tensor, forward: (x: Value) => [Value, (dy: Tensor) => Tensor]): Tensor {
  return tf.customGrad(() => {
    const [value, gradFunc] = forward(valueOf(x));
    return { value: tensorOf(value), gradFunc };
  })(x);
}

/** The exact GELU, x·Φ(x). */
export function gelu(x: Tensor): Tensor {
  if (!isTracing()) return tf.mul(x, tf.mul(0.5, tf.add(1, tf.erf(tf.mul(x, Math.SQRT1_2)))));
  return fused(x, (input) => {
    const { shape } = input;
    const scaled = node("Mul", [input, scalar(Math.SQRT1_2)], shape);
    // On [−1, 1] this is (erf + 1) / 2 in one pass.
    const cdf = node("HardSigmoid", [node("Erf", [scaled], shape)], shape, {
      alpha: { float: 0.5 },
      beta: { float: 0.5 },
    });
    const backward = (dy: Tensor): Tensor => {
      const density = tf.exp(tf.sub(-Math.log(2 * Math.PI) / 2, tf.square(tensorOf(scaled))));
      return tf.mul(dy, tf.add(tensorOf(cdf), tf.mul(tensorOf(input), density)));
    };
    return [node("Mul", [input, cdf], shape), backward];
  });
}

/** Mean 0 and variance 1 along the last axis, `epsilon` being added to the variance. */
export function standardize(x: Tensor, epsilon: number): Tensor {
  const average = (tensor: Tensor): Tensor => tf.mean(tensor, -1, true);
  if (!isTracing()) {
    const centred = tf.sub(x, average(x));
    return tf.mul(centred, tf.rsqrt(tf.add(average(tf.square(centred)), epsilon)));
  }
  return fused(x, (input) => {
    const { shape } = input;
    const results = [shape, shape.with(-1, 1), shape.with(-1, 1)].map((each) => new Value("float32", each));
    const gain = expand(scalar(1), shape.slice(-1));
    const [result, , inverseDeviation] = connect("LayerNormalization", [input, gain], results, {
      epsilon: { float: epsilon },
    });
    const backward = (dy: Tensor): Tensor => {
      const y = tensorOf(result);
      return tf.mul(
        tf.sub(tf.sub(dy, average(dy)), tf.mul(y, average(tf.mul(dy, y)))),
        tensorOf(inverseDeviation),
      );
    };
    return [result, backward];
  });
}

/** The cross-entropy in nats of each row of `logits` [row, class] against its label in `labels` [row]. */
export function crossEntropy(logits: Tensor, labels: Tensor): Tensor {
  const [rows, classes] = logits.shape;
  if (!isTracing())
    return tf.neg(tf.sum(tf.mul(tf.logSoftmax(logits), tf.cast(tf.oneHot(labels, classes), "float32")), 1));
  return fused(logits, (input) => {
    const places = reshape(valueOf(labels), [rows, 1]);
    const logShares = node("LogSoftmax", [input], input.shape, { axis: 1 });
    const backward = (dy: Tensor): Tensor => {
      const column = tf.reshape(dy, [rows, 1]);
      const inputs = [valueOf(tf.mul(tf.exp(tensorOf(logShares)), column)), places, valueOf(tf.neg(column))];
      return tensorOf(node("ScatterElements", inputs, input.shape, { axis: 1, reduction: "add" }));
    };
    const chosen = node("GatherElements", [logShares, places], [rows, 1], { axis: 1 });
    return [reshape(node("Neg", [chosen], [rows, 1]), [rows]), backward];
  });
}

/** Length 1 along the last axis. A zero vector stays zero. */
export function unitLength(x: Tensor): Tensor {
  return tf.mul(x, tf.rsqrt(tf.maximum(tf.sum(tf.square(x), -1, true), 1e-24)));
}

/** The mean of the squared differences. */
export function meanSquaredError(a: Tensor, b: Tensor): Tensor {
  return tf.mean(tf.square(tf.sub(a, b)));
}

/** Has the value of `forward` and the gradient of `backward`. */
export function straightThrough(backward: Tensor, forward: Tensor): Tensor {
  return tf.add(backward, stopGradient(tf.sub(forward, backward)));
}

/** For each of `values` [...], how many of `edges` lie below it. */
export function countBelow(values: Tensor, edges: ArrayLike<number>): Tensor {
  if (edges.length === 0) return tf.cast(tf.mul(values, 0), "int32");
  return tf.cast(
    tf.sum(tf.cast(tf.greater(tf.expandDims(values, -1), Float32Array.from(edges)), "float32"), -1),
    "int32",
  );
}
