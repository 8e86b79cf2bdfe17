/** A linear probe on a tokenizer's output, which shows how much of a task the tokens keep. */
import { concatenate, mean, range } from "../base/arrays.js";
import type { ModelDefinition } from "../models/definition.js";
import { channelsOf, type WindowSet } from "../models/examples.js";
import { logisticArrays, logisticPredictor } from "../models/logistic.js";
import { type Recording, UNITS } from "../signal/recording.js";
import { asSource } from "../signal/source.js";
import { idRows } from "../tokenizers/token-rows.js";
import type { Tokenizer } from "../tokenizers/tokenizer.js";
import { commonSettingsOf } from "../training/settings.js";

const COUNTERS = 512;
/** There are often more features than windows, so the penalty is a strong one. */
const INVERSE_REGULARIZATION = 0.01;

/** The ids of one window. */
export interface WindowIds {
  /** For each channel, in reading order. */
  rows: Float32Array[];
  idsPerStep: number;
}

/** Encodes a preprocessed window as a recording of its own, since some ids depend on the other channels and their names. */
export async function windowIds(
  { codec, settings: { rateHz } }: Tokenizer,
  { channels, samples }: Omit<WindowSet, "items">,
  item: WindowSet["items"][number],
): Promise<WindowIds> {
  const window: Recording = {
    channels: channelsOf({ samples }, item).map((data, i) => {
      return { name: channels[i], kind: "eeg", unit: UNITS.voltage, rateHz, samples, data };
    }),
    annotations: [],
    gaps: [],
    notes: [],
  };
  const pieces: WindowIds[] = [];
  const source = asSource(window);
  const count = codec.progressive ? codec.layout(source.header).ids.shape[2] : undefined;
  for await (const piece of codec.encode(source, count)) if (piece.ids) pieces.push(idRows(piece));
  const [{ rows, idsPerStep }] = pieces;
  return { rows: rows.map((_, i) => concatenate(pieces.map((piece) => piece.rows[i]))), idsPerStep };
}

/** Each pair of an id and its position in a step adds to one of a fixed number of counters. */
export function idCounts({ rows, idsPerStep }: WindowIds): Float32Array {
  const counts = new Float32Array(COUNTERS);
  for (const row of rows) row.forEach((id, i) => counts[(id + 197 * (i % idsPerStep)) % COUNTERS]++);
  return counts.map(Math.sqrt);
}

/** For each channel and each element of the code vectors: its mean, which keeps a wave, and its log power, which keeps a rhythm. */
export function vectorSummary(
  { rows, idsPerStep }: WindowIds,
  vectorOf: (ids: number[]) => ArrayLike<number>,
): Float32Array {
  return concatenate(
    rows.flatMap((row) => {
      const vectors = range(row.length / idsPerStep).map((step) =>
        vectorOf([...row.subarray(step * idsPerStep, (step + 1) * idsPerStep)]),
      );
      const over = (power: number): number[] =>
        range(vectors[0].length).map((i) => mean(vectors.map((vector) => vector[i] ** power)));
      const powers = over(2);
      const floor = 1e-3 * mean(powers) + 1e-12;
      return [over(1), powers.map((power) => Math.log(power + floor))];
    }),
  );
}

/** A logistic regression on the `vectorSummary` of each window or, for a tokenizer without codebooks, on its `idCounts`. */
export function tokenProbe(tokenizer: Tokenizer): ModelDefinition {
  const { vectorOf } = tokenizer.codec;
  async function featuresOf(windows: WindowSet): Promise<Float32Array[]> {
    const features: Float32Array[] = [];
    for (const item of windows.items) {
      const ids = await windowIds(tokenizer, windows, item);
      features.push(vectorOf ? vectorSummary(ids, vectorOf) : idCounts(ids));
    }
    return features;
  }
  return {
    name: "token-probe",
    preprocessing: commonSettingsOf(tokenizer.settings),
    estimator: {
      trainedOn: tokenizer.provenance.subjects,
      async fit(examples, { classes }) {
        const labels = examples.items.map(({ label }) => label);
        return logisticArrays(await featuresOf(examples), labels, classes.length, INVERSE_REGULARIZATION);
      },
      open: (learned) => async (windows) => (await featuresOf(windows)).map(logisticPredictor(learned)),
    },
  };
}
