/** `neurotok classify` as an experiment, which gives it child processes, the cache and resuming. */
import { UsageError } from "../../base/errors.js";
import { DEFINITIONS } from "../../datasets/sets/all.js";
import { developmentSubjects } from "../../datasets/splits.js";
import { openTask, type Task } from "../../datasets/tasks.js";
import { preprocessingOf } from "../../models/model.js";
import type { Experiment, PlanContext } from "../../runner/experiment.js";
import { cacheTools } from "../../runner/jobs.js";
import { cacheFolderOf } from "../../runner/request.js";
import { namesIn, taskNames } from "../names.js";
import { type Fold, identityOfModel } from "../scores.js";
import { sharedTallies } from "./fitting.js";
import { classificationFolds } from "./folds.js";
import { BAND_POWER, type ClassifiedModel, classifiedModels } from "./models.js";
import { classificationFigures, classificationTables } from "./results.js";
import type { ClassificationRow } from "./scores.js";
import { sharedSurvey, type Survey, withSignalChoice } from "./survey.js";

export const CLASSIFICATION_URL = import.meta.url;

/** The command's options. Lists are comma-separated, and empty text or 0 stands for one that was not given. */
const DEFAULTS = {
  task: "",
  models: "",
  tokenizer: "",
  frozen: false,
  /** As JSON. */
  fineTuning: "{}",
  folds: 0,
  labelColumn: "",
  classes: "",
  positiveClass: "",
  windowSeconds: 0,
  channels: "",
  notchHz: "",
  scoreAll: false,
  allowSeen: false,
  /** Where the results go, and so where the cache is. */
  results: "",
};
export type ClassificationSettings = typeof DEFAULTS;

export interface Classification {
  task: Task;
  survey: Survey;
  models: ClassifiedModel[];
  folds: Fold[];
  /** The groups that are only trained on: ours that settings were chosen on, and those that a model has seen. */
  development: string[];
  seen: string[];
}

async function taskOf({ dataFolder, settings }: PlanContext<ClassificationSettings>): Promise<Task> {
  const names = await taskNames(settings.task);
  if (names.length > 1)
    throw new UsageError(
      `${settings.task} defines ${names.join(" and ")}. Give it as --plugin, and name one of them.`,
    );
  return openTask(names[0], {
    dataFolder,
    labelColumn: settings.labelColumn || undefined,
    classes: settings.classes ? namesIn(settings.classes) : undefined,
    positiveClass: settings.positiveClass || undefined,
    windowSeconds: settings.windowSeconds || undefined,
  });
}

/** The task's subjects whom one of the models, or its tokenizer, was trained on. */
function seenBy(models: ClassifiedModel[], { dataset, groups }: Task): string[] {
  const people = new Set(
    models.flatMap(({ model }) => (typeof model === "string" ? [] : model.provenance.subjects)),
  );
  return groups.filter((group) => people.has(`${dataset.name}/${group}`));
}

export async function openClassification(
  context: PlanContext<ClassificationSettings>,
): Promise<Classification> {
  const { preset, seed, settings } = context;
  const opened = await taskOf(context);
  const models = await classifiedModels(opened, {
    ...settings,
    tokenizer: settings.tokenizer || undefined,
    fineTuning: JSON.parse(settings.fineTuning),
    preset,
    seed,
  });
  const choice = { channels: namesIn(settings.channels), notchHz: namesIn(settings.notchHz).map(Number) };
  const tools = cacheTools(context, cacheFolderOf(settings.results || undefined));
  const survey = await sharedSurvey(tools, CLASSIFICATION_URL, opened, choice, preprocessingOf(BAND_POWER));
  const task = withSignalChoice(opened, { ...choice, channels: survey.channels });

  const bySubject = task.groupKind === "subject";
  const isOurs = DEFINITIONS.some(({ tasks }) => Object.hasOwn(tasks, settings.task));
  const development =
    isOurs && bySubject && !task.fixedSplit && !settings.scoreAll ? developmentSubjects(task.groups) : [];
  const seen =
    bySubject && !settings.allowSeen
      ? seenBy(models, task).filter((group) => !development.includes(group))
      : [];
  const splits = classificationFolds(task, survey.windows, {
    folds: settings.folds,
    unscored: [...development, ...seen],
  });
  const folds = splits.map((split, index) => ({
    task,
    split,
    index,
    corpora: [],
    channels: {},
    preset,
    seed,
  }));
  return { task, survey, models, folds, development, seen };
}

export const classification: Experiment<ClassificationRow, ClassificationSettings> = {
  id: "classify/folds",
  paper: { name: "Your own classifications", citation: "Made with neurotok classify." },
  title: "Classification",
  question: "How well does each model classify those whom it was not trained on?",
  covers: [],
  headline: false,
  departures: [],
  defaults: () => DEFAULTS,

  async plan(context) {
    const { task, models, folds } = await openClassification(context);
    const { name, dataset, classes, groupKind, caveat } = task;
    const allowSeen = context.settings.allowSeen || groupKind !== "subject";
    return folds.flatMap((fold) =>
      models.map((model) => ({
        name: `${model.label}, fold ${fold.index + 1}`,
        code: CLASSIFICATION_URL,
        data: [{ dataset, ...fold.split }],
        settings: identityOfModel(model.model),
        run: async (tools) =>
          (await sharedTallies(tools, model, fold, allowSeen)).map((tally) => ({
            task: name,
            model: model.label,
            fold: fold.index,
            splitBy: groupKind,
            classes: classes.length,
            ...tally,
            labelIndex: classes.indexOf(tally.label),
            predictedIndex: classes.indexOf(tally.predicted),
            caveat,
          })),
      })),
    );
  },

  tables: classificationTables,
  figures: classificationFigures,
  claims: () => [],
};
