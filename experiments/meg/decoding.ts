/** Figure 10: decoding a task, within subjects and in a new one. */
import {
  type Claim,
  decodeTask,
  type DecodingRegime,
  groupBy,
  InputError,
  type Job,
  mean,
  pairedDifference,
  type Task,
  type TaskRuns,
  tokenizeTask,
  UsageError,
} from "neurotok";
import { openTasks } from "neurotok/evaluation";
import { generatorChart } from "./charts.js";
import { aboutAsWell, meansTable, type Measured, neighbourTable } from "./comparisons.js";
import { megStudy, type MegStudy, trainedModel } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

type Row = {
  generator: string;
  design: string;
  regime: string;
  subject: string;
  run: string;
  epochs: number;
  classes: number;
  accuracy: number;
};

/** Which runs are tested: each subject's last, or all of the last subject's. */
const DESIGNS: Record<string, (runs: TaskRuns["runs"]) => TaskRuns["runs"]> = {
  "within subjects": (runs) =>
    [...groupBy(runs, ({ subject }) => subject).values()]
      .filter((own) => own.length > 1)
      .map((own) => own.at(-1)!),
  "new subject": (runs) => runs.filter(({ subject }) => subject === runs.at(-1)!.subject),
};
const REGIMES: DecodingRegime[] = ["zero-shot", "fine-tuned"];

function job(study: MegStudy, task: Task, generator: string): Job<Row> {
  const { preset, seed, labels } = study;
  return {
    name: generator,
    code: import.meta.url,
    // Which runs are tested depends on the design, and one design tests subjects whom it trains on.
    data: [...study.data, { dataset: task.dataset }],
    async run(tools) {
      const model = await trainedModel(tools, study, generator);
      const runs = await tokenizeTask(model, task);
      const rows: Row[] = [];
      for (const [design, tested] of Object.entries(DESIGNS)) {
        const test = tested(runs.runs).map(({ id }) => id);
        if (test.length === 0 || test.length === runs.runs.length) continue;
        // The baseline sees no tokens, so one job's serves all.
        for (const regime of generator === labels[0] ? (["baseline", ...REGIMES] as const) : REGIMES) {
          const scores = await decodeTask(model, runs, regime, { test, preset, seed });
          rows.push(
            ...scores.map((score) => ({
              generator: regime === "baseline" ? "baseline" : generator,
              design,
              regime,
              classes: task.classes.length,
              ...score,
            })),
          );
        }
      }
      if (rows.length === 0)
        throw new InputError(
          `The task ${task.name} has only one run. Choose one with several runs or subjects.`,
        );
      return rows;
    },
  };
}

const byDesign = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ design }) => design)];
const measured = (rows: Row[], regime: string): Measured[] =>
  rows
    .filter((row) => row.regime === regime)
    .map(({ generator, run, accuracy }) => ({ generator, subject: run, value: accuracy }));
const columnsOf = (rows: Row[]): Record<string, Measured[]> =>
  Object.fromEntries(
    REGIMES.map((regime) => [regime, [...measured(rows, regime), ...measured(rows, "baseline")]]),
  );

function beats(rows: Row[], design: string, better: string, worse: string): Claim {
  const [a, b] = [better, worse].map((regime) => measured(rows, regime));
  return {
    statement: `Decoding ${design === "new subject" ? "a new subject" : design}, ${better} beats ${worse} (Figure 10).`,
    paperValue: "for every tokenizer, on Wakeman and Henson's task",
    ourValue: [a, b].map((own) => mean(own.map(({ value }) => value)).toFixed(3)).join(" against "),
    measure: "difference in accuracy over all tokenizers, paired by run",
    effect: pairedDifference(a, b, "value"),
    holdsIf: { above: 0 },
  };
}

export const decoding = forBothVariants<Row>({
  id: "meg/decoding",
  title: "Decoding a task",
  question:
    "Does MEG-GPT decode a task better than a linear classifier on the samples, and does that depend on the tokenizer?",
  covers: ["Figure 10"],
  departures: [
    ...MODEL_DEPARTURES,
    "Below the paper preset each classifier trains for a few hundred steps, at a higher rate. The new subject's table row is learned from all of their runs, without labels, where the paper's code takes five of six.",
  ],

  async plan(context) {
    const study = await megStudy(context);
    const [task, second] = await openTasks(context.settings.task, context);
    if (!task || second) throw new UsageError(`task is "${context.settings.task}". Name one task.`);
    return study.labels.map((label) => job(study, task, label));
  },

  tables: (rows) =>
    byDesign(rows).flatMap(([design, own]) => [
      meansTable(
        `Figure 10: accuracy, ${design}`,
        columnsOf(own),
        `Means over the tested runs, with 95% intervals. Chance is ${(1 / own[0].classes).toFixed(2)} if the classes are balanced. The baseline stands in both columns.${design === "new subject" ? " These runs are one person's." : ""}`,
      ),
      ...REGIMES.flatMap((regime) =>
        neighbourTable(
          `Figure 10: neighbouring tokenizers, ${design}, ${regime}`,
          measured(own, regime),
          "chosen",
          "runs",
        ),
      ),
    ]),

  figures: (rows, origin) =>
    byDesign(rows).map(([design, own]) => ({
      name: design.replace(" ", "-"),
      caption: "Accuracy on the tested runs. The baseline is a linear classifier on the samples themselves.",
      chart: generatorChart(columnsOf(own), {
        title: `Decoding: ${design}`,
        origin,
        axis: "Accuracy",
        marks: "runs",
        chance: 1 / own[0].classes,
      }),
    })),

  claims: (rows) =>
    byDesign(rows).flatMap(([design, own]) => [
      beats(own, design, "zero-shot", "baseline"),
      beats(own, design, "fine-tuned", "zero-shot"),
      ...aboutAsWell(
        measured(own, "fine-tuned"),
        `fine-tuned decoding, ${design}`,
        "accuracy, paired by run",
        { loss: 0.05 },
      ),
    ]),
});
