/** Tables of code vectors. They take no gradient: each code moves toward the vectors that chose it. */
import { range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import type { Random } from "../base/random.js";
import { stopGradient, unitLength } from "../engine/ops.js";
import { compile } from "../engine/program.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, type Initializer, type Parameter, type Weights } from "../engine/weights.js";

export interface CodebookSettings {
  codes: number;
  width: number;
  /** On the `sphere`, codes have length 1 and nearness is the cosine. In the `plane`, it is Euclidean distance. */
  geometry: "sphere" | "plane";
  /** Whether a code that has fallen out of use is moved onto a vector of the batch. */
  revive: boolean;
}

/** The share of a moving average that one update leaves as it was. */
export const KEPT = 0.99;
/** A code is dead when it is chosen this much less often than its even share. */
const DEAD_SHARE = 0.03;
/** The usage that a new code starts with: unless it is chosen, it is dead again within a hundred steps. */
const TRIAL_SHARE = 0.08;
const KMEANS_ROUNDS = 10;

const unitRows =
  (width: number): Initializer =>
  (size, random) => {
    const values = random.normals(size);
    for (let row = 0; row < size; row += width) {
      const length = Math.hypot(...values.subarray(row, row + width));
      for (let i = row; i < row + width; i++) values[i] /= length;
    }
    return values;
  };

/** The id of the code nearest to each row of `vectors`. */
export function nearestCode(vectors: Tensor, codes: Tensor, geometry: CodebookSettings["geometry"]): Tensor {
  const products = tf.matMul(vectors, codes, false, true);
  // |v − c|² is least where v·c − |c|² / 2 is greatest.
  return tf.argMax(
    geometry === "sphere" ? products : tf.sub(products, tf.mul(0.5, tf.sum(tf.square(codes), 1))),
    1,
  );
}

const column = (x: Tensor): Tensor => tf.expandDims(x, 1);

/** For each code, the sum of the vectors that chose it, and their number. */
export function gatherVotes(vectors: Tensor, ids: Tensor, codes: number): { sums: Tensor; counts: Tensor } {
  const add = (x: Tensor): Tensor => tf.unsortedSegmentSum(x, ids as tf.Tensor1D, codes);
  return { sums: add(vectors), counts: add(tf.ones([ids.size])) };
}

/** One round of k-means for each geometry. An empty cluster keeps its centre. */
function kMeansRound(geometry: CodebookSettings["geometry"]): ReturnType<typeof compile> {
  return compile(({ vectors, centres }) => {
    const { sums, counts } = gatherVotes(vectors, nearestCode(vectors, centres, geometry), centres.shape[0]);
    const means = geometry === "sphere" ? unitLength(sums) : tf.div(sums, column(tf.maximum(counts, 1)));
    return { centres: tf.where(column(tf.greater(counts, 0)), means, centres) };
  });
}

/** `count` centres for the rows of `vectors`, starting from rows drawn at random. On the sphere the rows must have length 1. */
export async function kMeans(
  vectors: NdArray<Float32Array>,
  count: number,
  geometry: CodebookSettings["geometry"],
  random: Random,
): Promise<NdArray<Float32Array>> {
  const [rows, width] = vectors.shape;
  const order = random.shuffled(range(rows));
  let centres = { shape: [count, width], data: new Float32Array(count * width) } as NdArray<Float32Array>;
  for (let i = 0; i < count; i++)
    centres.data.set(
      vectors.data.subarray(order[i % rows] * width, (order[i % rows] + 1) * width),
      i * width,
    );
  const round = kMeansRound(geometry);
  for (let i = 0; i < KMEANS_ROUNDS; i++)
    centres = (await round.run({ vectors, centres })).centres as NdArray<Float32Array>;
  await round.release();
  return centres;
}

export class Codebook {
  /** [code, width] */
  readonly vectors: Parameter;
  /** A moving average of how often each code is chosen, where 1 is an even share. */
  private readonly usage: Parameter | undefined;

  constructor(
    weights: Weights,
    readonly settings: CodebookSettings,
  ) {
    const { codes, width, geometry, revive } = settings;
    this.vectors = weights.add("embedding.weight", [codes, width], unitRows(width), "state");
    if (geometry === "plane" || revive)
      this.usage = weights.add("usage", [codes], filled(TRIAL_SHARE), "state");
  }

  lookUp(ids: Tensor): Tensor {
    return tf.gather(this.vectors.read(), ids);
  }

  /** The id for each row of `vectors`. With `learn`, the codes also take one step of their moving average. */
  choose(vectors: Tensor, learn: boolean): Tensor {
    const fixed = stopGradient(vectors);
    const ids = nearestCode(fixed, this.vectors.read(), this.settings.geometry);
    if (learn) this.learn(fixed, ids);
    return ids;
  }

  /** The id and the code for each row of `vectors`. With any `updates`, the codes take one step toward all the rows. */
  quantize(vectors: Tensor, updates: number): { ids: Tensor; codes: Tensor } {
    const ids = this.choose(vectors, updates > 0);
    return { ids, codes: this.lookUp(ids) };
  }

  private learn(vectors: Tensor, ids: Tensor): void {
    const { codes, geometry, revive } = this.settings;
    const current = this.vectors.read();
    const { sums, counts } = gatherVotes(vectors, ids, codes);
    const gain = ((1 - KEPT) * codes) / ids.size;
    let usage = this.usage && tf.add(tf.mul(this.usage.read(), KEPT), tf.mul(counts, gain));
    let moved =
      geometry === "sphere"
        ? unitLength(tf.add(tf.mul(current, KEPT), tf.mul(unitLength(sums), 1 - KEPT)))
        : // The ratio of the moving sum to the moving count, written as a step so that only the count is stored.
          tf.add(
            current,
            tf.mul(
              tf.sub(sums, tf.mul(current, column(counts))),
              column(tf.div(gain, tf.maximum(usage!, 1e-12))),
            ),
          );
    if (revive) {
      const dead = tf.cast(tf.less(usage!, DEAD_SHARE), "float32");
      // Batches are drawn at random, so a fixed choice of rows is a random choice of vectors.
      const fresh = tf.gather(
        vectors,
        tf.tensor1d(
          range(codes).map((code) => code % ids.size),
          "int32",
        ),
      );
      moved = tf.add(moved, tf.mul(tf.sub(fresh, moved), column(dead)));
      usage = tf.maximum(usage!, tf.mul(dead, TRIAL_SHARE));
    }
    this.vectors.assign(moved);
    if (usage) this.usage!.assign(usage);
  }
}
