/** The cached work of `classify`: a model's answers on one fold, and a classifier trained on everyone. */
import { predictFold } from "../../analysis/cross-validation.js";
import { groupBy } from "../../base/arrays.js";
import { readBytes, writeAtomically } from "../../base/files.js";
import { loadClassifier, trainClassifier, type TrainedClassifier } from "../../models/classifier.js";
import { examplesOf } from "../../models/examples.js";
import type { JobTools } from "../../runner/experiment.js";
import { rowsFromCsv, rowsToCsv } from "../../runner/rows-csv.js";
import { classifierScores } from "../../stats/classifier-scores.js";
import { fittingWork, type Fold, keptExamples } from "../scores.js";
import type { ClassifiedModel } from "./models.js";

/** How many of one subject's windows of the class `label` were taken for `predicted`. */
export type Tally = {
  subject: string;
  label: string;
  predicted: string;
  windows: number;
  /** These three are of the whole fold. `problem` says why the model has not learned. */
  auroc: number;
  learned: boolean;
  problem: string | null;
};

export async function sharedTallies(
  tools: JobTools,
  { model, handling }: ClassifiedModel,
  fold: Fold,
  allowSeen: boolean,
): Promise<Tally[]> {
  const { split, preset, seed } = fold;
  const examples = await keptExamples(model, fold);
  const work = { ...fittingWork(model, examples, fold, handling), code: `${import.meta.url}#sharedTallies` };
  const file = await tools.shared(work, async (draft, checkpointFile) => {
    const options = { ...handling, preset, seed, checkpointFile, allowSeen };
    const { classifier, testing, probabilities } = await predictFold(model, examples, split, options);
    const { classes, items } = testing;
    const { auroc } = classifierScores(
      items.map(({ label }) => label),
      probabilities,
    );
    const answers = items.map(({ group, label }, i) => ({
      subject: group,
      label: classes[label],
      predicted: classes[probabilities[i].indexOf(Math.max(...probabilities[i]))],
    }));
    const ofFold = { auroc, learned: classifier.learned, problem: classifier.diagnosis.problem ?? null };
    const alike = [...groupBy(answers, (answer) => JSON.stringify(answer)).values()];
    writeAtomically(draft, rowsToCsv(alike.map((own) => ({ ...own[0], windows: own.length, ...ofFold }))));
  });
  return rowsFromCsv(readBytes(file).toString(), file) as Tally[];
}

/** Trained on the training side of `fold`. */
export async function sharedClassifier(
  tools: JobTools,
  { model, handling }: ClassifiedModel,
  fold: Fold,
): Promise<TrainedClassifier> {
  const { split, preset, seed } = fold;
  const examples = await keptExamples(model, fold);
  const work = {
    ...fittingWork(model, examples, fold, handling),
    code: `${import.meta.url}#sharedClassifier`,
  };
  const file = await tools.shared(work, async (draft, checkpointFile) => {
    const options = { ...handling, preset, seed, checkpointFile };
    (await trainClassifier(model, examplesOf(examples, split.train), options)).save(draft);
  });
  return loadClassifier(file);
}
