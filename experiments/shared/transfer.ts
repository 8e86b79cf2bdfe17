/** The protocol of NeuroRVQ's and BandVQ's tables: pre-train on one dataset, then cross-validate on tasks from others. */
import type { SubjectScores } from "../../lib/analysis/cross-validation.js";
import { choose, UsageError } from "../../lib/base/errors.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import { splitDataset, type SubjectSplit } from "../../lib/datasets/splits.js";
import { openTask, type Task } from "../../lib/datasets/tasks.js";
import { isNetwork } from "../../lib/models/model.js";
import type { PretrainedModel } from "../../lib/models/pretrained.js";
import type { Job, JobTools, PlanContext } from "../../lib/runner/experiment.js";
import { TEN_TWENTY } from "../../lib/signal/electrodes.js";
import { sharePeople, type ModelRecipe } from "./models.js";
import { namesIn, sharedScores, type Handling } from "./scores.js";

export type TransferSettings = {
  /** Comma-separated names of tasks, or paths of BIDS folders and manifests. */
  tasks: string;
  /** Pre-trained on. For a task with some of the same subjects, `otherCorpus` takes its place. */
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

export function electrodesOf({ electrodes }: { electrodes: string }): readonly string[] | undefined {
  if (electrodes.includes(",")) return namesIn(electrodes);
  return choose("set of electrodes", electrodes, { "10-20": TEN_TWENTY, all: undefined });
}

/** A line of a table. */
export interface TransferEntrant extends Handling {
  /** A backbone, or a classifier that starts from nothing. */
  name: string;
  /** Makes the model that it starts from. */
  pretrained?(tools: JobTools, recipe: ModelRecipe): Promise<PretrainedModel>;
}

export interface Transfer {
  /** `import.meta.url` of the module that defines the entrants. */
  code: string;
  entrants: Record<string, TransferEntrant>;
  /** For a task without a fixed split. */
  folds(task: Task): SubjectSplit[];
}

export type DownstreamRow = SubjectScores & {
  task: string;
  classes: number;
  model: string;
  /** What `subject` is: a subject, or a run or segment where subjects cannot be kept apart. */
  splitBy: string;
  /** Who it is, across tasks. Runs and segments are not independent people, so those of a dataset share this. */
  person: string;
};

async function corpusFor(
  task: Task,
  { dataFolder, settings }: PlanContext<TransferSettings>,
): Promise<Dataset> {
  const corpus = await openDataset(settings.corpus, { dataFolder });
  if (!sharePeople(corpus, task.dataset)) return corpus;
  const other = await openDataset(settings.otherCorpus, { dataFolder });
  if (!sharePeople(other, task.dataset)) return other;
  throw new UsageError(
    `corpus and otherCorpus both have subjects of the task ${task.name}. Change one, or rename them if they are other people.`,
  );
}

async function taskJobs(
  task: Task,
  { code, entrants, folds }: Transfer,
  context: PlanContext<TransferSettings>,
): Promise<Job<DownstreamRow>[]> {
  const { preset, seed, settings } = context;
  const dataset = await corpusFor(task, context);
  const corpora = [{ dataset, train: splitDataset(dataset).train }];
  const channels = { electrodes: electrodesOf(settings) };

  function job(given: SubjectSplit, fold: number, model: string): Job<DownstreamRow> {
    const { name, pretrained, frozen, shuffled } = entrants[model];
    const tuned = isNetwork(name) && !frozen;
    const changes = tuned
      ? {
          ...entrants[model].settings,
          ...(settings.fineTuningSteps !== 0 && { steps: settings.fineTuningSteps }),
        }
      : {};
    // A regression has nothing to choose, so it learns from the validation subjects too.
    const split = tuned ? given : { ...given, train: [...given.train, ...given.validation], validation: [] };
    return {
      name: `${task.name}, fold ${fold + 1}, ${model}`,
      code,
      data: [{ dataset: task.dataset, ...split }, ...(pretrained ? corpora : [])],
      async run(tools) {
        const start = (await pretrained?.(tools, { name, corpora, channels, preset, seed })) ?? name;
        const rows = await sharedScores(
          tools,
          start,
          { task, split, channels, preset, seed },
          { settings: changes, frozen, shuffled },
        );
        return rows.map((scores) => {
          const person =
            task.groupKind === "subject" ? `${task.dataset.name}/${scores.subject}` : task.dataset.name;
          return {
            task: task.name,
            classes: task.classes.length,
            model,
            splitBy: task.groupKind,
            person,
            ...scores,
            fold,
          };
        });
      },
    };
  }

  const splits = task.fixedSplit ? [task.fixedSplit] : folds(task);
  return splits.flatMap((split, fold) => Object.keys(entrants).map((model) => job(split, fold, model)));
}

export async function transferJobs(
  transfer: Transfer,
  context: PlanContext<TransferSettings>,
): Promise<Job<DownstreamRow>[]> {
  const { tasks, windowSeconds, classes } = context.settings;
  const options = {
    dataFolder: context.dataFolder,
    windowSeconds: windowSeconds || undefined,
    classes: classes ? namesIn(classes) : undefined,
  };
  const jobs: Job<DownstreamRow>[] = [];
  for (const name of namesIn(tasks))
    jobs.push(...(await taskJobs(await openTask(name, options), transfer, context)));
  return jobs;
}
