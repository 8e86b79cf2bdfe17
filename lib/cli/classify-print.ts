/** What `classify` says without `--json`. */
import { groupBy, sum } from "../base/arrays.js";
import type { Classification } from "../evaluation/classify/experiment.js";
import type { ClassificationRow } from "../evaluation/classify/scores.js";
import { counted, listed } from "../io/wording.js";
import { type Table, tableToMarkdown } from "../plot/table.js";
import type { ExperimentRun } from "../runner/run.js";
import type { Preprocessing } from "../signal/preprocess.js";
import { describePreprocessing } from "../signal/preprocessing-report.js";
import { print } from "./print.js";

export interface ClassifyReport {
  opened: Classification;
  run: ExperimentRun<ClassificationRow>;
  /** For each of `opened.models`. */
  preprocessing: Preprocessing[];
  saved?: { file: string; model: string };
}

const linesOf = (table: Table): string[] => tableToMarkdown(table).split("\n");

function describeInput({ opened, run, preprocessing }: ClassifyReport): string[] {
  const { task, survey, models, development } = opened;
  const groups = Object.values(survey.windows);
  const counts = task.classes.map((label, i) => `${label} (${sum(groups.map((own) => own[i]))})`);
  const alike = [...groupBy(models.keys(), (i) => describePreprocessing(preprocessing[i]))];
  return [
    `${task.name} at the ${run.run.preset} preset, on ${run.run.origin}`,
    `Windows of ${task.windowSeconds} s from ${counted(groups.length, task.groupKind)}: ${counts.join(", ")}.`,
    ...(development.length > 0
      ? [
          `Trained on and not scored: ${counted(development.length, "development subject")}, on whom the defaults were chosen.`,
        ]
      : []),
    `${counted(survey.channels.length, "channel")}: ${listed(survey.channels, 24)}.`,
    ...alike.map(
      ([text, some]) =>
        `Preprocessing${alike.length > 1 ? ` of ${some.map((i) => models[i].label).join(", ")}` : ""}: ${text}.`,
    ),
    ...models.flatMap(({ label, tokenizer }) =>
      tokenizer ? `${label} reads the ids of the tokenizer ${tokenizer}, and is not pre-trained.` : [],
    ),
  ];
}

export function printClassification(report: ClassifyReport): void {
  const { opened, run, saved } = report;
  const [scores, ...confusions] = run.run.tables;
  const asked = opened.models.filter((model) => model.asked).length;
  print(
    ...describeInput(report),
    "",
    ...linesOf(scores),
    ...confusions.slice(0, asked).flatMap((table) => linesOf({ ...table, note: undefined })),
    `Tables, figures and rows are in ${run.folder}: ${run.run.figures.map(({ name }) => `${name}.svg`).join(", ")}, table.md, rows.csv.`,
    ...(saved
      ? [
          `${saved.file}: ${saved.model}${asked > 1 ? ", which scored best," : ""} trained on every ${opened.task.groupKind}. "neurotok predict FILE --model ${saved.file} --out labels.csv" uses it.`,
        ]
      : []),
  );
}
