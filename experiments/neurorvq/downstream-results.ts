/** The tables, figures and claims of the downstream experiments, from their rows alone. */
import { mean } from "../../lib/base/arrays.js";
import { dotChart } from "../../lib/plot/dots.js";
import type { Table } from "../../lib/plot/table.js";
import type { Claim, ExperimentFigure, ExperimentTable } from "../../lib/runner/experiment.js";
import { meanOverSubjects, pairedDifference } from "../../lib/stats/effect.js";
import type { DownstreamRow } from "./foundation.js";
import { ACCURACIES } from "./paper.js";
import { byTask, places, splitCaveats, withInterval } from "../shared/summary.js";

type Rows = DownstreamRow[];
type PaperTable = keyof typeof ACCURACIES;

const MEASURE = "balancedAccuracy";
const PAPER_TASKS = ["Motor", "ERP", "Memory", "Sleep", "Eyes"];

const of = (rows: Rows, model: string): Rows => rows.filter((row) => row.model === model);
const twoPlaces = places(2);

/** A line for each model, and a column for each task. */
function grid(
  rows: Rows,
  title: string,
  note: string,
  cell: (own: Rows, task: Rows) => string,
  without?: string,
): Table {
  const tasks = byTask(rows);
  const models = [...new Set(rows.map(({ model }) => model))].filter((model) => model !== without);
  return {
    title,
    note,
    columns: ["model", ...tasks.map(([name]) => name)],
    rows: models.map((model) => [
      model,
      ...tasks.map(([, task]) => (of(task, model).length > 0 ? cell(of(task, model), task) : null)),
    ]),
  };
}

export function downstreamTables(table: PaperTable, rows: Rows): ExperimentTable[] {
  const chance = byTask(rows).map(([name, [{ classes }]]) => `${twoPlaces(1 / classes)} for ${name}`);
  // A subject with one class has no AUROC.
  const meanOf = (own: Rows, column: "auroc" | "trainingBalancedAccuracy"): string =>
    twoPlaces(
      meanOverSubjects(
        own.filter((row) => Number.isFinite(row[column])),
        column,
      ).estimate,
    );
  const caveats = splitCaveats(rows);
  return [
    grid(
      rows,
      `${table}: balanced accuracy`,
      `Means over the held-out subjects, with 95% intervals cut at 0 and 1. Chance is ${chance.join(", ")}.${caveats}`,
      (own) =>
        withInterval(meanOverSubjects(own, MEASURE), (value) => twoPlaces(Math.min(Math.max(value, 0), 1))),
    ),
    grid(
      rows,
      "NeuroRVQ's lead over each model",
      "Differences in balanced accuracy, paired by subject, with 95% intervals.",
      (own, task) => withInterval(pairedDifference(of(task, "neurorvq"), own, MEASURE), twoPlaces),
      "neurorvq",
    ),
    grid(
      rows,
      "AUROC within each held-out subject",
      "It needs no threshold. Where it is well above the balanced accuracy, a model ranks a new person's windows rightly and misplaces the boundary.",
      (own) => meanOf(own, "auroc"),
    ),
    grid(
      rows,
      "Balanced accuracy on the training subjects",
      "Near chance, a model has not fitted the task. Far above its held-out score, it has fitted those people.",
      (own) => meanOf(own, "trainingBalancedAccuracy"),
    ),
    {
      title: `${table}, the paper's own numbers`,
      columns: ["model", ...PAPER_TASKS],
      rows: Object.entries(ACCURACIES[table]).map(([model, scores]) => [
        model,
        ...PAPER_TASKS.map((task) => scores[task] ?? null),
      ]),
      note: "Balanced accuracy, quoted and not measured by us.",
      origin: "the paper's, which are High Gamma, OpenBMI, Pavlov et al. 2022, Sleep-EDF and all of eegmmidb",
    },
  ];
}

export function downstreamFigures(rows: Rows, origin: string): ExperimentFigure[] {
  const tasks = byTask(rows);
  const chances = new Set(rows.map(({ classes }) => 1 / classes));
  return [
    {
      name: "balanced-accuracy",
      caption:
        "Small marks are held-out subjects, or runs where a task has one person, and large ones their mean.",
      chart: dotChart(
        tasks.flatMap(([task, own]) => own.map((row) => ({ ...row, task }))),
        {
          title: "Balanced accuracy on held-out subjects",
          origin,
          x: { field: "task", title: "Task" },
          y: { field: MEASURE, title: "Balanced accuracy" },
          series: "model",
          chance: chances.size === 1 ? [...chances][0] : undefined,
          width: 100 + 130 * tasks.length,
          height: 240,
        },
      ),
    },
  ];
}

/** Over all tasks. Each person counts once, however many tasks or runs they have. */
export function leadClaim(
  rows: Rows,
  rival: string,
  wording: Pick<Claim, "statement" | "paperValue">,
): Claim {
  const [ours, theirs] = ["neurorvq", rival].map((model) =>
    of(rows, model).map((row) => ({ ...row, subject: row.person })),
  );
  const [a, b] = [ours, theirs].map((own) => meanOverSubjects(own, MEASURE).estimate.toFixed(3));
  return {
    ...wording,
    ourValue: `${a} against ${b}, over everyone in ${byTask(rows)
      .map(([name]) => name)
      .join(", ")}`,
    measure: `difference in balanced accuracy, NeuroRVQ − ${rival}, each person counting once, so that the task with most subjects weighs most`,
    effect: pairedDifference(ours, theirs, MEASURE),
    holdsIf: { above: 0 },
  };
}

/** The paper's means over the tasks on which it has both models. */
export function paperLead(table: PaperTable, rival: string): string {
  const tasks = Object.keys(ACCURACIES[table][rival]);
  const [a, b] = ["NeuroRVQ", rival].map((model) =>
    mean(tasks.map((task) => ACCURACIES[table][model][task]!)).toFixed(3),
  );
  return `${a} against ${b}, over its ${tasks.join(", ")}`;
}
