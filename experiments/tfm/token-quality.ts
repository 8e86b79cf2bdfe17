/** Figures 4b, 4c, 6b and 6c, and Table 6: how well the tokens themselves keep classes apart. */
import {
  classTokenUniqueness,
  dotChart,
  type Experiment,
  groupBy,
  type Job,
  lineChart,
  retrievalPrecision,
  type TokenWindow,
} from "neurotok";
import { byTask, decimals, splitCaveats, withStd } from "neurotok/evaluation";
import { VARIANTS } from "./ablations.js";
import { type TableModel, tokenizerOf } from "./models.js";
import { PAPER, paperTable } from "./paper.js";
import {
  jobOn,
  openRepeats,
  PROTOCOL_DEPARTURES,
  protocolDefaults,
  type ProtocolSettings,
  type Repeat,
} from "./protocol.js";
import { tokenMeasures } from "./runs.js";
import { seedClaim, seedValues } from "./seeds.js";
import { testTokens } from "./test-side.js";

/** `key` is the class for `class uniqueness`, and K for `retrieval`. Values are percentages, but for `tokens`. */
type Measured = { measure: string; key: string | number; value: number };
type Row = Measured & { task: string; splitBy: string; model: string; seed: number };

const TOKENIZERS: Record<string, TableModel> = { labram: { model: "labram" }, ...VARIANTS };
const KS = [1, 2, 3, 5, 10, 20];

/** Those Ks for which every window of a class-balanced subset surely has enough others from other sources. */
function usableKs(windows: TokenWindow[]): number[] {
  const sizes = (key: "label" | "source"): number[] =>
    [...groupBy(windows, (window) => window[key]).values()].map(({ length }) => length);
  const balanced = sizes("label").length * Math.min(...sizes("label"));
  return KS.filter((k) => k <= balanced - Math.max(...sizes("source")));
}

function job(repeat: Repeat, model: string, described: TableModel): Job<Row> {
  const { task, seed } = repeat;
  return {
    ...jobOn(repeat, import.meta.url, model),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, described);
      const windows = await testTokens(tokenizer, repeat);
      const ks = usableKs(windows);
      const measured: Measured[] = [
        ...Object.entries(tokenMeasures(windows, repeat, tokenizer)).map(([measure, value]) => ({
          measure,
          key: "all",
          value,
        })),
        ...classTokenUniqueness(windows, task.classes.length).percentByClass.map((value, i) => ({
          measure: "class uniqueness",
          key: task.classes[i],
          value,
        })),
        ...(ks.length > 0 ? retrievalPrecision(windows, ks) : []).map((fraction, i) => ({
          measure: "retrieval",
          key: ks[i],
          value: 100 * fraction,
        })),
      ];
      return measured.map((own) => ({ task: task.name, splitBy: task.groupKind, model, seed, ...own }));
    },
  };
}

function pick(rows: Row[], measure: string, model?: string): Row[] {
  return rows.filter(
    (row) =>
      row.measure === measure &&
      (model ?? row.model) === row.model &&
      (measure !== "retrieval" || !model || row.key === 1),
  );
}

const named = (rows: Row[]): Row[] =>
  byTask(rows).flatMap(([task, own]) => own.map((row) => ({ ...row, task })));

export const tokenQuality: Experiment<Row, ProtocolSettings> = {
  id: "tfm/token-quality",
  paper: PAPER,
  title: "What the tokens say about the classes",
  question: "Are TFM-Tokenizer's ids more particular to a class, and more alike within one, than LaBraM's?",
  covers: ["Figure 4", "Figure 6", "Table 6"],
  headline: false,
  departures: [
    ...PROTOCOL_DEPARTURES,
    "No code is published for these analyses. A window is the set of its ids over all channels and frames, and retrieval never returns a window of the same subject or segment.",
    "LaBraM gives one token a second and TFM-Tokenizer two, and below the paper preset both have dead-code reset, so utilisation says little here.",
  ],
  defaults: (preset) => protocolDefaults(preset),
  plan: async (context) =>
    (await openRepeats(context)).flatMap((repeats) =>
      Object.entries(TOKENIZERS).flatMap(([model, described]) =>
        repeats.map((repeat) => job(repeat, model, described)),
      ),
    ),
  tables: (rows) => [
    ...byTask(rows).map(([task, own]) => ({
      title: `Table 6: ${task}`,
      columns: ["tokenizer", "utilisation (%)", "uniqueness (%)", "retrieval at K = 1 (%)", "test tokens"],
      rows: [...new Set(own.map(({ model }) => model))].map((model) => [
        model,
        ...["utilisation", "uniqueness", "retrieval"].map((measure) =>
          withStd(seedValues(pick(own, measure, model), "value"), decimals(1)),
        ),
        pick(own, "tokens", model)[0].value,
      ]),
      note: `Mean ± standard deviation over seeds. Uniqueness is the geometric mean over classes, so one class without a token of its own makes it 0.${splitCaveats(own)}`,
    })),
    paperTable("Table 6"),
  ],
  figures: (rows, origin) => [
    {
      name: "class-uniqueness",
      caption: "The fraction of a class's ids that occur in no other class, on the test side.",
      chart: dotChart(named(pick(rows, "class uniqueness")), {
        title: "Class-token uniqueness",
        origin,
        x: { field: "key", title: "Class" },
        y: { field: "value", title: "Ids of the class alone (%)" },
        series: "model",
        facet: "task",
        marks: "seeds",
      }),
    },
    ...(pick(rows, "retrieval").length === 0
      ? []
      : [
          {
            name: "retrieval",
            caption:
              "How many of the K windows whose sets of ids are most like a window's own have its class. Bands are the range over seeds.",
            chart: lineChart(named(pick(rows, "retrieval")), {
              title: "Retrieval by the Jaccard index of ids",
              origin,
              x: { field: "key", title: "Windows retrieved, K" },
              y: { field: "value", title: "Precision (%)" },
              series: "model",
              facet: "task",
              spread: "range",
              points: true,
            }),
          },
        ]),
  ],
  claims: (rows) =>
    byTask(rows).flatMap(([task, own]) =>
      [
        [
          "uniqueness",
          "TFM-Tokenizer's ids are more particular to a class than LaBraM's (Table 6).",
          "2.14% against 0.034%, on TUEV",
        ],
        [
          "retrieval",
          "TFM-Tokenizer's ids retrieve the same class better than LaBraM's (Figure 4).",
          "nearly 60% at K = 1 on TUEV, and LaBraM's lower",
        ],
      ].map(([measure, statement, paperValue]) =>
        seedClaim([pick(own, measure, "tfm"), pick(own, measure, "labram")], "value", {
          statement,
          paperValue,
          task,
          measure: `${measure} (%)`,
        }),
      ),
    ),
};
