/** Residual vector quantization by beam search: each stage adds one vector of its codebook to a run of coefficients. */
import { range } from "../../base/arrays.js";
import { tf, type Tensor } from "../../engine/tf.js";
import type { Matrix } from "./cosines.js";

export interface Stage {
  /** The first coefficient that it covers. Neither end of its run lies before that of the stage before. */
  from: number;
  /** [code, coefficient] */
  vectors: Matrix;
  /** Whether each vector serves negated too. Id 2·code is then the vector, and the next id its negative. */
  signed: boolean;
  /** For a first stage whose codes each serve one group of rows. */
  groupOfCode?: Int32Array;
}

/** Only the best of so many neighbouring codes may join the beam, which spares most of the sorting. */
const BLOCK = 16;
const BARRED = 1e30;

const integers = (values: ArrayLike<number>): Tensor => tf.tensor1d(Int32Array.from(values), "int32");
const times = (x: Tensor, factor: number): Tensor => tf.mul(x, tf.scalar(factor, "int32"));

/** For each of `rows`, `count` times over: the row's number times `stride`. */
export const rowOffsets = (rows: number, count: number, stride: number): Tensor =>
  integers(range(rows * count).map((i) => stride * Math.floor(i / count)));

export function vocabularyOf({ vectors, signed }: Stage): number {
  return vectors.shape[0] * (signed ? 2 : 1);
}

/** [id, coefficient] */
function tableOf({ vectors, signed }: Stage): Tensor {
  const table = tf.tensor(vectors.data, vectors.shape);
  return signed ? tf.reshape(tf.stack([table, tf.neg(table)], 1), [-1, vectors.shape[1]]) : table;
}

/** The `paths` best choices of ids so far for each row, as [row × path, ...]. */
interface Beam {
  paths: number;
  /** How much each has lowered the squared error, halved. */
  gained: Tensor;
  /** What each leaves of the coefficients `from` to `to`. */
  left?: Tensor;
  from: number;
  to: number;
}

function slide({ paths, left, from, to }: Beam, x: Tensor, stage: Stage): Tensor {
  const [first, stop] = [Math.max(to, stage.from), stage.from + stage.vectors.shape[1]];
  const fresh = (): Tensor =>
    tf.reshape(tf.tile(tf.expandDims(tf.slice(x, [0, first], [-1, stop - first]), 1), [1, paths, 1]), [
      -1,
      stop - first,
    ]);
  return tf.concat(
    [
      ...(to > stage.from ? [tf.slice(left!, [0, stage.from - from])] : []),
      ...(stop > first ? [fresh()] : []),
    ],
    1,
  );
}

function extend(
  beam: Beam,
  x: Tensor,
  stage: Stage,
  most: number,
  groups?: Tensor,
): { beam: Beam; ids: Tensor; parents: Tensor } {
  const [[rows], [codes, width]] = [x.shape, stage.vectors.shape];
  const { groupOfCode, signed, from } = stage;
  const block = beam.paths === 1 && most > 1 ? 1 : Math.min(BLOCK, codes);
  const choices = (beam.paths * codes) / block;
  const paths = Math.min(most, choices);

  const left = slide(beam, x, stage);
  const vectors = tf.tensor(stage.vectors.data, [codes, width]);
  const products = tf.matMul(left, tf.transpose(vectors));
  let costs = tf.div(tf.sum(tf.square(vectors), 1), 2);
  if (groupOfCode) {
    const bars = range(Math.max(...groupOfCode) + 1).map((group) =>
      Array.from(groupOfCode, (own) => (own === group ? 0 : BARRED)),
    );
    costs = tf.gather(tf.add(bars, costs), groups!);
  }
  const gains = tf.reshape(tf.sub(signed ? tf.abs(products) : products, costs), [-1, block]);
  const totals = tf.reshape(tf.add(tf.reshape(tf.max(gains, 1), [rows * beam.paths, -1]), beam.gained), [
    rows,
    choices,
  ]);
  const best =
    paths > 1 ? tf.topk(totals, paths) : { values: tf.max(totals, 1), indices: tf.argMax(totals, 1) };

  const chosen = tf.reshape(best.indices, [-1]);
  const blocks = tf.add(chosen, rowOffsets(rows, paths, choices));
  const within = tf.argMax(tf.gather(gains, blocks), 1);
  let ids = tf.add(tf.gather(integers(range(choices).map((i) => (i * block) % codes)), chosen), within);
  if (signed) {
    const product = tf.gather(tf.reshape(products, [-1]), tf.add(times(blocks, block), within));
    ids = tf.add(times(ids, 2), tf.cast(tf.less(product, 0), "int32"));
  }
  const parents = tf.add(
    tf.gather(integers(range(choices).map((i) => Math.floor((i * block) / codes))), chosen),
    rowOffsets(rows, paths, beam.paths),
  );
  const gained = tf.reshape(best.values, [-1, 1]);
  return {
    ids,
    parents,
    beam: {
      paths,
      gained,
      from,
      to: from + width,
      left: tf.sub(tf.gather(left, parents), tf.gather(tableOf(stage), ids)),
    },
  };
}

/** Each stage's ids [row] for `x` [row, coefficient]. With one path it is the plain greedy search. */
export function beamSearch(x: Tensor, stages: readonly Stage[], paths: number, groups?: Tensor): Tensor[] {
  let beam: Beam = { paths: 1, gained: tf.zeros([x.shape[0], 1]), from: 0, to: 0 };
  const steps = stages.map((stage, i) => {
    const step = extend(beam, x, stage, i === stages.length - 1 ? 1 : paths, groups);
    beam = step.beam;
    return step;
  });
  let survivors = integers(range(x.shape[0]));
  return steps
    .toReversed()
    .map(({ ids, parents }) => {
      const own = tf.gather(ids, survivors);
      survivors = tf.gather(parents, survivors);
      return own;
    })
    .reverse();
}

/** [row, `width`]: the sum of the vectors that the ids stand for. */
export function sumOfStages(stages: readonly Stage[], ids: Tensor[], width: number): Tensor {
  return tf.addN(
    stages.map((stage, i) =>
      tf.pad(tf.gather(tableOf(stage), ids[i]), [
        [0, 0],
        [stage.from, width - stage.from - stage.vectors.shape[1]],
      ]),
    ),
  );
}

/** Adds `factor` times the vector of `id` to the row that begins at `at`. */
export function addVector(
  { from, vectors, signed }: Stage,
  id: number,
  factor: number,
  rows: Float32Array,
  at = 0,
): void {
  const { data, shape } = vectors;
  const [width, first] = [shape[1], at + from];
  const [start, size] = signed ? [(id >> 1) * width, id & 1 ? -factor : factor] : [id * width, factor];
  for (let i = 0; i < width; i++) rows[first + i] += size * data[start + i];
}
