/** One fixed classifier on the tokens: a logistic regression on what a window's ids are, or on what they stand for. */
import { concatenate, groupBy, mean, range } from "../../lib/base/arrays.js";
import { subjectFolds } from "../../lib/datasets/folds.js";
import type { SubjectSplit } from "../../lib/datasets/splits.js";
import type { Task } from "../../lib/datasets/tasks.js";
import {
  channelOf,
  loadExamples,
  type Example,
  type Examples,
  channelsOf,
} from "../../lib/models/examples.js";
import { fitLogistic } from "../../lib/models/logistic.js";
import { modelDefinition } from "../../lib/models/registry.js";
import { UNITS, type Recording } from "../../lib/signal/recording.js";
import { classifierScores } from "../../lib/stats/classifier-scores.js";
import { fillMirrored } from "../../lib/training/windows.js";
import { idRows } from "../../lib/tokenizers/token-rows.js";
import { REFERENCE_PREPROCESSING } from "../../lib/tokenizers/transform/patches.js";
import { sharePeople } from "../shared/models.js";
import type { Contender, Measurement } from "./contender.js";
import type { Study } from "./study.js";

export const READINGS = ["id counts", "code vectors"];
export const ELECTRODES = ["C3", "C4", "O1", "O2"];
const COUNTERS = 512;
const STRENGTH = 0.01;
const FOLDS = 5;

export interface Labelled {
  /** It says so if its split leaks. */
  name: string;
  examples: Examples;
  splits: SubjectSplit[];
  /** Each group's windows as one recording, with a gap after each. */
  groups: { items: Example[]; reference: Recording }[];
}

function joined(examples: Examples, items: Example[]): Recording {
  const { rateHz } = REFERENCE_PREPROCESSING;
  const seconds = Math.max(1, Math.floor(examples.samples / rateHz));
  const channels = examples.channels.map((name, c) => {
    const [length, data] = [seconds * rateHz, new Float32Array(items.length * seconds * rateHz)];
    items.forEach((item, i) =>
      fillMirrored(
        data.subarray(i * length, (i + 1) * length),
        channelOf(examples, item, c).subarray(0, length),
      ),
    );
    return { name, kind: "eeg" as const, unit: UNITS.voltage, rateHz, samples: data.length, data };
  });
  const gaps = range(items.length - 1).map((i) => ({
    onsetSeconds: (i + 1) * seconds + i,
    durationSeconds: 1,
  }));
  return { channels, gaps, annotations: [], notes: [] };
}

/** A task from the tokenizers' own corpus is tested only on the people whom they have not seen. */
export async function loadLabelled(task: Task, { dataset, train }: Study): Promise<Labelled> {
  const examples = await loadExamples(task, REFERENCE_PREPROCESSING, { electrodes: ELECTRODES });
  const seen = sharePeople(task.dataset, dataset) ? task.groups.filter((group) => train.includes(group)) : [];
  const unseen = task.groups.filter((group) => !seen.includes(group));
  const splits = subjectFolds(unseen, { folds: FOLDS }).map((split) => ({
    ...split,
    train: [...seen, ...split.train],
  }));
  return {
    name: task.groupKind === "subject" ? task.name : `${task.name} (by ${task.groupKind})`,
    examples,
    splits,
    groups: [...groupBy(examples.items, ({ group }) => group).values()].map((items) => ({
      items,
      reference: joined(examples, items),
    })),
  };
}

/** Balanced accuracy over all tested windows together, since a fold may hold one class. */
function score(
  { examples, splits }: Labelled,
  features: Map<Example, ArrayLike<number>>,
  strength: number,
): number {
  const tested = splits.flatMap(({ train, test }) => {
    const [seen, unseen] = [train, test].map((side) =>
      examples.items.filter(({ group }) => side.includes(group)),
    );
    const predict = fitLogistic(
      seen.map((item) => features.get(item)!),
      seen.map(({ label }) => label),
      examples.classes.length,
      strength,
    );
    return unseen.map((item) => ({ label: item.label, probabilities: predict(features.get(item)!) }));
  });
  return classifierScores(
    tested.map(({ label }) => label),
    tested.map(({ probabilities }) => probabilities),
  ).balancedAccuracy;
}

/** Each pair of a place and an id adds to one of a fixed number of counters. */
function idCounts(rows: Float32Array[], idsPerStep: number): Float32Array {
  const counts = new Float32Array(COUNTERS);
  for (const row of rows) row.forEach((id, i) => counts[(id + 197 * (i % idsPerStep)) % COUNTERS]++);
  return counts.map(Math.sqrt);
}

/** For each channel and each element of the vectors: its mean, which keeps a wave, and its log power, which keeps a rhythm. */
function vectorSummary(
  rows: Float32Array[],
  idsPerStep: number,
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

export async function usefulness({ tokenizer, encode }: Contender, task: Labelled): Promise<Measurement[]> {
  const { vectorOf } = tokenizer.codec;
  const readings = READINGS.slice(0, vectorOf ? 2 : 1).map(() => new Map<Example, Float32Array>());
  for (const { items, reference } of task.groups) {
    const { rows, idsPerStep } = idRows((await encode(reference)).streams);
    const length = rows[0].length / items.length;
    items.forEach((item, i) => {
      const own = rows.map((row) => row.subarray(i * length, (i + 1) * length));
      readings[0].set(item, idCounts(own, idsPerStep));
      if (vectorOf) readings[1].set(item, vectorSummary(own, idsPerStep, vectorOf));
    });
  }
  return readings.map((features, i) => ({
    measure: READINGS[i],
    where: task.name,
    subject: "all",
    value: score(task, features, STRENGTH),
  }));
}

/** Band power of the signal itself, under the same split. It stands in both tables. */
export function plainUsefulness(task: Labelled): Measurement[] {
  const { features, inverseRegularization = 1 } = modelDefinition("band-power");
  const shape = { ...task.examples, rateHz: task.examples.preprocessing!.rateHz };
  const value = score(
    task,
    new Map(task.examples.items.map((item) => [item, features!(channelsOf(shape, item), shape)])),
    inverseRegularization,
  );
  return READINGS.map((measure) => ({ measure, where: task.name, subject: "all", value }));
}
