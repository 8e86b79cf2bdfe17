/** The codebook of TFM-Tokenizer's released code: the ratio of two EMAs, with no k-means initialisation and no dead-code reset. */
import { stopGradient } from "../engine/ops.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, uniform, type Parameter, type Weights } from "../engine/weights.js";
import { clusterSums, EMA_DECAY, nearestCode } from "./codebook.js";

const SMOOTHING = 1e-5;
/** The sum of an unused code shrinks for ever. Below this it is set to 0, since denormal numbers are very slow. */
const NEGLIGIBLE = 1e-30;

export class SumCodebook {
  /** [code, width] */
  readonly vectors: Parameter;
  private readonly sums: Parameter;
  private readonly counts: Parameter;

  constructor(weights: Weights, codes: number, width: number) {
    this.vectors = weights.add("embedding.weight", [codes, width], uniform(1 / codes), "state");
    this.sums = weights.add("ema_w", [codes, width], () => this.vectors.data.slice(), "state");
    this.counts = weights.add("cluster_size", [codes], filled(0), "state");
  }

  /**
   * The id and the code nearest to each row of `vectors`. With `updates`, the rows are taken in that many equal parts,
   * and the codes move after each.
   */
  quantize(vectors: Tensor, updates: number): { ids: Tensor; codes: Tensor } {
    const [size] = this.vectors.shape;
    let [table, sums, counts] = [this.vectors, this.sums, this.counts].map((state) => state.read());
    const follow = (average: Tensor, value: Tensor): Tensor =>
      tf.add(tf.mul(average, EMA_DECAY), tf.mul(value, 1 - EMA_DECAY));
    const parts = tf.split(stopGradient(vectors), Math.max(1, updates)).map((part) => {
      const ids = nearestCode(part, table, "euclidean");
      const codes = tf.gather(table, ids);
      if (updates > 0) {
        const batch = clusterSums(part, ids, size);
        [sums, counts] = [follow(sums, batch.sums), follow(counts, batch.counts)];
        sums = tf.mul(sums, tf.cast(tf.greater(tf.abs(sums), NEGLIGIBLE), "float32"));
        const total = tf.sum(counts);
        const smoothed = tf.mul(tf.add(counts, SMOOTHING), tf.div(total, tf.add(total, size * SMOOTHING)));
        table = tf.div(sums, tf.expandDims(smoothed, 1));
      }
      return { ids, codes };
    });
    if (updates > 0) {
      this.vectors.assign(table);
      this.sums.assign(sums);
      this.counts.assign(counts);
    }
    return { ids: tf.concat(parts.map(({ ids }) => ids)), codes: tf.concat(parts.map(({ codes }) => codes)) };
  }
}
