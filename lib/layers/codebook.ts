/** Tables of code vectors. They take no gradient: each code moves toward the vectors that chose it. */
import { range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import type { Random } from "../base/random.js";
import { currentDistance, type ReleasedDistance } from "../base/released-names.js";
import { stopGradient, unitLength, withRows } from "../engine/ops.js";
import { compile } from "../engine/program.js";
import { tf, type Tensor } from "../engine/tf.js";
import { filled, type Initializer, type Parameter, type Weights } from "../engine/weights.js";

/** How the nearest code is found. With `cosine`, codes have length 1. */
export type Distance = "cosine" | "euclidean";

export interface CodebookSettings {
  codes: number;
  width: number;
  geometry: Distance;
  /** Dead-code reset: whether a code that has fallen out of use is moved onto a vector of the batch. */
  resetDeadCodes: boolean;
}

/** The decay of the codebooks' EMA. */
export const EMA_DECAY = 0.99;
/** A code is dead when it is chosen this much less often than under uniform usage. */
const DEAD_FRACTION = 0.03;
/** The usage that a new code starts with: unless it is chosen, it is dead again within a hundred steps. */
const TRIAL_FRACTION = 0.08;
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
export function nearestCode(vectors: Tensor, codes: Tensor, geometry: Distance): Tensor {
  if (geometry === "cosine") return tf.argMax(tf.matMul(vectors, codes, false, true), 1);
  // |v − c|² is least where v·c − |c|² / 2 is greatest. One more feature lets the product do the subtracting.
  const extended = tf.concat([codes, tf.mul(-0.5, tf.sum(tf.square(codes), 1, true))], 1);
  return tf.argMax(
    tf.matMul(tf.concat([vectors, tf.ones([vectors.shape[0], 1])], 1), extended, false, true),
    1,
  );
}

const column = (x: Tensor): Tensor => tf.expandDims(x, 1);

/** For each code, the sum of the vectors that chose it, and their number. */
export function clusterSums(vectors: Tensor, ids: Tensor, codes: number): { sums: Tensor; counts: Tensor } {
  const add = (x: Tensor): Tensor => tf.unsortedSegmentSum(x, ids as tf.Tensor1D, codes);
  return { sums: add(vectors), counts: add(tf.ones([ids.size])) };
}

/** Unit codes after one step of their EMA toward `sums`. */
function turned(codes: Tensor, sums: Tensor): Tensor {
  return unitLength(tf.add(tf.mul(codes, EMA_DECAY), tf.mul(unitLength(sums), 1 - EMA_DECAY)));
}

/** One round of k-means for either distance. An empty cluster keeps its centre. */
function kMeansRound(geometry: Distance): ReturnType<typeof compile> {
  return compile(({ vectors, centres }) => {
    const { sums, counts } = clusterSums(vectors, nearestCode(vectors, centres, geometry), centres.shape[0]);
    const means = geometry === "cosine" ? unitLength(sums) : tf.div(sums, column(tf.maximum(counts, 1)));
    return { centres: tf.where(column(tf.greater(counts, 0)), means, centres) };
  });
}

/** `count` centres for the rows of `vectors`, starting from rows drawn at random. For the cosine the rows must have length 1. */
export async function kMeans(
  vectors: NdArray<Float32Array>,
  count: number,
  distance: Distance | ReleasedDistance,
  random: Random,
): Promise<NdArray<Float32Array>> {
  const geometry = currentDistance<Distance>(distance);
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

/** One table of code vectors, which follow the vectors that choose them by an exponential moving average (EMA). */
export class Codebook {
  /** [code, width] */
  readonly vectors: Parameter;
  /** An EMA of how often each code is chosen, where 1 is uniform usage. */
  readonly usage: Parameter | undefined;

  constructor(
    weights: Weights,
    readonly settings: CodebookSettings,
  ) {
    const { codes, width, geometry, resetDeadCodes } = settings;
    this.vectors = weights.add("embedding.weight", [codes, width], unitRows(width), "state");
    if (geometry === "euclidean" || resetDeadCodes)
      this.usage = weights.add("usage", [codes], filled(TRIAL_FRACTION), "state");
  }

  lookUp(ids: Tensor): Tensor {
    return tf.gather(this.vectors.read(), ids);
  }

  /** The id for each row of `vectors`. */
  choose(vectors: Tensor): Tensor {
    return nearestCode(stopGradient(vectors), this.vectors.read(), this.settings.geometry);
  }

  /** The id and the code for each row of `vectors`. With any `updates`, the codes take one step toward all the rows. */
  quantize(vectors: Tensor, updates: number): { ids: Tensor; codes: Tensor } {
    const ids = this.choose(vectors);
    if (updates > 0) learnCodes([{ codebook: this, vectors, ids }]);
    return { ids, codes: this.lookUp(ids) };
  }
}

/** The rows that a codebook was given, and the ids that it chose. */
export interface Assignment {
  codebook: Codebook;
  vectors: Tensor;
  ids: Tensor;
}

/** Only the chosen codes move. Each vector works out where its own goes, from all the vectors that share it. */
function learnChosenCodes({ codebook, vectors, ids }: Assignment): void {
  const sums = tf.matMul(tf.cast(tf.equal(column(ids), ids), "float32"), stopGradient(vectors));
  codebook.vectors.assign(withRows(codebook.vectors.read(), ids, turned(codebook.lookUp(ids), sums)));
}

/** One step of each codebook's EMA. They must be alike and have had as many rows, and are updated as one table. */
export function learnCodes(assignments: Assignment[]): void {
  const books = assignments.map(({ codebook }) => codebook);
  const { codes, geometry, resetDeadCodes } = books[0].settings;
  const rows = assignments[0].ids.size;
  if (geometry === "cosine" && !resetDeadCodes && rows < codes / 2)
    return assignments.forEach(learnChosenCodes);
  const vectors = stopGradient(tf.concat(assignments.map((assignment) => assignment.vectors)));
  const firstCodes = Int32Array.from(range(books.length * rows), (row) => codes * Math.floor(row / rows));
  const ids = tf.add(
    tf.concat(assignments.map((assignment) => assignment.ids)),
    tf.tensor1d(firstCodes, "int32"),
  );
  const current = tf.concat(books.map((book) => book.vectors.read()));
  const { sums, counts } = clusterSums(vectors, ids, books.length * codes);
  const gain = ((1 - EMA_DECAY) * codes) / rows;
  let usage =
    books[0].usage &&
    tf.add(tf.mul(tf.concat(books.map((book) => book.usage!.read())), EMA_DECAY), tf.mul(counts, gain));
  let moved =
    geometry === "cosine"
      ? turned(current, sums)
      : // The ratio of the EMA of the sums to that of the counts, written as a step so that only the count is stored.
        tf.add(
          current,
          tf.mul(
            tf.sub(sums, tf.mul(current, column(counts))),
            column(tf.div(gain, tf.maximum(usage!, 1e-12))),
          ),
        );
  if (resetDeadCodes) {
    const dead = tf.cast(tf.less(usage!, DEAD_FRACTION), "float32");
    // Batches are drawn at random, so a fixed choice of rows is a random choice of vectors.
    const donors = range(books.length * codes).map(
      (code) => rows * Math.floor(code / codes) + ((code % codes) % rows),
    );
    moved = tf.add(
      moved,
      tf.mul(tf.sub(tf.gather(vectors, tf.tensor1d(donors, "int32")), moved), column(dead)),
    );
    usage = tf.maximum(usage!, tf.mul(dead, TRIAL_FRACTION));
  }
  tf.split(moved, books.length).forEach((own, i) => books[i].vectors.assign(own));
  if (usage) tf.split(usage, books.length).forEach((own, i) => books[i].usage!.assign(own));
}
