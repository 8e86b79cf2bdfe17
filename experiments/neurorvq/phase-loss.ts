/** Figure 2, and the ablation that it implies: three losses on the phase, on a toy case and then in the tokenizer. */
import {
  dotChart,
  type Experiment,
  groupBy,
  type Job,
  mean,
  meanOverSubjects,
  pairedRatio,
  range,
  UsageError,
} from "neurotok";
import { withInterval } from "neurotok/evaluation";
import { PHASE_LOSSES } from "neurotok/nn";
import { formatNumber } from "neurotok/plot";
import { PAPER } from "./paper.js";
import { degreesOff, fitToy, TOY_ORIGIN, toyChart, type ToyRow } from "./phase-toy.js";
import {
  STUDY_DEPARTURE,
  studyDefaults,
  type StudySettings,
  type SubjectScore,
  testScores,
  tokenizerStudy,
} from "./study.js";

type TokenizerRow = SubjectScore & { loss: string; seed: number };
type Row = ToyRow | TokenizerRow;

const toyRows = (rows: Row[]): ToyRow[] => rows.filter((row) => "trueDegrees" in row);
const tokenizerRows = (rows: Row[]): TokenizerRow[] => rows.filter((row) => "subject" in row);
const byLoss = <R extends Row>(rows: R[]): [string, R[]][] => [...groupBy(rows, ({ loss }) => loss)];

export const phaseLossStudy: Experiment<Row, StudySettings & { seeds: number }> = {
  id: "neurorvq/phase-loss",
  paper: PAPER,
  title: "Three losses on the phase",
  question:
    "Does the unit-circle loss give better reconstructions than a squared error on the angle, or on its sine and cosine?",
  covers: ["Figure 2"],
  headline: false,
  departures: [
    "The paper argues for its loss with a drawing, and has no ablation; both parts here are ours.",
    STUDY_DEPARTURE,
    "Here the waveform term has the paper's weight of 1, since a larger one would hide what the phase loss does.",
  ],
  defaults: (preset) => ({
    ...studyDefaults(preset),
    ...(preset === "small" && { steps: 1000 }),
    seeds: preset === "quick" ? 1 : 2,
  }),

  async plan(context) {
    if (!Number.isInteger(context.settings.seeds) || context.settings.seeds < 1)
      throw new UsageError(`seeds is ${context.settings.seeds}. Give a whole number, 1 or more.`);
    const study = await tokenizerStudy(context);
    const code = import.meta.url;
    const seeds = range(context.settings.seeds).map((i) => context.seed + i);
    return PHASE_LOSSES.flatMap((loss): Job<Row>[] => [
      { name: `toy, ${loss}`, code, data: [], run: () => fitToy(loss, context.seed) },
      ...seeds.map((seed): Job<Row> => ({
        name: `${loss}, seed ${seed}`,
        code,
        data: study.data,
        seed,
        async run(tools) {
          const tokenizer = await study.tokenizer(
            tools,
            "neurorvq",
            { phaseLoss: loss, waveformWeight: 1 },
            seed,
          );
          return (await testScores(study, tokenizer, context.settings)).map((score) => ({
            loss,
            seed,
            ...score,
          }));
        },
      })),
    ]);
  },

  tables: (rows) => [
    {
      title: "The tokenizer's error on unseen subjects, by phase loss",
      columns: ["phase loss", "bits/s", "z-scored MSE", "by seed", "NMSE in µV"],
      rows: byLoss(tokenizerRows(rows)).map(([loss, own]) => [
        loss,
        meanOverSubjects(own, "bitsPerSecond").estimate,
        withInterval(meanOverSubjects(own, "mse")),
        [...groupBy(own, ({ seed }) => seed).values()]
          .map((run) => formatNumber(mean(run.map(({ mse }) => mse))))
          .join(", "),
        withInterval(meanOverSubjects(own, "nmse")),
      ]),
      note: "Means over subjects, with 95% intervals.",
    },
    {
      title: "The toy case",
      origin: TOY_ORIGIN,
      columns: ["phase loss", "worst error of direction (°)", "mean length"],
      rows: byLoss(toyRows(rows)).map(([loss, own]) => [
        loss,
        Math.max(...own.map(degreesOff)),
        mean(own.map(({ cosine, sine }) => Math.hypot(cosine, sine))),
      ]),
    },
  ],

  figures: (rows, origin) => [
    {
      name: "toy",
      origin: TOY_ORIGIN,
      caption:
        "One prediction fitted to noisy phases around each of twelve directions. A line leads from the true direction, on the circle, to the prediction.",
      chart: toyChart(toyRows(rows)),
    },
    {
      name: "error",
      caption:
        "The tokenizer trained with each loss. Small marks are one subject under one seed, and large ones their mean.",
      chart: dotChart(tokenizerRows(rows), {
        title: "Error by phase loss",
        origin,
        x: { field: "loss", title: "Phase loss" },
        y: { field: "mse", title: "Z-scored MSE", log: true },
      }),
    },
  ],

  claims(rows) {
    const [[, circle], ...others] = byLoss(tokenizerRows(rows));
    const error = (own: TokenizerRow[]): string => formatNumber(meanOverSubjects(own, "mse").estimate);
    return others.map(([loss, own]) => ({
      statement: `The unit-circle loss gives a lower error than a squared error on the ${loss === "angle" ? "angle" : "sine and cosine"} (Figure 2).`,
      paperValue: "argued, not measured",
      ourValue: `${error(circle)} against ${error(own)}`,
      measure: `ratio of errors, unit-circle / ${loss}`,
      effect: pairedRatio(circle, own, "mse"),
      holdsIf: { below: 1 },
    }));
  },
};
