/** `ladder`, our own tokenizer, and its training. docs/ladder.md says why it is built as it is. */
import { range, rowsOf, scaleInPlace, squaredLength, sum } from "../../base/arrays.js";
import type { NumericArray } from "../../base/ndarray.js";
import { progressBar } from "../../base/progress.js";
import { Random } from "../../base/random.js";
import { compile, runInBatches } from "../../engine/program.js";
import type { KeptRecording } from "../../signal/corpus.js";
import type { FitContext, Fitted } from "../../training/fit.js";
import type { Method } from "../method.js";
import { zeroMatrix, type Matrix } from "../transform/cosines.js";
import { fitStages, type TrainingRows } from "../transform/fit-stages.js";
import { drawCoefficients, livelySegments } from "../transform/patches.js";
import { decodePatches, ladderCodec, PATCHES_PER_BATCH } from "./codec.js";
import { analyse, patchTransform } from "./lapped.js";
import {
  encodeCoefficients,
  GAIN_COEFFICIENTS,
  GAIN_EDGES,
  GAINS,
  rungEnds,
  rungsOf,
  tensorsOf,
  type Rung,
} from "./model.js";
import { fitPostFilter } from "./post-filter.js";
import { fitProfiles, slidingStages } from "./profiles.js";
import { LADDER_PRESETS, LADDER_SCHEMA, MARGIN, PATCH, type LadderSettings } from "./settings.js";

/** One window in so many gets another slope of its spectrum, mains hum, or another gain, for devices that the training lacks. */
const [TILTED, HUMMING, RESCALED] = [30, 250, 61];
/** A loud window counts more, as it does in the error, but at most this many times a usual one. */
const MAX_WEIGHT = 3;
/** The post-filter learns from segments of at most this many patches, and from a tenth as many patches as the codebooks. */
const [FILTER_SEGMENT, FILTER_FRACTION] = [60, 0.1];

async function trainingRows(
  recordings: KeptRecording[],
  { windows, rateHz }: LadderSettings,
  seed: number,
): Promise<TrainingRows> {
  const rows = await drawCoefficients(recordings, patchTransform(), windows, seed, (window, random) => {
    if (random.integer(2)) window.reverse();
    if (random.integer(HUMMING)) return;
    const [size, hz, phase] = [
      0.3 * 25 ** random.uniform() * Math.sqrt(squaredLength(window) / window.length),
      50 + 10 * random.integer(2),
      random.uniform(0, 7),
    ];
    window.forEach(
      (value, i) => (window[i] = value + size * Math.sin((2 * Math.PI * hz * i) / rateHz + phase)),
    );
  });
  const random = new Random(seed, "augmentation");
  const groups = Int32Array.from(rowsOf(rows), (row, i) => {
    if (i % TILTED === 0) {
      const exponent = random.uniform(-0.5, 0.8);
      row.forEach((value, k) => (row[k] = value * ((k + 2) / 16) ** exponent));
    }
    if (i % RESCALED === 0) {
      const wanted = GAINS[(i / RESCALED) % GAINS.length] * random.uniform(0.86, 1.16);
      scaleInPlace(row, wanted / (Math.sqrt(squaredLength(row.subarray(0, GAIN_COEFFICIENTS)) / PATCH) || 1));
    }
    const energy = squaredLength(row.subarray(0, GAIN_COEFFICIENTS));
    const gain = GAIN_EDGES.filter((edge) => energy > edge).length;
    scaleInPlace(row, 1 / GAINS[gain]);
    return gain;
  });
  const usual = GAINS[groups.toSorted()[windows >> 1]];
  return {
    ...rows,
    groups,
    weights: Float32Array.from(groups, (gain) =>
      Math.min(MAX_WEIGHT, Math.max(1 / MAX_WEIGHT, GAINS[gain] / usual)),
    ),
  };
}

/** The gain that each first code serves. Every gain has two, and the rest go to those that are common and loud. */
function shareCodes({ groups, weights }: TrainingRows, codes: number): Int32Array {
  const due = GAINS.map(() => 0);
  groups!.forEach((gain, row) => (due[gain] += Math.min(weights[row], 2) ** 2));
  const counts = GAINS.map(() => 2);
  while (sum(counts) < codes) {
    const wants = counts.map((count, gain) => due[gain] ** 0.8 / count);
    counts[wants.indexOf(Math.max(...wants))]++;
  }
  return Int32Array.from(counts.flatMap((count, gain) => new Array<number>(count).fill(gain)));
}

async function fitFilters(
  recordings: KeptRecording[],
  rungs: Rung[],
  patches: number,
  random: Random,
): Promise<Matrix[]> {
  const transform = patchTransform();
  const search = compile(({ coefficients }) => ({ ids: encodeCoefficients(coefficients, rungs) }));
  const encoded: { truth: Float32Array; ids: NumericArray[] }[] = [];
  for (const whole of random.shuffled(livelySegments(recordings, 2 * PATCH))) {
    const count = Math.min(FILTER_SEGMENT, Math.floor(whole.length / PATCH) - 1);
    const first = MARGIN + random.integer(whole.length - (count + 1) * PATCH + 1);
    const segment = { start: 0, stop: whole.length, onsetSeconds: 0 };
    const coefficients = await analyse(
      transform,
      [whole],
      0,
      range(count).map((i) => ({ start: first + i * PATCH, stop: first + (i + 1) * PATCH, segment })),
    );
    encoded.push({
      truth: coefficients.data,
      ids: rowsOf<NumericArray>((await runInBatches(search, { coefficients }, PATCHES_PER_BATCH)).ids),
    });
    if ((patches -= count) <= 0) break;
  }
  await Promise.all([search.release(), transform.release()]);
  return rungEnds(rungs).map((count) =>
    fitPostFilter(encoded.map(({ truth, ids }) => ({ truth, ...decodePatches(rungs, ids, count) }))),
  );
}

async function fit(settings: LadderSettings, { label, training, seed }: FitContext): Promise<Fitted> {
  const { rounds, jointRounds, profileBits, windows } = settings;
  const rows = await trainingRows(training, settings, seed);
  const random = new Random(seed, "codes");
  const bar = progressBar(label, sum(settings.rungs.map(({ bits }) => bits.length * rounds + jointRounds)));
  let done = 0;
  const rungs: Rung[] = [];
  try {
    for (const { bits, width, paths } of settings.rungs) {
      const ranking =
        width === null ? await fitProfiles(rows, 2 ** profileBits, sum(bits), random) : undefined;
      const stages =
        width === null
          ? slidingStages(rows, bits)
          : bits.map((own) => ({ from: 0, signed: true, vectors: zeroMatrix(2 ** (own - 1), width) }));
      if (rungs.length === 0) Object.assign(stages[0], { groupOfCode: shareCodes(rows, 2 ** (bits[0] - 1)) });
      // A profile has taken the differences in size out.
      if (ranking) rows.weights.fill(1);
      await fitStages(rows, stages, {
        rounds,
        jointRounds,
        paths,
        random,
        onRound: () => bar.update(++done),
      });
      ranking?.restore();
      rungs.push({ profiles: ranking?.profiles, stages, paths });
    }
    const filters = await fitFilters(training, rungs, FILTER_FRACTION * windows, random);
    return {
      tensors: {
        ...tensorsOf(rungs),
        ...Object.fromEntries(filters.map((filter, r) => [`rungs.${r}.filter`, filter])),
      },
    };
  } finally {
    bar.finish();
  }
}

export const ladder: Method<LadderSettings> = {
  name: "ladder",
  schema: LADDER_SCHEMA,
  presets: LADDER_PRESETS,
  fit,
  open: (settings, tensors) =>
    ladderCodec(
      rungsOf(settings, tensors),
      settings.rungs.map((_, r) => tensors[`rungs.${r}.filter`] as Matrix),
    ),
};
