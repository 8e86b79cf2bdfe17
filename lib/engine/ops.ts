/**
 * Operations that TensorFlow.js lacks. Run eagerly, each is its plain definition and autodiff gives the gradient.
 * Traced, it is a shorter form with a gradient derived by hand, which the tests hold against the plain one.
 */
import { cast, connect, expand, node, reshape, scalar, Value } from "./graph.js";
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
    const [product, result] = [node("Mul", [input, cdf], shape), node("Gelu", [input], shape)];
    const backward = (dy: Tensor): Tensor => {
      // The gradient needs Φ as well, so the result is made from that in place of the one fused node.
      result.producer = { ...product.producer!, outputs: [result] };
      const density = tf.exp(tf.sub(-Math.log(2 * Math.PI) / 2, tf.square(tensorOf(scaled))));
      return tf.mul(dy, tf.add(tensorOf(cdf), tf.mul(tensorOf(input), density)));
    };
    return [result, backward];
  });
}

/** ONNX Runtime's own norm is the faster only for rows at least this long. */
const MIN_FUSED_ROW = 512;

const meanOfRow = (x: Tensor): Tensor => tf.mean(x, -1, true);

/** The standardized values, and the inverse of their standard deviation. */
function standardized(x: Tensor, epsilon: number, average: (x: Tensor) => Tensor): [Tensor, Tensor] {
  if (isTracing() && average === meanOfRow && x.shape.at(-1)! >= MIN_FUSED_ROW) {
    const results = [x.shape, x.shape.with(-1, 1), x.shape.with(-1, 1)].map(
      (each) => new Value("float32", each),
    );
    const inputs = [valueOf(x), expand(scalar(1), x.shape.slice(-1))];
    connect("LayerNormalization", inputs, results, { epsilon: { float: epsilon } });
    return [tensorOf(results[0]), tensorOf(results[2])];
  }
  const centred = tf.sub(x, average(x));
  const inverseStd = tf.rsqrt(tf.add(average(tf.square(centred)), epsilon));
  return [tf.mul(centred, inverseStd), inverseStd];
}

/**
 * Mean 0 and variance 1 along the last axis, `epsilon` being added to the variance. For other groups of elements, give
 * an `average` whose result, once broadcast, holds the mean of each element's group.
 */
export function standardize(x: Tensor, epsilon: number, average = meanOfRow): Tensor {
  if (!isTracing()) return standardized(x, epsilon, average)[0];
  return fused(x, () => {
    const [result, inverseStd] = standardized(x, epsilon, average).map(valueOf);
    const backward = (dy: Tensor): Tensor => {
      const y = tensorOf(result);
      return tf.mul(tf.sub(tf.sub(dy, average(dy)), tf.mul(y, average(tf.mul(dy, y)))), tensorOf(inverseStd));
    };
    return [result, backward];
  });
}

/**
 * softmax(query · keyᵀ) · value, each [..., position, feature]. Where `visible` [query, key] is 0 a key is ignored, and a
 * query that sees none gives zeros.
 */
export function softmaxAttention(query: Tensor, key: Tensor, value: Tensor, visible?: number[][]): Tensor {
  function probabilitiesOf(): Tensor {
    const scores = tf.matMul(query, key, false, true);
    if (!visible) return tf.softmax(scores);
    const spread = tf.softmax(
      tf.add(
        scores,
        visible.map((row) => row.map((flag) => 1e9 * (flag - 1))),
      ),
    );
    return visible.every((row) => row.includes(1)) ? spread : tf.mul(spread, visible);
  }
  if (!isTracing()) return tf.matMul(probabilitiesOf(), value);
  return tf.customGrad(() => {
    const shares = probabilitiesOf();
    const result = tf.matMul(shares, value);
    const gradFunc = (dy: Tensor): Tensor[] => {
      // The softmax's correction for a query is dy · result, which spares two passes over all pairs.
      const [p, q, k, v, y] = [shares, query, key, value, result].map((each) => tensorOf(valueOf(each)));
      const byScore = tf.mul(p, tf.sub(tf.matMul(dy, v, false, true), tf.sum(tf.mul(dy, y), -1, true)));
      return [tf.matMul(byScore, k), tf.matMul(byScore, q, true), tf.matMul(p, dy, true)];
    };
    return { value: result, gradFunc };
  })(query, key, value);
}

/** The cross-entropy in nats of each row of `logits` [row, class] against its label in `labels` [row]. */
export function crossEntropy(logits: Tensor, labels: Tensor): Tensor {
  const [rows, classes] = logits.shape;
  if (!isTracing())
    return tf.neg(tf.sum(tf.mul(tf.logSoftmax(logits), tf.cast(tf.oneHot(labels, classes), "float32")), 1));
  return fused(logits, (input) => {
    const places = reshape(valueOf(labels), [rows, 1]);
    const logProbabilities = node("LogSoftmax", [input], input.shape, { axis: 1 });
    const backward = (dy: Tensor): Tensor => {
      const column = tf.reshape(dy, [rows, 1]);
      const inputs = [
        valueOf(tf.mul(tf.exp(tensorOf(logProbabilities)), column)),
        places,
        valueOf(tf.neg(column)),
      ];
      return tensorOf(node("ScatterElements", inputs, input.shape, { axis: 1, reduction: "add" }));
    };
    const chosen = node("GatherElements", [logProbabilities, places], [rows, 1], { axis: 1 });
    return [reshape(node("Neg", [chosen], [rows, 1]), [rows]), backward];
  });
}

/** `table` [row, width] with `rows` [count, width] put in at `ids` [count]. Where an id repeats, its rows must be equal. No gradient. */
export function withRows(table: Tensor, ids: Tensor, rows: Tensor): Tensor {
  const places = tf.expandDims(ids, 1);
  if (isTracing())
    return tensorOf(
      node("ScatterND", [valueOf(table), cast(valueOf(places), "int64"), valueOf(rows)], table.shape),
    );
  // TensorFlow.js's CPU backend writes into the table that it is given.
  return tf.tensorScatterUpdate(tf.add(table, 0), places, rows);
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
