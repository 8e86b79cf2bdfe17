/** Vector quantizers. Each turns [vector, width] into ids and back, and lets gradients pass straight through. */
import { range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { meanSquaredError, stopGradient, straightThrough, unitLength } from "../engine/ops.js";
import { compile } from "../engine/program.js";
import { tf, type Tensor } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import { Codebook, kMeans, learnCodes } from "./codebook.js";

export interface QuantizerSettings {
  /**
   * `unit` is the quantizer of LaBraM and NeuroRVQ: each stage looks only at the direction of its input and answers
   * with a unit vector, however small the residual. `ordinary` is that of audio codecs: codes have any length, so the residual shrinks.
   */
  kind: "unit" | "ordinary";
  stages: number;
  codes: number;
  width: number;
  /** Whether a code that falls out of use is moved onto a vector of the batch. Default false. */
  resetDeadCodes?: boolean;
  /** NeuroRVQ's weight on an extra term of the `unit` loss: the distance between a stage's answer and what it leaves. */
  leftoverWeight?: number;
}

export interface Quantized {
  /** [vector, width] */
  vectors: Tensor;
  /** [vector, stage] */
  ids: Tensor;
  /** Commitment, averaged over the stages. */
  loss: Tensor;
}

/** Stages of codebooks, each of which quantizes what those before it left over. One stage is plain vector quantization. */
export class ResidualQuantizer {
  readonly codebooks: Codebook[];

  constructor(
    weights: Weights,
    private readonly settings: QuantizerSettings,
  ) {
    const {
      kind,
      stages,
      codes,
      width,
      resetDeadCodes = false,
    } = withCurrentNames(settings, RENAMED.settings);
    const geometry = kind === "unit" ? "cosine" : "euclidean";
    this.codebooks = range(stages).map(
      (i) => new Codebook(weights.scope(`layers.${i}`), { codes, width, geometry, resetDeadCodes }),
    );
  }

  /** With `learn`, which only a training step may pass, the codebooks move toward `vectors`. */
  quantize(vectors: Tensor, learn = false): Quantized {
    const { kind, leftoverWeight } = this.settings;
    let residual = vectors;
    const stages = this.codebooks.map((codebook) => {
      const query = this.queryFor(residual);
      const ids = codebook.choose(query);
      const code = codebook.lookUp(ids);
      const answer = kind === "unit" ? straightThrough(query, code) : code;
      residual = tf.sub(residual, answer);
      return { codebook, vectors: query, ids, code, answer, residual };
    });
    if (learn) learnCodes(stages);
    // The mean over all stages at once takes few operations, where a mean of their means would take many.
    const all = (part: "vectors" | "code" | "answer" | "residual"): Tensor =>
      tf.concat(stages.map((stage) => stage[part]));
    const commitment =
      kind === "unit" ? meanSquaredError(all("vectors"), all("code")) : tf.mean(tf.square(all("residual")));
    const leftover = leftoverWeight
      ? tf.mul(leftoverWeight, meanSquaredError(all("answer"), stopGradient(all("residual"))))
      : 0;
    const sum = tf.addN(stages.map(({ answer }) => answer));
    return {
      vectors: kind === "unit" ? sum : straightThrough(vectors, sum),
      ids: tf.stack(
        stages.map(({ ids }) => ids),
        1,
      ),
      loss: tf.add(commitment, leftover),
    };
  }

  /** The vectors that `ids` [vector, stage] stand for. The ids of the first few stages alone give a coarser answer. */
  lookUp(ids: Tensor): Tensor {
    return tf.addN(tf.unstack(ids, 1).map((stageIds, stage) => this.codebooks[stage].lookUp(stageIds)));
  }

  /** Quantizes plain `vectors` [vector, width] on the engine, and gives their `ids` and what the first `stages` of those stand for. */
  async roundTrip(
    vectors: NdArray<Float32Array>,
    stages = this.codebooks.length,
  ): Promise<{ ids: NdArray<Int32Array>; rebuilt: NdArray<Float32Array> }> {
    const program = compile(({ vectors }) => {
      const ids = tf.slice(this.quantize(vectors).ids, 0, [-1, stages]);
      return { ids, rebuilt: this.lookUp(ids) };
    });
    const { ids, rebuilt } = await program.run({ vectors }).finally(program.release);
    return { ids: ids as NdArray<Int32Array>, rebuilt: rebuilt as NdArray<Float32Array> };
  }

  /** Starts each codebook by k-means on what the stages before it leave of `vectors`. */
  async initializeFrom(
    vectors: NdArray<Float32Array>,
    random: Random,
    afterEach?: () => void,
  ): Promise<void> {
    const toQueries = compile(({ residual }) => ({ queries: this.queryFor(residual) }));
    let residual = vectors;
    for (const codebook of this.codebooks) {
      const { codes, geometry } = codebook.settings;
      const queries = (await toQueries.run({ residual })).queries as NdArray<Float32Array>;
      codebook.vectors.data = (await kMeans(queries, codes, geometry, random)).data;
      const subtract = compile((x) => ({
        left: tf.sub(x.residual, codebook.lookUp(codebook.choose(x.queries))),
      }));
      residual = (await subtract.run({ residual, queries })).left as NdArray<Float32Array>;
      await subtract.release();
      afterEach?.();
    }
    await toQueries.release();
  }

  private queryFor(residual: Tensor): Tensor {
    return this.settings.kind === "unit" ? unitLength(residual) : residual;
  }
}

/** Residual k-means, with no network: `stages` codebooks of `codes` centres each, for the rows of `vectors` [vector, width]. */
export async function fitResidualKMeans(
  vectors: NdArray<Float32Array>,
  { codes, stages = 1, seed = 0 }: { codes: number; stages?: number; seed?: number },
): Promise<ResidualQuantizer> {
  const quantizer = new ResidualQuantizer(new Weights(), {
    kind: "ordinary",
    stages,
    codes,
    width: vectors.shape[1],
    resetDeadCodes: false,
  });
  await quantizer.initializeFrom(vectors, new Random(seed));
  return quantizer;
}
