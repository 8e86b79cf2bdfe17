/** Learns the codebooks of residual stages: first one by one by k-means, and then all together. */
import { groupBy, range } from "../../base/arrays.js";
import type { Random } from "../../base/random.js";
import { compile, runInBatches } from "../../engine/program.js";
import { tf } from "../../engine/tf.js";
import { zeroMatrix, type Matrix } from "./cosines.js";
import { addVector, beamSearch, type Stage } from "./search.js";

export interface TrainingRows extends Matrix {
  /** How much each row counts. */
  weights: Float32Array;
  /** See `groupOfCode`. */
  groups?: Int32Array;
}

export interface StageTraining {
  /** Of k-means, for each stage. */
  rounds: number;
  /** In each of these the stages are searched together, and every vector is refitted to the ids that were chosen. */
  jointRounds: number;
  /** Of the search that encoding will use. Joint rounds keep a quarter as many. */
  paths: number;
  random: Random;
  /** Called after each round of either kind. */
  onRound(): void;
}

const CANDIDATES_PER_BATCH = 512;
/** A vector starts as this fraction of a row. Whole rows lie so far apart that each would keep little but itself. */
const INIT_FRACTION = 0.4;

/** [row, stage] */
async function search(
  { shape, data, groups }: TrainingRows,
  stages: Stage[],
  paths: number,
): Promise<Int32Array> {
  const program = compile((batch) => ({
    ids: tf.stack(beamSearch(batch.rows, stages, paths, batch.groups), 1),
  }));
  const inputs = {
    rows: { shape, data },
    ...(groups && { groups: { shape: [groups.length], data: groups } }),
  };
  return (
    await runInBatches(program, inputs, Math.ceil(CANDIDATES_PER_BATCH / paths)).finally(program.release)
  ).ids.data as Int32Array;
}

/** For each code, the weighted mean of its rows. `otherwise` counts as one more of them, so an unused code keeps that. */
function centroids(
  { shape, data, weights }: TrainingRows,
  stage: Stage,
  idOf: (row: number) => number,
  otherwise: Matrix,
): Matrix {
  const [codes, width] = otherwise.shape;
  const [sums, totals] = [Float64Array.from(otherwise.data), new Float64Array(codes).fill(1)];
  for (let row = 0; row < shape[0]; row++) {
    const id = idOf(row);
    const code = stage.signed ? id >> 1 : id;
    const weight = stage.signed && id & 1 ? -weights[row] : weights[row];
    const [source, target] = [row * shape[1] + stage.from, code * width];
    for (let i = 0; i < width; i++) sums[target + i] += weight * data[source + i];
    totals[code] += weights[row];
  }
  return {
    shape: [codes, width],
    data: Float32Array.from(sums, (sum, i) => sum / totals[Math.floor(i / width)]),
  };
}

function subtract({ shape, data }: Matrix, stage: Stage, idOf: (row: number) => number): void {
  for (let row = 0; row < shape[0]; row++) addVector(stage, idOf(row), -1, data, row * shape[1]);
}

function initializeStage(
  { shape, data, groups }: TrainingRows,
  { vectors, from, groupOfCode }: Stage,
  random: Random,
): void {
  const [codes, width] = vectors.shape;
  const members = groupOfCode && groupBy(range(shape[0]), (row) => groups![row]);
  for (const code of range(codes)) {
    const own = members?.get(groupOfCode![code]);
    const first = (own ? own[random.integer(own.length)] : random.integer(shape[0])) * shape[1] + from;
    vectors.data.set(
      data.subarray(first, first + width).map((value) => INIT_FRACTION * value),
      code * width,
    );
  }
}

/** Fills in the vectors of `stages`, and leaves in `rows` what they cannot hold. */
export async function fitStages(rows: TrainingRows, stages: Stage[], training: StageTraining): Promise<void> {
  const { rounds, jointRounds, paths, random, onRound } = training;
  const original = jointRounds > 0 || paths > 1 ? rows.data.slice() : undefined;
  for (const stage of stages) {
    initializeStage(rows, stage, random);
    for (const round of range(rounds)) {
      const ids = await search(rows, [stage], 1);
      stage.vectors = centroids(rows, stage, (row) => ids[row], stage.vectors);
      if (round === rounds - 1) subtract(rows, stage, (row) => ids[row]);
      onRound();
    }
  }
  if (!original) return;

  async function encode(width: number): Promise<((row: number) => number)[]> {
    rows.data.set(original!);
    const ids = await search(rows, stages, width);
    const columns = stages.map((_, i) => (row: number) => ids[row * stages.length + i]);
    stages.forEach((stage, i) => subtract(rows, stage, columns[i]));
    return columns;
  }

  for (let round = 0; round < jointRounds; round++) {
    const columns = await encode(Math.ceil(paths / 4));
    stages.forEach((stage, i) => {
      const { shape, data } = stage.vectors;
      const change = centroids(rows, stage, columns[i], zeroMatrix(shape[0], shape[1]));
      subtract(rows, { ...stage, vectors: change }, columns[i]);
      change.data.forEach((value, j) => (data[j] += value));
    });
    onRound();
  }
  await encode(paths);
}
