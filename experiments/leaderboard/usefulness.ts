/** One fixed classifier on the tokens: a logistic regression on what a window's ids are, or on what they stand for. */
import {
  classifierScores,
  type Example,
  type Examples,
  fitLogistic,
  groupBy,
  modelDefinition,
  range,
  type Recording,
  REFERENCE_PREPROCESSING,
  subjectFolds,
  type SubjectSplit,
  type Task,
  UNITS,
} from "neurotok";
import { idCounts, isAmong, type Study, vectorSummary } from "neurotok/evaluation";
import { channelsOf, loadExamples } from "neurotok/models";
import { idRows } from "neurotok/tokenizers";
import { fillMirrored } from "neurotok/training";
import type { Measurement, RatedModel } from "./rated-model.js";

export const READINGS = ["id counts", "code vectors"];
export const ELECTRODES = ["C3", "C4", "O1", "O2"];
const INVERSE_REGULARIZATION = 0.01;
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
        channelsOf(examples, item)[c].subarray(0, length),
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
  const seen = task.groups.filter((group) =>
    train.some((subject) => isAmong({ ...task.dataset, subjects: [group] }, dataset, subject)),
  );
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
  inverseRegularization: number,
): number {
  const tested = splits.flatMap(({ train, test }) => {
    const [seen, unseen] = [train, test].map((side) =>
      examples.items.filter(({ group }) => side.includes(group)),
    );
    const predict = fitLogistic(
      seen.map((item) => features.get(item)!),
      seen.map(({ label }) => label),
      examples.classes.length,
      inverseRegularization,
    );
    return unseen.map((item) => ({ label: item.label, probabilities: predict(features.get(item)!) }));
  });
  return classifierScores(
    tested.map(({ label }) => label),
    tested.map(({ probabilities }) => probabilities),
  ).balancedAccuracy;
}

export async function usefulness({ tokenizer, encode }: RatedModel, task: Labelled): Promise<Measurement[]> {
  const { vectorOf } = tokenizer.codec;
  const readings = READINGS.slice(0, vectorOf ? 2 : 1).map(() => new Map<Example, Float32Array>());
  for (const { items, reference } of task.groups) {
    const { rows, idsPerStep } = idRows((await encode(reference)).streams);
    const length = rows[0].length / items.length;
    items.forEach((item, i) => {
      const own = { rows: rows.map((row) => row.subarray(i * length, (i + 1) * length)), idsPerStep };
      readings[0].set(item, idCounts(own));
      if (vectorOf) readings[1].set(item, vectorSummary(own, vectorOf));
    });
  }
  return readings.map((features, i) => ({
    measure: READINGS[i],
    where: task.name,
    subject: "all",
    value: score(task, features, INVERSE_REGULARIZATION),
  }));
}

/** Band power of the signal itself, under the same split. It stands in both tables. */
export function plainUsefulness(task: Labelled): Measurement[] {
  const { features, inverseRegularization = 1 } = modelDefinition("band-power");
  const shape = { ...task.examples, rateHz: REFERENCE_PREPROCESSING.rateHz };
  const value = score(
    task,
    new Map(task.examples.items.map((item) => [item, features!(channelsOf(shape, item), shape)])),
    inverseRegularization,
  );
  return READINGS.map((measure) => ({ measure, where: task.name, subject: "all", value }));
}
