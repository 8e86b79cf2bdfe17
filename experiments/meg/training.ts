/** Table I and Figure 3: the losses that the tokenizers and MEG-GPT reach, and how they get there. */
import { convergence, groupBy, type Job, lineChart } from "neurotok";
import { decimals, withStd } from "neurotok/evaluation";
import { TABLE_ONE } from "./paper.js";
import { isLearnable, lastLoss, megStudy, type MegStudy, tokenizerRuns, trainedModel } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

type Run = { kind: "tokenizer run"; generator: string; run: number; loss: number };
type Entry = {
  kind: "log entry";
  generator: string;
  tokens: number;
  step: number;
  loss: number;
  accuracy: number;
  validationLoss: number;
  validationAccuracy: number;
};
type Row = Run | Entry;

/** The paper's smoothing. That of the training curve changes nothing. */
const CURVES = [
  { name: "training", column: "loss", window: 3, degree: 2 },
  { name: "validation", column: "validationLoss", window: 9, degree: 3 },
] as const;

function job(study: MegStudy, generator: string): Job<Row> {
  return {
    name: generator,
    code: import.meta.url,
    data: study.data,
    async run(tools) {
      const runs = isLearnable(generator) ? await tokenizerRuns(tools, study, generator) : [];
      const { provenance, settings } = await trainedModel(tools, study, generator);
      return [
        ...runs.map((tokenizer, run): Run => ({
          kind: "tokenizer run",
          generator,
          run,
          loss: lastLoss(tokenizer),
        })),
        ...provenance.history.map(
          ({ step, loss, accuracy, validationLoss = NaN, validationAccuracy = NaN }): Entry => ({
            kind: "log entry",
            generator,
            tokens: settings.vocabulary,
            step,
            loss,
            accuracy,
            validationLoss,
            validationAccuracy,
          }),
        ),
      ];
    },
  };
}

const logsIn = (rows: Row[]): [string, Entry[]][] => [
  ...groupBy(
    rows.filter((row) => row.kind === "log entry"),
    ({ generator }) => generator,
  ),
];

function fitsIn(rows: Row[]): (ReturnType<typeof convergence> & { generator: string; curve: string })[] {
  return CURVES.flatMap(({ name, column, ...smoothing }) =>
    logsIn(rows)
      .filter(([, log]) => log.every((entry) => Number.isFinite(entry[column])))
      .map(([generator, log]) => ({
        generator,
        curve: name,
        ...convergence(
          log.map((entry) => entry[column]),
          smoothing,
        ),
      })),
  );
}

export const training = forBothVariants<Row>({
  id: "meg/training",
  title: "Losses and convergence",
  question: "What losses do the tokenizers and their MEG-GPTs reach, and do all converge alike?",
  covers: ["Table I", "Figure 3"],
  departures: [
    ...MODEL_DEPARTURES,
    "A curve has about 60 log entries, which stand for the paper's epochs. Below the paper preset the learning rate decays, which bends every curve alike.",
  ],

  async plan(context) {
    const study = await megStudy(context);
    return study.labels.map((label) => job(study, label));
  },

  tables: (rows) => [
    {
      title: "Table I: losses and top-1 accuracies",
      columns: [
        "tokenizer",
        "its loss over runs",
        "its best loss",
        "tokens",
        "training loss",
        "training accuracy",
        "validation loss",
        "validation accuracy",
      ],
      rows: logsIn(rows).map(([generator, log]) => {
        const losses = rows
          .filter((row) => row.kind === "tokenizer run" && row.generator === generator)
          .map(({ loss }) => loss);
        const { tokens, loss, accuracy, validationLoss, validationAccuracy } = log.at(-1)!;
        return [
          generator,
          withStd(losses, decimals(4)),
          losses.length > 0 ? Math.min(...losses) : null,
          tokens,
          loss,
          accuracy,
          validationLoss,
          validationAccuracy,
        ];
      }),
      note: "A tokenizer's loss is a squared error on z-scores, and MEG-GPT's is in nats. Token losses and accuracies cannot be compared across vocabularies.",
    },
    {
      title: "Figure 3: fitted asymptotes",
      columns: ["tokenizer", "curve", "asymptote (nats)", "fitted by", "entries at or below it"],
      rows: fitsIn(rows).map(({ generator, curve, asymptote, model, logRelative }) => [
        generator,
        curve,
        asymptote,
        model,
        logRelative.filter(Number.isNaN).length,
      ]),
      note: "The log-relative loss is undefined at or below the asymptote, and those entries are missing from the figures.",
    },
    TABLE_ONE,
  ],

  figures: (rows, origin) =>
    (
      [
        [
          "logRelative",
          "log-relative-loss",
          "Log-relative loss",
          "ln((L − L∞) / (L₁ − L∞)), for the smoothed loss L and its fitted asymptote L∞.",
        ],
        [
          "rate",
          "rate",
          "Rate of convergence (per entry)",
          "How much the log-relative loss falls from one log entry to the next.",
        ],
      ] as const
    ).map(([key, name, title, caption]) => ({
      name,
      caption,
      chart: lineChart(
        fitsIn(rows).flatMap((fit) =>
          fit[key].map((value, i) => ({ generator: fit.generator, curve: fit.curve, entry: i + 1, value })),
        ),
        {
          title: "Convergence of MEG-GPT",
          origin,
          x: { field: "entry", title: "Log entry" },
          y: { field: "value", title },
          series: "generator",
          facet: "curve",
        },
      ),
    })),

  claims: () => [],
});
