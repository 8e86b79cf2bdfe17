/** Figure 5: error against the number of residual stages, and against the bits that they cost. */
import { type Experiment, groupBy, lineChart, meanOverSubjects, pairedRatio } from "neurotok";
import { withInterval } from "neurotok/evaluation";
import { formatNumber } from "neurotok/plot";
import { PAPER } from "./paper.js";
import {
  STUDY_DEPARTURE,
  studyDefaults,
  type StudySettings,
  type SubjectScore,
  testScores,
  tokenizerStudy,
} from "./study.js";

const FULL_DEPTH = 8;
const DEPTHS = [1, 2, 4, FULL_DEPTH];

type Row = SubjectScore & { stages: number };

const byDepth = (rows: Row[]): [number, Row[]][] => [...groupBy(rows, ({ stages }) => stages)];
const meanOf = (rows: Row[], column: "mse" | "bitsPerSecond" | "liveCodes"): number =>
  meanOverSubjects(rows, column).estimate;

export const depth: Experiment<Row, StudySettings> = {
  id: "neurorvq/depth",
  paper: PAPER,
  title: "Error against residual depth",
  question: "Does each further stage of the residual quantizers lower the error, and what does it cost?",
  covers: ["Figure 5"],
  headline: false,
  departures: [
    STUDY_DEPARTURE,
    "We try 1, 2, 4 and 8 stages with one seed; the paper tries 2 to 8, on a dataset of its own.",
  ],
  defaults: studyDefaults,

  async plan(context) {
    const study = await tokenizerStudy(context);
    return DEPTHS.map((stages) => ({
      name: `${stages} stages`,
      code: import.meta.url,
      data: study.data,
      async run(tools) {
        // The full depth is the default, and is described as such so that other studies share its model.
        const tokenizer = await study.tokenizer(tools, "neurorvq", stages === FULL_DEPTH ? {} : { stages });
        return (await testScores(study, tokenizer, context.settings)).map((score) => ({ stages, ...score }));
      },
    }));
  },

  tables: (rows) => [
    {
      title: "Error on unseen subjects, by depth",
      columns: ["stages", "bits/s", "z-scored MSE", "NMSE in µV", "live codes"],
      rows: byDepth(rows).map(([stages, own]) => [
        stages,
        meanOf(own, "bitsPerSecond"),
        withInterval(meanOverSubjects(own, "mse")),
        withInterval(meanOverSubjects(own, "nmse")),
        meanOf(own, "liveCodes"),
      ]),
      note: "Means over subjects, with 95% intervals. Each depth is trained on its own.",
    },
  ],

  figures(rows, origin) {
    // Recordings differ a little in what their last patch wastes, which would scatter one depth over several places.
    const placed = byDepth(rows).flatMap(([, own]) =>
      own.map((row) => ({ ...row, bitsPerSecond: meanOf(own, "bitsPerSecond") })),
    );
    const layout = { origin, spread: "range", points: true } as const;
    return [
      {
        name: "by-stages",
        caption:
          "The paper's measure against the stages in each of the four branches. The band spans the test subjects.",
        chart: lineChart(placed, {
          ...layout,
          title: "Error against depth",
          x: { field: "stages", title: "Residual stages" },
          y: { field: "mse", title: "Z-scored MSE", log: true },
        }),
      },
      {
        name: "by-bits",
        caption:
          "The same models by what they cost, stored scales included. The band spans the test subjects.",
        chart: lineChart(placed, {
          ...layout,
          title: "Error against cost",
          x: { field: "bitsPerSecond", title: "Bits per second per channel" },
          y: { field: "nmse", title: "NMSE", log: true },
        }),
      },
    ];
  },

  claims(rows) {
    const depths = byDepth(rows);
    return depths.slice(1).map(([stages, deeper], i) => {
      const [fewer, shallower] = depths[i];
      return {
        statement: `Deeper is better: ${stages} stages give a lower error than ${fewer} (Figure 5).`,
        paperValue: "8 stages are the best of 2 to 8, on its own motor dataset",
        ourValue: `${formatNumber(meanOf(deeper, "mse"))} against ${formatNumber(meanOf(shallower, "mse"))}`,
        measure: "ratio of errors, deeper / shallower",
        effect: pairedRatio(deeper, shallower, "mse"),
        holdsIf: { below: 1 },
      };
    });
  },
};
