/** An experiment that sets models side by side: its tables, figures and claims, from the rows alone. */
import {
  type Claim,
  dotChart,
  type Experiment,
  type ExperimentFigure,
  type ExperimentTable,
  groupBy,
  type Preset,
} from "neurotok";
import { byTask, decimals, splitCaveats, withStd } from "neurotok/evaluation";
import type { TableModel } from "./models.js";
import { PAPER, paperTable, type PaperTable } from "./paper.js";
import { PROTOCOL_DEPARTURES, protocolDefaults, type ProtocolSettings } from "./protocol.js";
import { runJobs, type RunRow, type RunSettings } from "./runs.js";
import { seedClaim, seedValues } from "./seeds.js";

const MEASURES = {
  balancedAccuracy: "balanced accuracy",
  kappa: "kappa",
  weightedF1: "weighted F1",
  aucPr: "AUC-PR",
  auroc: "AUROC",
  utilisation: "utilisation (%)",
  uniqueness: "uniqueness (%)",
};
type Measure = keyof typeof MEASURES;

/** That one line, or the mean of several, scores higher than another. */
export interface Lead {
  statement: string;
  better: string[];
  worse: string[];
  /** By default the paper's main score: kappa, or AUC-PR for two classes. */
  measure?: Measure;
  paperValue: string;
}

export interface Comparison extends Pick<Experiment, "id" | "title" | "question" | "covers"> {
  /** Besides the protocol's. */
  departures?: string[];
  headline?: boolean;
  /** What the lines differ in. */
  heading: string;
  /** By the label of their line. */
  models: Record<string, TableModel>;
  /** The lines that `quick` leaves out, to stay quick. */
  slow?: string[];
  defaults?(preset: Preset): ProtocolSettings;
  /** Whether utilisation and uniqueness are shown too. */
  tokens?: boolean;
  quoted: PaperTable[];
  /** Each is judged on every task. */
  leads: Lead[];
}

const mainScore = ([{ classes }]: RunRow[]): Measure => (classes === 2 ? "aucPr" : "kappa");

function measuresOf([{ classes }]: RunRow[], tokens = false): Measure[] {
  const scores: Measure[] = classes === 2 ? ["aucPr", "auroc"] : ["kappa", "weightedF1"];
  return ["balancedAccuracy", ...scores, ...(tokens ? (["utilisation", "uniqueness"] as const) : [])];
}

function tablesOf({ title, heading, tokens, quoted }: Comparison, rows: RunRow[]): ExperimentTable[] {
  const ours = byTask(rows).map(([task, own]) => {
    const measures = measuresOf(own, tokens);
    const seeds = new Set(own.map(({ seed }) => seed)).size;
    const counted = tokens
      ? " Utilisation and the geometric mean of class-token uniqueness depend on the number of test tokens."
      : "";
    return {
      title: `${title}: ${task}`,
      columns: [heading, ...measures.map((measure) => MEASURES[measure]), ...(tokens ? ["test tokens"] : [])],
      rows: [...groupBy(own, ({ model }) => model)].map(([model, lines]) => [
        model,
        ...measures.map((measure) =>
          withStd(seedValues(lines, measure), decimals(MEASURES[measure].endsWith("%)") ? 1 : 3)),
        ),
        ...(tokens ? [lines[0].tokens] : []),
      ]),
      note: `Mean ± standard deviation over ${seeds} seeds. Chance is a balanced accuracy of ${decimals(2)(1 / own[0].classes)}.${counted}${splitCaveats(own)}`,
    };
  });
  return [...ours, ...quoted.map(paperTable)];
}

function figuresOf(
  { title, heading, tokens }: Comparison,
  rows: RunRow[],
  origin: string,
): ExperimentFigure[] {
  const measures: Measure[] = [
    "balancedAccuracy",
    ...(tokens ? (["utilisation", "uniqueness"] as const) : []),
  ];
  return measures.map((measure) => {
    const label = MEASURES[measure][0].toUpperCase() + MEASURES[measure].slice(1);
    const points = byTask(rows).flatMap(([task, own]) =>
      [...groupBy(own, ({ model }) => model)].flatMap(([model, lines]) =>
        seedValues(lines, measure).map((value) => ({ task, model, value })),
      ),
    );
    const tasks = byTask(rows).length;
    const chances = new Set(rows.map(({ classes }) => 1 / classes));
    const layout =
      tasks > 1 || points.some(({ model }) => model.length > 16)
        ? { x: { field: "task", title: "Task" }, series: "model", width: 120 + 160 * tasks, height: 240 }
        : { x: { field: "model", title: heading[0].toUpperCase() + heading.slice(1) } };
    return {
      name: MEASURES[measure].replace(" (%)", "").replace(" ", "-"),
      caption: `${label} on the test side. Small marks are seeds, and large ones their mean.${splitCaveats(rows)}`,
      chart: dotChart(points, {
        title: tasks > 1 ? title : `${title}: ${points[0].task}`,
        origin,
        y: { field: "value", title: label },
        marks: "seeds",
        chance:
          measure === "balancedAccuracy" && chances.size === 1 && rows[0].classes === 2 ? 0.5 : undefined,
        ...layout,
      }),
    };
  });
}

function claimsOf({ leads }: Comparison, rows: RunRow[]): Claim[] {
  const tasks = byTask(rows);
  return tasks.flatMap(([task, own]) =>
    leads.flatMap(({ statement, better, worse, measure = mainScore(own), paperValue }) => {
      const sides = [better, worse].map((models) => own.filter(({ model }) => models.includes(model)));
      if (sides.some((side) => side.length === 0)) return [];
      const wording = { paperValue, task, measure: MEASURES[measure] };
      return seedClaim(sides, measure, {
        ...wording,
        statement: tasks.length > 1 ? `${statement} Tried on ${own[0].task}.` : statement,
      });
    }),
  );
}

export function comparison(description: Comparison): Experiment<RunRow, RunSettings> {
  const { id, title, question, covers, headline = false, departures = [], models, slow = [] } = description;
  return {
    ...{ id, title, question, covers, headline },
    paper: PAPER,
    departures: [...PROTOCOL_DEPARTURES, ...departures],
    defaults: (preset) => ({ ...(description.defaults ?? protocolDefaults)(preset), models: "" }),
    plan(context) {
      const lines = Object.entries(models).filter(
        ([label]) => context.preset !== "quick" || !slow.includes(label),
      );
      return runJobs(Object.fromEntries(lines), context);
    },
    tables: (rows) => tablesOf(description, rows),
    figures: (rows, origin) => figuresOf(description, rows, origin),
    claims: (rows) => claimsOf(description, rows),
  };
}
