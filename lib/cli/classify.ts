import path from "node:path";
import { sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Preset } from "../base/preset.js";
import { onWarning, warn } from "../base/warnings.js";
import {
  type Classification,
  classification,
  CLASSIFICATION_URL,
  type ClassificationSettings,
  openClassification,
} from "../evaluation/classify/experiment.js";
import { sharedClassifier } from "../evaluation/classify/fitting.js";
import type { ClassifiedModel } from "../evaluation/classify/models.js";
import { type ClassificationRow, type ModelScores, modelScores } from "../evaluation/classify/scores.js";
import { writeModel } from "../io/model-file.js";
import { counted, listed } from "../io/wording.js";
import { preprocessingOf } from "../models/model.js";
import type { PlanContext } from "../runner/experiment.js";
import { cacheTools } from "../runner/jobs.js";
import { runInParallel } from "../runner/parallel.js";
import { quoteWord, withoutFolders } from "../runner/provenance.js";
import { type Plan, planRun } from "../runner/request.js";
import { resultsFolder } from "../runner/results.js";
import { checkFolders, type ExperimentRun, finishRun } from "../runner/run.js";
import { describeLeftOut } from "../signal/left-out.js";
import { appliedPreprocessing } from "../signal/preprocess.js";
import { settingValue } from "./arguments.js";
import { type ClassifyReport, printClassification } from "./classify-print.js";
import { onInterrupt } from "./interrupt.js";
import { checkOutput } from "./output.js";
import { printJson } from "./print.js";
import { defaultJobs } from "./run.js";

interface ClassifyFlags {
  model: string[];
  tokenizer?: string;
  frozen?: boolean;
  set?: Record<string, string>;
  preset: Preset;
  seed: number;
  folds?: number;
  labelColumn?: string;
  classes?: string[];
  positiveClass?: string;
  window?: number;
  channels?: string[];
  notch?: number[];
  scoreAll?: boolean;
  allowSeen?: boolean;
  data?: string;
  jobs?: number;
  plugin?: string[];
  results: string;
  out?: string;
  json?: boolean;
}

function settingsOf(task: string, flags: ClassifyFlags): Partial<ClassificationSettings> {
  const { tokenizer, frozen, folds, labelColumn, positiveClass, scoreAll, allowSeen, results } = flags;
  const changes = Object.entries(flags.set ?? {}).map(([key, text]) => [key, settingValue(text)]);
  const settings = {
    ...{ task, tokenizer, frozen, folds, labelColumn, positiveClass, scoreAll, allowSeen, results },
    models: flags.model.join(),
    fineTuning: JSON.stringify(Object.fromEntries(changes)),
    classes: flags.classes?.join(),
    windowSeconds: flags.window,
    channels: flags.channels?.join(),
    notchHz: flags.notch?.join(),
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** The results of each task, and of each of its label columns, have a folder of their own. */
function underOwnName(
  plan: Plan<ClassificationRow>,
  name: string,
  flags: ClassifyFlags,
): Plan<ClassificationRow> {
  const words = `${name} ${flags.labelColumn ?? ""}`.toLowerCase().match(/[a-z0-9]+/g);
  const id = `classify/${words?.join("-") ?? "task"}`;
  return {
    ...plan,
    experiment: { ...classification, id, title: `Classification of ${name}` },
    folder: resultsFolder(flags.results, id),
    command: ["neurotok", ...process.argv.slice(2).map((word) => quoteWord(withoutFolders(word)))].join(" "),
  };
}

function warnOfInput({ task, survey, seen }: Classification): void {
  if (survey.leftOut.length > 0) warn(describeLeftOut(survey.leftOut));
  survey.warnings.forEach((warning) => warn(warning));
  const idle = task.groups.filter((group) => !(group in survey.windows));
  if (idle.length > 0)
    warn(`Left out ${counted(idle.length, task.groupKind)} without a window: ${listed(idle)}.`);
  if (seen.length > 0)
    warn(
      `A model or its tokenizer was trained on ${counted(seen.length, "subject")} of ${task.name} (${listed(seen)}), so no model is scored on them. --allow-seen scores them.`,
    );
}

/** A fold that has not learned is reported once, with the others, and also when it comes from the cache. */
async function runFolds(
  plan: Plan<ClassificationRow>,
  named: Plan<ClassificationRow>,
): Promise<ExperimentRun<ClassificationRow>> {
  const tell = onWarning((warning) => / has not learned: /.test(warning) || tell(warning));
  const outcomes = await runInParallel(plan, plan.options.jobs!).finally(() => onWarning(tell));
  return finishRun(named, outcomes);
}

/** Trains the best of the models that were asked for on everyone, and returns its label. */
async function saveBest(
  file: string,
  { models, folds: [fold], task, survey }: Classification,
  scores: ModelScores[],
  { context, cacheFolder }: Plan<ClassificationRow>,
  notchHz?: number[],
): Promise<string> {
  const accuracyOf = ({ label }: ClassifiedModel): number =>
    scores.find(({ name }) => name === label)!.balancedAccuracy.estimate;
  const [best] = models.filter(({ asked }) => asked).sort((a, b) => accuracyOf(b) - accuracyOf(a));
  const split = { train: task.groups.filter((group) => group in survey.windows), validation: [], test: [] };
  const { stored } = await sharedClassifier(cacheTools(context, cacheFolder), best, { ...fold, split });
  writeModel(file, {
    ...stored,
    provenance: { ...stored.provenance, ...(notchHz && { inputNotchHz: notchHz }) },
  });
  return best.label;
}

function jsonOf({ opened, run, preprocessing, saved }: ClassifyReport, scores: ModelScores[]): object {
  const { task, survey, folds, models } = opened;
  return {
    task: task.name,
    origin: run.run.origin,
    simulated: run.run.simulated,
    caveat: task.caveat ?? null,
    classes: task.classes,
    chance: 1 / task.classes.length,
    windowSeconds: task.windowSeconds,
    windows: sum(Object.values(survey.windows).flat()),
    splitBy: task.groupKind,
    folds: folds.map(({ split }) => split),
    channels: survey.channels,
    leftOut: survey.leftOut,
    models: scores.map(
      ({ name, balancedAccuracy, overBandPower, auroc, learned, problem, confusion, subjects }, i) => ({
        name,
        balancedAccuracy: balancedAccuracy.estimate,
        interval: balancedAccuracy.interval,
        learned,
        problem,
        overBandPower: overBandPower && {
          difference: overBandPower.estimate,
          interval: overBandPower.interval,
        },
        auroc,
        confusion,
        subjects: Object.fromEntries(subjects.map(({ subject, value }) => [subject, value])),
        preprocessing: preprocessing[i],
        tokenizer: models[i].tokenizer && path.basename(models[i].tokenizer),
      }),
    ),
    results: run.folder,
    saved: saved ?? null,
  };
}

export async function classify(task: string, flags: ClassifyFlags): Promise<void> {
  const { preset, seed, out, notch, jobs = defaultJobs(preset) } = flags;
  if (out !== undefined) checkOutput(out, [task, ...flags.model, flags.tokenizer, ...(flags.plugin ?? [])]);
  onInterrupt("Run the same command again to resume.");
  const plan = await planRun<ClassificationRow>(classification, {
    ...{ preset, seed, jobs },
    settings: settingsOf(task, flags),
    dataFolder: flags.data,
    outFolder: flags.results,
    plugins: flags.plugin,
    moduleUrl: CLASSIFICATION_URL,
  });
  const opened = await openClassification(plan.context as PlanContext<ClassificationSettings>);
  const named = underOwnName(plan, opened.task.name, flags);
  checkFolders(named);
  warnOfInput(opened);

  const run = await runFolds(plan, named);
  if (run.failures.length > 0)
    throw new InputError(
      `${counted(run.failures.length, "job")} failed, as said above. The others are kept, so the next run does only those.`,
    );
  const scores = modelScores(run.rows);
  for (const { name, problem } of scores) {
    const isAsked = opened.models.some(({ label, asked }) => asked && label === name);
    if (problem && isAsked) warn(`${name} has not learned. ${problem}`);
  }
  const report: ClassifyReport = {
    opened,
    run,
    preprocessing: opened.models.map(({ model }) =>
      appliedPreprocessing(preprocessingOf(model), { notchHz: notch }),
    ),
    saved:
      out === undefined ? undefined : { file: out, model: await saveBest(out, opened, scores, plan, notch) },
  };
  if (flags.json) printJson(jsonOf(report, scores));
  else printClassification(report);
}
