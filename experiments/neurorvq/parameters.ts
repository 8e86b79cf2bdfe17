/** Table 9: the sizes of the backbones and their classification heads, counted from the models at the `paper` preset. */
import { barChart, type Experiment, groupBy, modelDefinition, Weights } from "neurotok";
import { PAPER, PARAMETER_COUNTS, TASK_CLASSES } from "./paper.js";

type Row = { model: string; task: string; backbone: number; head: number };

const TASKS = Object.keys(TASK_CLASSES);

function countsOf(model: string): Row[] {
  const { build, presets } = modelDefinition(model.toLowerCase()).backbone!;
  return Object.entries(TASK_CLASSES).map(([task, classes]) => {
    const weights = new Weights();
    build(presets.paper, weights).addHead(classes);
    const head = weights.scope("head").trainedCount;
    return { model, task, backbone: weights.trainedCount - head, head };
  });
}

const byModel = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ model }) => model)];

export const parameters: Experiment<Row> = {
  id: "neurorvq/parameters",
  paper: PAPER,
  title: "Parameter counts",
  question: "Are our models at the paper preset as large as the paper says that its own are?",
  covers: ["Table 9"],
  headline: false,
  departures: [
    "The layer norm before a head is counted with the backbone, which is what makes the paper's figures come out.",
    "CBraMod, NeuroGPT and EEGPT are only quoted.",
  ],

  plan: () => [
    {
      name: "count",
      code: import.meta.url,
      data: [],
      run: () => ["BIOT", "LaBraM", "NeuroRVQ"].flatMap(countsOf),
    },
  ],

  tables: (rows) => [
    {
      title: "Table 9, counted by us",
      columns: ["model", "backbone", ...TASKS.map((task) => `${task} head`)],
      rows: byModel(rows).map(([model, own]) => [model, own[0].backbone, ...own.map(({ head }) => head)]),
    },
    {
      title: "Table 9, the paper's own numbers",
      columns: ["model", "backbone (millions)", ...TASKS.map((task) => `${task} head`)],
      rows: Object.entries(PARAMETER_COUNTS).map(([model, counts]) => [model, ...counts]),
    },
  ],

  figures: (rows, origin) => [
    {
      name: "backbones",
      caption: "The backbones at the paper's sizes, counted by us and as the paper gives them.",
      chart: barChart(
        byModel(rows).flatMap(([model, [{ backbone }]]) => [
          { model, source: "ours", millions: backbone / 1e6 },
          { model, source: "the paper's", millions: PARAMETER_COUNTS[model][0] },
        ]),
        {
          title: "Backbone sizes",
          origin,
          x: { field: "model", title: "Model" },
          y: { field: "millions", title: "Parameters (millions)" },
          series: "source",
        },
      ),
    },
  ],

  claims: () => [],
};
