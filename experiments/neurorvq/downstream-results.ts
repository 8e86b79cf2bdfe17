/** The tables and claims of the downstream experiments, from their rows alone. */
import { type Claim, type ExperimentTable, mean } from "neurotok";
import { type ComparisonRow, detailTables, leadClaim, scoreTable } from "neurotok/evaluation";
import { ACCURACIES } from "./paper.js";

type PaperTable = keyof typeof ACCURACIES;

const NEURORVQ = { model: "neurorvq", name: "NeuroRVQ" };
const PAPER_TASKS = ["Motor", "ERP", "Memory", "Sleep", "Eyes"];

export function downstreamTables(table: PaperTable, rows: ComparisonRow[]): ExperimentTable[] {
  return [
    scoreTable(rows, table, "balancedAccuracy"),
    ...detailTables(rows, NEURORVQ, "balancedAccuracy"),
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

export function leadOver(
  rows: ComparisonRow[],
  rival: string,
  wording: Pick<Claim, "statement" | "paperValue">,
): Claim {
  return leadClaim(rows, NEURORVQ, rival, wording);
}

/** The paper's means over the tasks on which it has both models. */
export function paperLead(table: PaperTable, rival: string): string {
  const tasks = Object.keys(ACCURACIES[table][rival]);
  const [a, b] = ["NeuroRVQ", rival].map((model) =>
    mean(tasks.map((task) => ACCURACIES[table][model][task]!)).toFixed(3),
  );
  return `${a} against ${b}, over its ${tasks.join(", ")}`;
}
