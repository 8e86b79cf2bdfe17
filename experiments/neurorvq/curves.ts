/** Figure 6: the validation error of both tokenizers as they train. */
import { type Experiment, groupBy, InputError, lineChart } from "neurotok";
import { PAPER } from "./paper.js";
import { STUDY_DEPARTURE, studyDefaults, type StudySettings, tokenizerStudy } from "./study.js";

type Row = {
  tokenizer: string;
  step: number;
  loss: number;
  validationLoss: number;
  validationError: number;
  liveCodes: number;
};

export const curves: Experiment<Row, StudySettings> = {
  id: "neurorvq/curves",
  paper: PAPER,
  title: "Learning curves of the tokenizers",
  question: "How does each tokenizer's error on other subjects fall as it trains?",
  covers: ["Figure 6"],
  headline: false,
  departures: [STUDY_DEPARTURE, "The validation set is other subjects of the training dataset."],
  defaults: studyDefaults,

  async plan(context) {
    const study = await tokenizerStudy(context);
    if (study.validation.length === 0)
      throw new InputError(
        `${study.dataset.name} has too few subjects to validate on. Use a dataset of five or more.`,
      );
    return ["neurorvq", "labram"].map((tokenizer) => ({
      name: tokenizer,
      code: import.meta.url,
      data: study.data,
      run: async (tools) =>
        (await study.tokenizer(tools, tokenizer)).provenance.history.map(
          ({ step, loss, validationLoss, validationError, liveCodes }) => ({
            tokenizer,
            step,
            loss,
            validationLoss,
            validationError,
            liveCodes,
          }),
        ),
    }));
  },

  tables: (rows) => [
    {
      title: "At the end of training",
      columns: [
        "tokenizer",
        "steps",
        "training loss",
        "validation loss",
        "validation z-scored MSE",
        "live codes",
      ],
      rows: [...groupBy(rows, ({ tokenizer }) => tokenizer).values()].map((own) => {
        const { tokenizer, step, loss, validationLoss, validationError, liveCodes } = own.at(-1)!;
        return [tokenizer, step, loss, validationLoss, validationError, liveCodes];
      }),
      note: "The two losses are of different things, and cannot be compared with each other.",
    },
  ],

  figures: (rows, origin) => [
    {
      name: "validation-error",
      caption:
        "The paper's measure on the validation subjects. LaBraM's loss has no waveform term, and its waveforms stay near 2, which means unrelated.",
      chart: lineChart(rows, {
        title: "Error on the validation subjects",
        origin,
        x: { field: "step", title: "Training step" },
        y: { field: "validationError", title: "Z-scored MSE", log: true },
        series: "tokenizer",
      }),
    },
  ],

  claims: () => [],
};
