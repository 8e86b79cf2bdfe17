/** The usual protocol for a comparison: pre-train on one corpus, then cross-validate on tasks from others. */
import { UsageError } from "../base/errors.js";
import { subjectFolds } from "../datasets/folds.js";
import type { SubjectSplit } from "../datasets/splits.js";
import type { Task } from "../datasets/tasks.js";
import type { Job, PlanContext } from "../runner/experiment.js";
import { type Comparison, comparisonJobs, type ComparisonRow } from "./comparison.js";
import { type Corpus, corpusWithout } from "./corpus.js";
import { electrodesIn, namesIn, openCorpus, openTasks } from "./names.js";
import type { Fold } from "./scores.js";

export type TransferSettings = {
  /** Comma-separated names of tasks, or paths of BIDS folders, manifests and modules. */
  tasks: string;
  /** Comma-separated models to add to the table. */
  models: string;
  /** Pre-trained on. For a task with some of the same subjects, `otherCorpus` takes its place; `pooled` leaves them out. */
  corpus: string;
  otherCorpus: string;
  /** `10-20`, `all`, or comma-separated names. */
  electrodes: string;
  /** The most folds of a task. One that has a fixed split uses that. */
  folds: number;
  /** 0 for each task's own. */
  windowSeconds: number;
  /** Comma-separated; empty for all of each task's. */
  classes: string;
  /** 0 for the preset's. */
  fineTuningSteps: number;
};

/** For an experiment's `defaults`. */
export const TRANSFER_DEFAULTS: Readonly<TransferSettings> = {
  tasks: "eyes",
  models: "",
  corpus: "eegmat",
  otherCorpus: "eegmmidb",
  electrodes: "10-20",
  folds: 5,
  windowSeconds: 0,
  classes: "",
  fineTuningSteps: 0,
};

export interface Transfer extends Pick<Comparison, "code" | "models" | "addedFineTuning"> {
  /** For a task without a fixed split. By default `subjectFolds`. */
  splits?(task: Task): SubjectSplit[];
}

async function corporaFor(
  task: Task,
  { dataFolder, settings }: PlanContext<TransferSettings>,
): Promise<Corpus[]> {
  for (const name of [settings.corpus, settings.otherCorpus]) {
    const corpus = corpusWithout(await openCorpus(name, { dataFolder }), task.dataset);
    if (corpus) return [corpus];
  }
  throw new UsageError(
    `corpus and otherCorpus both have subjects of the task ${task.name}. Change one, or rename them if they are other people.`,
  );
}

/** The jobs of a comparison whose tasks, corpus and folds come from the usual settings. */
export async function transferJobs(
  context: PlanContext<TransferSettings>,
  transfer: Transfer,
): Promise<Job<ComparisonRow>[]> {
  const { preset, seed, dataFolder, settings } = context;
  const tasks = await openTasks(settings.tasks, {
    dataFolder,
    windowSeconds: settings.windowSeconds || undefined,
    classes: settings.classes ? namesIn(settings.classes) : undefined,
  });
  const channels = { electrodes: electrodesIn(settings.electrodes) };
  const folds: Fold[][] = [];
  for (const task of tasks) {
    const corpora = await corporaFor(task, context);
    const splits = task.fixedSplit
      ? [task.fixedSplit]
      : (transfer.splits?.(task) ?? subjectFolds(task.groups, { folds: settings.folds }));
    folds.push(splits.map((split, index) => ({ task, split, index, corpora, channels, preset, seed })));
  }
  return comparisonJobs({
    ...transfer,
    folds,
    added: settings.models,
    fineTuning: () => (settings.fineTuningSteps === 0 ? {} : { steps: settings.fineTuningSteps }),
    regressionsTrainOnValidation: true,
  });
}
