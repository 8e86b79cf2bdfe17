/** `kmeans`: residual k-means on a patch's DCT, with a greedy search and no network. */
import { z } from "zod";
import { range } from "../../base/arrays.js";
import { progressBar } from "../../base/progress.js";
import { Random } from "../../base/random.js";
import { tf } from "../../engine/tf.js";
import type { Method } from "../method.js";
import { count } from "../../training/settings.js";
import { zeroMatrix, type Matrix } from "./cosines.js";
import { fitStages } from "./fit-stages.js";
import { GAIN_SHAPE_SCHEMA, gainShapeCodec, trainingShapes, type GainShapeSettings } from "./gain-shape.js";
import { REFERENCE_PREPROCESSING } from "./patches.js";
import { addVector, beamSearch, type Stage } from "./search.js";

export interface KMeansSettings extends GainShapeSettings {
  /** How many of the DCT's first coefficients are kept. */
  coefficients: number;
  stages: number;
  /** In each stage. */
  codes: number;
  rounds: number;
}

const SMALL: KMeansSettings = {
  ...REFERENCE_PREPROCESSING,
  patchSamples: 200,
  gainBits: 4,
  windows: 180_000,
  coefficients: 110,
  stages: 41,
  codes: 1024,
  rounds: 5,
};

const stageOf = (vectors: Matrix): Stage => ({ from: 0, vectors, signed: false });

export const kmeans: Method<KMeansSettings> = {
  name: "kmeans",
  schema: z
    .object({
      ...GAIN_SHAPE_SCHEMA,
      coefficients: count(2048),
      stages: count(256),
      codes: count(65_536)
        .min(2)
        .refine((codes) => codes < 16 || codes % 16 === 0, "it must be below 16, or a multiple of 16"),
      rounds: count(1000),
    })
    .refine(({ coefficients, patchSamples }) => coefficients <= patchSamples, {
      path: ["coefficients"],
      message: "it must not exceed patchSamples",
    }),
  presets: { quick: { ...SMALL, windows: 8000, codes: 256, stages: 25 }, small: SMALL, paper: SMALL },

  async fit(settings, { label, training, seed }) {
    const { coefficients, codes, rounds, windows } = settings;
    const rows = {
      ...(await trainingShapes(training, settings, coefficients, seed)),
      weights: new Float32Array(windows).fill(1),
    };
    const stages = range(settings.stages).map(() => stageOf(zeroMatrix(codes, coefficients)));
    const bar = progressBar(label, stages.length * rounds);
    let done = 0;
    await fitStages(rows, stages, {
      rounds,
      jointRounds: 0,
      paths: 1,
      random: new Random(seed, "codes"),
      onRound: () => bar.update(++done),
    }).finally(() => bar.finish());
    return { tensors: Object.fromEntries(stages.map(({ vectors }, i) => [`stages.${i}`, vectors])) };
  },

  open(settings, tensors) {
    const stages = range(settings.stages).map((i) => stageOf(tensors[`stages.${i}`] as Matrix));
    return gainShapeCodec(settings, {
      width: settings.coefficients,
      vocabulary: stages.map(() => settings.codes),
      progressive: true,
      encode: (coefficients, count) => tf.stack(beamSearch(coefficients, stages.slice(0, count), 1), 1),
      rebuild(ids, coefficients) {
        for (let i = 0; i < ids.length; i++) addVector(stages[i], ids[i], 1, coefficients);
      },
    });
  },
};
