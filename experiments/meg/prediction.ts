/** Figure 6: the next sample, from MEG-GPT's likeliest next token. */
import { tokenPrediction } from "neurotok";
import { generatorChart } from "./charts.js";
import { aboutAsWell, learnableLead, meansTable, type Measured, neighbourTable } from "./comparisons.js";
import { megStudy, trainedModel } from "./study.js";
import { forBothVariants, MODEL_DEPARTURES } from "./variants.js";

/** Percentages of variance explained. */
type Row = { generator: string; channel: string; paper: number; pastOnly: number };

const scored = (rows: Row[], rule: "paper" | "pastOnly"): Measured[] =>
  rows.map((row) => ({ generator: row.generator, subject: row.channel, value: row[rule] }));
const bothRules = (rows: Row[]): Record<string, Measured[]> => ({
  "the paper's rule": scored(rows, "paper"),
  "no true future tokens": scored(rows, "pastOnly"),
});

export const prediction = forBothVariants<Row>({
  id: "meg/prediction",
  title: "Token prediction",
  question:
    "Which tokenizer lets MEG-GPT predict the next sample best, and does that change once it is denied the true future tokens?",
  covers: ["Figure 6"],
  departures: [
    ...MODEL_DEPARTURES,
    "The second rule is our addition. In it the tokens after the predicted one are predicted too, and each prediction has a whole context.",
  ],

  async plan(context) {
    const study = await megStudy(context);
    return study.labels.map((generator) => ({
      name: generator,
      code: import.meta.url,
      data: study.data,
      run: async (tools) =>
        (
          await tokenPrediction(await trainedModel(tools, study, generator), await study.firstRecordings())
        ).map((row) => ({ generator, ...row })),
    }));
  },

  tables: (rows) => [
    meansTable(
      "Figure 6: variance of the next sample explained (%)",
      bothRules(rows),
      "Means over channels, with 95% intervals, on the validation windows of the training subjects. Under the paper's rule the noncausal decoder reads five true tokens from the future.",
    ),
    ...neighbourTable(
      "Figure 6: neighbouring tokenizers, under the paper's rule",
      scored(rows, "paper"),
      "welch",
      "channels",
    ),
  ],

  figures: (rows, origin) => [
    {
      name: "next-sample",
      caption: "The variance of the next sample that MEG-GPT's likeliest token explains.",
      chart: generatorChart(bothRules(rows), {
        title: "Predicting the next sample",
        origin,
        axis: "PVE (%)",
        marks: "channels",
      }),
    },
  ],

  claims(rows) {
    const causal = scored(rows, "paper").filter(({ generator }) =>
      ["gru-causal", "mu-law 256", "mu-law 182"].includes(generator),
    );
    return [
      ...learnableLead(causal, "lower", {
        statement: "The causal tokenizer predicts less well than μ-law with a large vocabulary (Figure 6).",
        paperValue: "significantly lower, on Cam-CAN",
        measure: "PVE (%), paired by channel",
      }),
      ...aboutAsWell(
        scored(rows, "pastOnly"),
        "prediction from the past alone",
        "PVE (%), paired by channel",
        { loss: 1 },
      ),
    ];
  },
});
