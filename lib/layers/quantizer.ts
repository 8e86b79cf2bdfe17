/** Residual vector quantization. It turns [vector, width] into ids and back, and lets gradients pass straight through. */
import { range } from "../base/arrays.js";
import type { NdArray } from "../base/ndarray.js";
import { Random } from "../base/random.js";
import { RENAMED, withCurrentNames } from "../base/released-names.js";
import { meanSquaredError, stopGradient, straightThrough, unitLength } from "../engine/ops.js";
import { compile } from "../engine/program.js";
import { tf, type Tensor } from "../engine/tf.js";
import { Weights } from "../engine/weights.js";
import type { Quantizer } from "./any-quantizer.js";
import { Codebook, kMeans, learnCodes } from "./codebook.js";

export interface QuantizerSettings {
  /**
   * `unit` is the quantizer of LaBraM and NeuroRVQ: each stage looks only at the direction of its input and outputs
   * a unit vector, however small the residual. `ordinary` is that of audio codecs: codes have any length, so the residual shrinks.
   */
  kind: "unit" | "ordinary";
  stages: number;
  codes: number;
  width: number;
  /** Dead-code reset: whether a code that falls out of use is moved onto a vector of the batch. Default false. */
  resetDeadCodes?: boolean;
  /** NeuroRVQ's weight on an extra term of the `unit` loss: the distance between a stage's output and its residual. */
  leftoverWeight?: number;
}

export interface Quantized {
  /** [vector, width], through which gradients reach the encoder: see `straightThrough`. */
  vectors: Tensor;
  /** [vector, id] of int32. Residual quantization has an id for each stage. */
  ids: Tensor;
  /** A scalar that is added to the network's loss, such as the commitment loss. */
  loss: Tensor;
}

/** Stages of codebooks, each of which quantizes what those before it left over. One stage is plain vector quantization. */
export class ResidualQuantizer implements Quantizer {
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

  get vocabularies(): number[] {
    return this.codebooks.map(({ settings }) => settings.codes);
  }

  /** With `learn`, which only a training step may pass, the codebooks move toward `vectors`. */
  quantize(vectors: Tensor, learn = false): Quantized {
    const { kind, leftoverWeight } = this.settings;
    let residual = vectors;
    const stages = this.codebooks.map((codebook) => {
      const query = this.queryFor(residual);
      const ids = codebook.choose(query);
      const code = codebook.lookUp(ids);
      const output = kind === "unit" ? straightThrough(query, code) : code;
      residual = tf.sub(residual, output);
      return { codebook, vectors: query, ids, code, output, residual };
    });
    if (learn) learnCodes(stages);
    // The mean over all stages at once takes few operations, where a mean of their means would take many.
    const all = (part: "vectors" | "code" | "output" | "residual"): Tensor =>
      tf.concat(stages.map((stage) => stage[part]));
    const commitment =
      kind === "unit" ? meanSquaredError(all("vectors"), all("code")) : tf.mean(tf.square(all("residual")));
    const leftover = leftoverWeight
      ? tf.mul(leftoverWeight, meanSquaredError(all("output"), stopGradient(all("residual"))))
      : 0;
    const sum = tf.addN(stages.map(({ output }) => output));
    return {
      vectors: kind === "unit" ? sum : straightThrough(vectors, sum),
      ids: tf.stack(
        stages.map(({ ids }) => ids),
        1,
      ),
      loss: tf.add(commitment, leftover),
    };
  }

  /** The vectors that `ids` [vector, stage] stand for. The ids of the first few stages alone give a coarser one. */
  lookUp(ids: Tensor): Tensor {
    return tf.addN(tf.unstack(ids, 1).map((stageIds, stage) => this.codebooks[stage].lookUp(stageIds)));
  }

  /** As {@link lookUp} for one vector, in plain numbers. */
  vectorOf(ids: readonly number[]): Float64Array {
    const { width } = this.settings;
    const vector = new Float64Array(width);
    this.codebooks.forEach(({ vectors }, stage) => {
      for (let i = 0; i < width; i++) vector[i] += vectors.data[ids[stage] * width + i];
    });
    return vector;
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

  /** Initialises each codebook by k-means on what the stages before it leave of `vectors`. */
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
