/** The protocol of Tables 4 and 8: pre-train on one dataset, then cross-validate on tasks from others. */
import type { SubjectScores } from "../../lib/analysis/cross-validation.js";
import { choose, UsageError } from "../../lib/base/errors.js";
import type { Preset } from "../../lib/base/preset.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import { subjectFolds } from "../../lib/datasets/folds.js";
import { splitDataset, type SubjectSplit } from "../../lib/datasets/splits.js";
import { openTask, type Task } from "../../lib/datasets/tasks.js";
import { isNetwork, type ClassifierStart } from "../../lib/models/classifier.js";
import type { Job, PlanContext } from "../../lib/runner/experiment.js";
import { TEN_TWENTY } from "../../lib/signal/electrodes.js";
import { namesIn, sharedScores } from "../shared/scores.js";
import { pretrainedModel } from "./pretrained.js";

export type FoundationSettings = {
  /** Comma-separated names of tasks, or paths of BIDS folders and manifests. */
  tasks: string;
  /** Pre-trained on. For a task with some of the same subjects, `otherCorpus` takes its place. */
  corpus: string;
  otherCorpus: string;
  /** `10-20`, `all`, or comma-separated names. */
  electrodes: string;
  /** The most folds of a task. One that has a fixed split uses that. */
  folds: number;
  /** Of each fold's training subjects, how many choose when a network stops. */
  validationSubjects: number;
  /** 0 for each task's own. */
  windowSeconds: number;
  /** Comma-separated; empty for all of each task's. */
  classes: string;
  /** 0 for the preset's. */
  fineTuningSteps: number;
};

export function foundationDefaults(preset: Preset): FoundationSettings {
  const tasks = preset === "quick" ? "eyes" : "eyes,fists,arithmetic,p300";
  return {
    tasks,
    corpus: "eegmat",
    otherCorpus: "eegmmidb",
    electrodes: preset === "paper" ? "all" : "10-20",
    folds: { quick: 2, small: 5, paper: 10 }[preset],
    validationSubjects: 0,
    windowSeconds: 0,
    classes: "",
    fineTuningSteps: 0,
  };
}

export function electrodesOf({ electrodes }: { electrodes: string }): readonly string[] | undefined {
  if (electrodes.includes(",")) return namesIn(electrodes);
  return choose("set of electrodes", electrodes, { "10-20": TEN_TWENTY, all: undefined });
}

export const PRETRAINING_DEPARTURES = [
  "The paper pre-trains on 13 datasets; we pre-train on one, which by default is under an hour of EEG.",
  "Below the paper preset NeuroRVQ and LaBraM have at most two blocks whose layer scales start at 1, are pre-trained on windows of 19 patches, and learn from small tokenizers with at most 256 codes.",
  "LaBraM's start values are not cut at one deviation, and its class token keeps its own electrode row in pre-training.",
  "Below the paper preset, a recording that has the 10-20 system's 19 electrodes gives only those.",
];

export const DOWNSTREAM_DEPARTURES = [
  ...PRETRAINING_DEPARTURES,
  "Pre-training once for each fold would cost too much, so each task's models are pre-trained on another dataset: eegmat, or eegmmidb for arithmetic.",
  "Of the default tasks only eyes is the paper's own, and on 5 of its 109 subjects; fists, arithmetic and p300 stand in for Motor, Memory and ERP.",
  "The p300 task is one person, so it is split by run and says nothing of other people.",
  "Below the paper preset there are at most five folds, and the backbones are fine-tuned for a fixed number of steps in small batches, at twice the paper's rate and with clipped gradients.",
  "Recordings keep their own reference; the paper's benchmark takes the common average.",
];

interface Entrant {
  name: string;
  pretrained?: boolean;
  frozen?: boolean;
  shuffled?: boolean;
}

/** The rows of the tables, by their labels. */
export const ENTRANTS: Record<string, Entrant> = {
  neurorvq: { name: "neurorvq", pretrained: true },
  "neurorvq, frozen": { name: "neurorvq", pretrained: true, frozen: true },
  labram: { name: "labram", pretrained: true },
  biot: { name: "biot", pretrained: true },
  eegnet: { name: "eegnet" },
  "neurorvq, not pre-trained": { name: "neurorvq" },
  "labram, not pre-trained": { name: "labram" },
  "band power": { name: "band-power" },
  "relative band power": { name: "relative-band-power" },
  "slow waveform": { name: "slow-waveform" },
  "neurorvq, shuffled labels": { name: "neurorvq", pretrained: true, shuffled: true },
};

export type DownstreamRow = SubjectScores & {
  task: string;
  classes: number;
  model: string;
  /** What `subject` is: a subject, or a run or segment where subjects cannot be kept apart. */
  splitBy: string;
  /** Who it is, across tasks. Runs and segments are not independent people, so those of a dataset share this. */
  person: string;
};

/** Two manifests may list the same people under other dataset names, so equal subject names count as the same person. */
function sharePeople(a: Dataset, b: Dataset): boolean {
  return a.simulated || b.simulated
    ? a.name === b.name
    : a.subjects.some((subject) => b.subjects.includes(subject));
}

async function corpusFor(
  task: Task,
  { dataFolder, settings }: PlanContext<FoundationSettings>,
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
  models: string[],
  context: PlanContext<FoundationSettings>,
): Promise<Job<DownstreamRow>[]> {
  const { preset, seed, settings } = context;
  const corpus = await corpusFor(task, context);
  const { train } = splitDataset(corpus);
  const electrodes = electrodesOf(settings);

  function job(split: SubjectSplit, fold: number, model: string): Job<DownstreamRow> {
    const { name, pretrained, frozen, shuffled } = ENTRANTS[model];
    const data = [{ dataset: task.dataset, ...split }, ...(pretrained ? [{ dataset: corpus, train }] : [])];
    const changes =
      isNetwork(name) && !frozen && settings.fineTuningSteps !== 0 ? { steps: settings.fineTuningSteps } : {};
    return {
      name: `${task.name}, fold ${fold + 1}, ${model}`,
      code: import.meta.url,
      data,
      settings: {
        electrodes,
        windowSeconds: task.windowSeconds,
        classes: task.classes,
        changes,
        ...ENTRANTS[model],
      },
      async run(tools) {
        const start: ClassifierStart = pretrained
          ? (await pretrainedModel(tools, { name, dataset: corpus, train, electrodes, preset, seed })).model
          : name;
        const scored = { task, split, channels: { electrodes }, preset, seed };
        return (await sharedScores(tools, start, scored, { settings: changes, frozen, shuffled })).map(
          (scores) => {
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
          },
        );
      },
    };
  }

  const folds = task.fixedSplit ? [task.fixedSplit] : subjectFolds(task.groups, settings);
  return folds.flatMap((split, fold) => models.map((model) => job(split, fold, model)));
}

export async function downstreamJobs(
  models: string[],
  context: PlanContext<FoundationSettings>,
): Promise<Job<DownstreamRow>[]> {
  const { tasks, windowSeconds, classes } = context.settings;
  const options = {
    dataFolder: context.dataFolder,
    windowSeconds: windowSeconds || undefined,
    classes: classes ? namesIn(classes) : undefined,
  };
  const jobs: Job<DownstreamRow>[] = [];
  for (const name of namesIn(tasks))
    jobs.push(...(await taskJobs(await openTask(name, options), models, context)));
  return jobs;
}
