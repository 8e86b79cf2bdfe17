/** Figure 9: whether generated data says whose it is. */
import {
  type Claim,
  fingerprintScores,
  groupBy,
  lineChart,
  mean,
  meanOverSubjects,
  range,
  type Recording,
  tdeFingerprint,
} from "neurotok";
import { withStd } from "neurotok/evaluation";
import { generatorChart } from "./charts.js";
import { aboutAsWell, learnableLead, type Measured, neighbourTable, of } from "./comparisons.js";
import { AUTOREGRESSIVE, CONTROL_DEPARTURE, FLOOR, generatorJobs, isModel, MIXED } from "./generators.js";
import { megStudy } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

/** `rank` is the position of a subject's own generated data among all, and `consistency` is the whole data set's. */
type Row = { generator: string; generation: number; subject: string; rank: number; consistency: number };

function compare(real: Recording[], sets: Recording[][], generator: string): Row[] {
  const [truth, ...others] = [real, ...sets].map((set) =>
    set.map((recording) => tdeFingerprint(recording, { zScore: true })),
  );
  return others.flatMap((prints, generation) => {
    const { ranks, consistency } = fingerprintScores(truth, prints);
    return ranks.map((rank, i) => ({
      generator,
      generation,
      subject: real[i].subject ?? "",
      rank,
      consistency,
    }));
  });
}

const subjectCount = (rows: Row[]): number => new Set(rows.map(({ subject }) => subject)).size;
const hits = (rows: Row[]): Measured[] =>
  rows.map(({ generator, subject, rank }) => ({ generator, subject, value: Number(rank === 1) }));

/** One value for each generated data set. */
function perSet(rows: Row[], measure: (own: Row[]) => number): Measured[] {
  return [...groupBy(rows, ({ generator, generation }) => `${generator} ${generation}`).values()].map(
    (own) => ({ generator: own[0].generator, subject: String(own[0].generation), value: measure(own) }),
  );
}

const topK = (rows: Row[], k: number): Measured[] =>
  perSet(rows, (own) => mean(own.map(({ rank }) => Number(rank <= k))));
const consistencies = (rows: Row[]): Measured[] => perSet(rows, ([{ consistency }]) => consistency);

function aboveChance(rows: Row[], own: Row[], statement: string): Claim {
  const [effect, chance] = [meanOverSubjects(hits(own), "value"), 1 / subjectCount(rows)];
  return {
    statement,
    paperValue: "shown only as a figure",
    ourValue: `${effect.estimate.toFixed(2)}, where chance is ${chance.toFixed(2)}`,
    measure: "top-1 accuracy, over subjects",
    effect,
    holdsIf: { above: chance },
  };
}

export const fingerprints = forBothVariants<Row>({
  id: "meg/fingerprints",
  title: "Fingerprints of generated data",
  question: "Can a subject be picked out by the data that was generated under their label?",
  covers: ["Figure 9"],
  departures: [
    ...MODEL_DEPARTURES,
    CONTROL_DEPARTURE,
    "Channels are z-scored over the compared segment. As in the paper, the real data are what the models were trained on.",
  ],
  plan: async (context) =>
    generatorJobs(await megStudy(context), import.meta.url, [AUTOREGRESSIVE, FLOOR, MIXED], compare),

  tables: (rows) => [
    {
      title: "Figure 9: fingerprinting",
      columns: ["generator", "top-1 accuracy", "consistency"],
      rows: [...new Set(rows.map(({ generator }) => generator))].map((generator) => [
        generator,
        ...[topK(rows, 1), consistencies(rows)].map((all) =>
          withStd(of(all, generator).map(({ value }) => value)),
        ),
      ]),
      note: `Mean ± standard deviation over the data sets. Chance among ${subjectCount(rows)} subjects is ${(1 / subjectCount(rows)).toFixed(3)}.`,
    },
    ...neighbourTable(
      "Figure 9b: neighbouring tokenizers, by top-1 accuracy",
      topK(rows, 1),
      "welch",
      "data sets",
    ),
    ...neighbourTable(
      "Figure 9c: neighbouring tokenizers, by consistency",
      consistencies(rows),
      "welch",
      "data sets",
    ),
  ],

  figures: (rows, origin) => [
    {
      name: "top-k",
      caption:
        "The fraction of subjects whose own generated data is among the k nearest to their real data. Chance is the diagonal.",
      chart: lineChart(
        range(subjectCount(rows)).flatMap((i) => topK(rows, i + 1).map((row) => ({ ...row, k: i + 1 }))),
        {
          title: "Picking out the subject",
          origin,
          x: { field: "k", title: "k" },
          y: { field: "value", title: "Top-k accuracy" },
          series: "generator",
          width: 400,
        },
      ),
    },
    {
      name: "scores",
      caption:
        "Consistency is the correlation of the distances between real subjects with those between generated ones.",
      chart: generatorChart(
        { "Top-1 accuracy": topK(rows, 1), Consistency: consistencies(rows) },
        { title: "Fingerprints", origin, axis: "Score", marks: "data sets" },
      ),
    },
  ],

  claims: (rows) => [
    aboveChance(rows, rows.filter(isModel), "Generated data identifies its subject (Figure 9)."),
    ...learnableLead(hits(rows), "higher", {
      statement: "Learnable tokenizers keep fingerprints better (Figure 9).",
      paperValue: "the causal one highest, on Cam-CAN",
      measure: "top-1 accuracy",
    }),
    ...learnableLead(consistencies(rows), "higher", {
      statement: "Learnable tokenizers keep the likenesses between subjects better (Figure 9).",
      paperValue: "significantly higher, on Cam-CAN",
      measure: "consistency, paired by data set",
    }),
    ...aboutAsWell(hits(rows), "fingerprinting", "top-1 accuracy", { loss: 0.1 }),
  ],
});
