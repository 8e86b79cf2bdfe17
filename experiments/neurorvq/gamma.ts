/** Not in the paper: which of our changes to the training lets a small NeuroRVQ rebuild gamma. */
import { datasetEntries, dotChart, type Experiment, groupBy, meanOverSubjects, pairedRatio } from "neurotok";
import { withInterval } from "neurotok/evaluation";
import { formatNumber } from "neurotok/plot";
import { PAPER } from "./paper.js";
import { scoreSubject } from "./scoring.js";
import {
  STUDY_DEPARTURE,
  studyDefaults,
  type StudySettings,
  type SubjectScore,
  tokenizerStudy,
} from "./study.js";

const OPTIMIZERS = { AdamW: "adamw", Muon: "muon" };
const FILTER_BANKS = { "learned filters": "learned", "octave filters": "octaves" };

type Row = SubjectScore & { optimizer: string; filters: string };

const recipeOf = ({ optimizer, filters }: Row): string => `${optimizer}, ${filters}`;
const inBand = (rows: Row[], band: string): Row[] => rows.filter((row) => row.band === band);

export const gamma: Experiment<Row, StudySettings> = {
  id: "neurorvq/gamma",
  paper: PAPER,
  title: "What gives gamma back",
  question: "Is it Muon or the fixed octave filters that let a small NeuroRVQ rebuild gamma?",
  covers: ["Not in the paper"],
  headline: false,
  departures: [
    "The paper has neither change: it trains with AdamW and learns its filters, on far more data. The experiment is ours.",
    STUDY_DEPARTURE,
    "All four recipes take the same number of steps, with one seed. A step of Muon takes longer.",
  ],
  defaults: (preset) => ({ ...studyDefaults(preset), steps: { quick: 30, small: 400, paper: 0 }[preset] }),

  async plan(context) {
    const study = await tokenizerStudy(context);
    return Object.entries(OPTIMIZERS).flatMap(([optimizer, setting]) =>
      Object.entries(FILTER_BANKS).map(([filters, filterBank]) => ({
        name: `${optimizer}, ${filters}`,
        code: import.meta.url,
        data: study.data,
        async run(tools) {
          const settings = { optimizer: setting, filterBank };
          const tokenizer = await study.tokenizer(tools, "neurorvq", settings);
          const rows: Row[] = [];
          for (const subject of study.test) {
            const entries = datasetEntries(study.dataset, { subjects: [subject] });
            const scores = await scoreSubject(tokenizer, entries, context.settings.secondsScored);
            rows.push(...scores.map((score) => ({ optimizer, filters, subject, ...score })));
          }
          return rows;
        },
      })),
    );
  },

  tables: (rows) => [
    {
      title: "Error on unseen subjects, by optimiser and filter bank",
      columns: ["optimiser", "filter bank", "z-scored MSE", "beta NMSE", "gamma NMSE"],
      rows: [...groupBy(rows, recipeOf).values()].map((own) => [
        own[0].optimizer,
        own[0].filters,
        withInterval(meanOverSubjects(inBand(own, "raw"), "mse")),
        ...["beta", "gamma"].map((band) => withInterval(meanOverSubjects(inBand(own, band), "nmse"))),
      ]),
      note: "Means over subjects, with 95% intervals. An NMSE of 1 is what silence would score.",
    },
  ],

  figures: (rows, origin) => [
    {
      name: "by-band",
      caption:
        "Small marks are the test subjects, and large ones their mean. An NMSE of 1 is what silence would score.",
      chart: dotChart(
        rows.filter(({ band }) => band !== "raw").map((row) => ({ ...row, recipe: recipeOf(row) })),
        {
          title: "Error in each band, by recipe",
          origin,
          x: { field: "band", title: "Band" },
          y: { field: "nmse", title: "NMSE", log: true },
          series: "recipe",
        },
      ),
    },
  ],

  claims(rows) {
    const recipes = groupBy(inBand(rows, "gamma"), recipeOf);
    const error = (own: Row[]): string => formatNumber(meanOverSubjects(own, "nmse").estimate);
    const comparisons = [
      ["under AdamW, octave filters lower", "AdamW, octave filters", "AdamW, learned filters"],
      ["with learned filters, Muon lowers", "Muon, learned filters", "AdamW, learned filters"],
      ["under Muon, octave filters lower", "Muon, octave filters", "Muon, learned filters"],
      ["with octave filters, Muon lowers", "Muon, octave filters", "AdamW, octave filters"],
    ];
    return comparisons.map(([change, changed, baseline]) => {
      const after = recipes.get(changed)!;
      const before = recipes.get(baseline)!;
      return {
        statement: `Not in the paper: ${change} the error in gamma by over a tenth.`,
        paperValue: "not measured",
        ourValue: `${error(after)} against ${error(before)}`,
        measure: "ratio of gamma NMSE, with the change / without",
        effect: pairedRatio(after, before, "nmse"),
        holdsIf: { below: 0.9 },
      };
    });
  },
};
