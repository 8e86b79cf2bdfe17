/** The tables, figures and claims of models that were cross-validated by subject, from their rows alone. */
import { dotChart } from "../plot/dots.js";
import type { Table } from "../plot/table.js";
import type { Claim, ExperimentFigure } from "../runner/experiment.js";
import { meanOverSubjects, pairedDifference } from "../stats/effect.js";
import { byTask, decimals, splitCaveats, withInterval } from "./summary.js";
import type { ComparisonRow } from "./comparison.js";

const MEASURES = { balancedAccuracy: "balanced accuracy", accuracy: "accuracy", macroF1: "macro-F1" };
export type ComparedMeasure = keyof typeof MEASURES;

/** The model that the others are set against: the label of its rows, and its name in a sentence. */
export interface MainModel {
  model: string;
  name: string;
}

const of = (rows: ComparisonRow[], model: string): ComparisonRow[] =>
  rows.filter((row) => row.model === model);
const twoPlaces = decimals(2);

/** A line for each model, and a column for each task. */
function grid(
  rows: ComparisonRow[],
  title: string,
  note: string,
  cell: (own: ComparisonRow[], task: ComparisonRow[]) => string,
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

/** A line for each model and a column for each task. `item` begins the title. */
export function scoreTable(rows: ComparisonRow[], item: string, measure: ComparedMeasure): Table {
  const chance = byTask(rows).map(([name, [{ classes }]]) => `${twoPlaces(1 / classes)} for ${name}`);
  return grid(
    rows,
    `${item}: ${MEASURES[measure]}`,
    `Means over the held-out subjects, with 95% intervals cut at 0 and 1. Guessing at random scores about ${chance.join(", ")}.${measure === "accuracy" ? " Where classes are unequal, always naming the commonest scores more." : ""}${splitCaveats(rows)}`,
    (own) =>
      withInterval(meanOverSubjects(own, measure), (value) => twoPlaces(Math.min(Math.max(value, 0), 1))),
  );
}

/** The main model's lead over the others, and what may explain a score. */
export function detailTables(
  rows: ComparisonRow[],
  { model, name }: MainModel,
  measure: ComparedMeasure,
): Table[] {
  // A subject with one class has no AUROC.
  const meanOf = (own: ComparisonRow[], column: "auroc" | "trainingBalancedAccuracy"): string =>
    twoPlaces(
      meanOverSubjects(
        own.filter((row) => Number.isFinite(row[column])),
        column,
      ).estimate,
    );
  return [
    grid(
      rows,
      `${name}'s lead over each model`,
      `Differences in ${MEASURES[measure]}, paired by subject, with 95% intervals.`,
      (own, task) => withInterval(pairedDifference(of(task, model), own, measure), twoPlaces),
      model,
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
  ];
}

/** A dot for each held-out subject. */
export function comparisonFigures(
  rows: ComparisonRow[],
  origin: string,
  measure: ComparedMeasure = "balancedAccuracy",
): ExperimentFigure[] {
  const tasks = byTask(rows);
  const chances = new Set(rows.map(({ classes }) => 1 / classes));
  const label = MEASURES[measure][0].toUpperCase() + MEASURES[measure].slice(1);
  return [
    {
      name: label.toLowerCase().replace(" ", "-"),
      caption:
        "Small marks are held-out subjects, or runs where a task has one person, and large ones their mean.",
      chart: dotChart(
        tasks.flatMap(([task, own]) => own.map((row) => ({ ...row, task }))),
        {
          title: `${label} on held-out subjects`,
          origin,
          x: { field: "task", title: "Task" },
          y: { field: measure, title: label },
          series: "model",
          chance: chances.size === 1 ? [...chances][0] : undefined,
          width: 100 + 130 * tasks.length,
          height: 240,
        },
      ),
    },
  ];
}

/** That the main model scores higher than `rival`, over all tasks. Each person counts once, however many tasks or runs they have. */
export function leadClaim(
  rows: ComparisonRow[],
  main: MainModel,
  rival: string,
  wording: Pick<Claim, "statement" | "paperValue">,
  measure: ComparedMeasure = "balancedAccuracy",
): Claim {
  const [ours, theirs] = [main.model, rival].map((model) =>
    of(rows, model).map((row) => ({ ...row, subject: row.person })),
  );
  const [a, b] = [ours, theirs].map((own) => meanOverSubjects(own, measure).estimate.toFixed(3));
  return {
    ...wording,
    ourValue: `${a} against ${b}, over everyone in ${byTask(rows)
      .map(([name]) => name)
      .join(", ")}`,
    measure: `difference in ${MEASURES[measure]}, ${main.name} − ${rival}, each person counting once, so that the task with most subjects weighs most`,
    effect: pairedDifference(ours, theirs, measure),
    holdsIf: { above: 0 },
  };
}
