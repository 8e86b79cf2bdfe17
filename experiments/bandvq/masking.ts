/** What pre-training learns, and whether hiding regions closes the shortcut that hiding tokens at random leaves open. */
import {
  dotChart,
  type Experiment,
  groupBy,
  maskedLossScorer,
  mean,
  meanOverSubjects,
  pairedDifference,
  PretrainedModel,
} from "neurotok";
import { decimals, withInterval } from "neurotok/evaluation";
import { copiedCodes } from "./neighbours.js";
import { PAPER } from "./paper.js";
import {
  bandVqStudy,
  ENCODER_DEPARTURES,
  encoderPretraining,
  maskRatioAt,
  studyDefaults,
  type StudySettings,
} from "./study.js";

/** Cross-entropies are in nats, and `saved` is `frequencies` − `model`. `copied` and `chance` (%) do not depend on `trainedWith`. */
type Row = {
  trainedWith: string;
  testedWith: string;
  subject: string;
  band: string;
  model: number;
  frequencies: number;
  saved: number;
  copied: number;
  chance: number;
};

const MASKINGS = ["region", "random"];
const twoPlaces = decimals(2);

const pick = (rows: Row[], trainedWith: string, testedWith: string): Row[] =>
  rows.filter((row) => row.trainedWith === trainedWith && row.testedWith === testedWith);
const byBand = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ band }) => band)];
const meanOf = (rows: Row[], column: "model" | "frequencies" | "saved" | "copied" | "chance"): string =>
  twoPlaces(mean(rows.map((row) => row[column])));

export const masking: Experiment<Row, StudySettings> = {
  id: "bandvq/masking",
  paper: PAPER,
  title: "Region masking against random masking",
  question:
    "Does the encoder infer hidden codes in every band, and how much of a hidden token do its neighbours give away?",
  covers: ["Not in the paper"],
  headline: false,
  departures: [
    "The paper argues for region masking and leaves its effect unmeasured; the measurement is ours.",
    ...ENCODER_DEPARTURES,
  ],
  defaults: studyDefaults,

  async plan(context) {
    const study = await bandVqStudy(context);
    const { data, train, test, recordings } = study;
    return MASKINGS.map((trainedWith) => ({
      name: `${trainedWith} masking`,
      code: import.meta.url,
      data,
      async run(tools) {
        const { model: trained } = await study.pretrained(
          tools,
          "bandvq",
          encoderPretraining({ masking: trainedWith }),
        );
        const tokenizer = await trained.tokenizer();
        const rows: Row[] = [];
        for (const testedWith of MASKINGS) {
          const model = new PretrainedModel({
            ...trained.stored,
            settings: { ...trained.settings, masking: testedWith },
          });
          const score = await maskedLossScorer(model, tokenizer, await recordings(train));
          for (const subject of test) {
            const own = await recordings([subject]);
            const copied = await copiedCodes(tokenizer, own, testedWith, maskRatioAt(context.preset));
            for (const { codebook, model, frequencies } of await score(own)) {
              const band = tokenizer.codec.bands!.names[codebook];
              rows.push({
                trainedWith,
                testedWith,
                subject,
                band,
                model,
                frequencies,
                saved: frequencies - model,
                ...copied[codebook],
              });
            }
          }
        }
        return rows;
      },
    }));
  },

  tables: (rows) => [
    {
      title: "Cross-entropy of hidden codes on unseen subjects, in nats",
      columns: ["band", "token frequencies", "pre-trained", "saved"],
      rows: byBand(pick(rows, "region", "region")).map(([band, own]) => [
        band,
        meanOf(own, "frequencies"),
        meanOf(own, "model"),
        withInterval(meanOverSubjects(own, "saved"), twoPlaces),
      ]),
      note: "With region masking. Means over subjects, with 95% intervals.",
    },
    {
      title: "Nats saved, by the masking in training and in the test",
      columns: [
        "band",
        ...MASKINGS.flatMap((trained) => MASKINGS.map((tested) => `${trained}, tested with ${tested}`)),
      ],
      rows: byBand(rows).map(([band, own]) => [
        band,
        ...MASKINGS.flatMap((trained) =>
          MASKINGS.map((tested) => meanOf(pick(own, trained, tested), "saved")),
        ),
      ]),
    },
    {
      title: "Hidden codes that equal the nearest visible electrode's (%)",
      columns: ["band", ...MASKINGS, "by chance"],
      rows: byBand(rows).map(([band, own]) => [
        band,
        ...MASKINGS.map((tested) => meanOf(pick(own, "region", tested), "copied")),
        meanOf(own, "chance"),
      ]),
      note: "No model is involved. By chance is how often two of a subject's codes agree, wherever and whenever they are.",
    },
  ],

  figures: (rows, origin) =>
    (
      [
        [
          "saved",
          "What the visible tokens tell of a hidden one",
          "Cross-entropy saved (nats)",
          "How much better than the token frequencies each encoder predicts a hidden code, under its own masking.",
        ],
        [
          "copied",
          "Hidden codes that a neighbour gives away",
          "Equal to the nearest visible code (%)",
          "How often a hidden code is that of the nearest visible electrode in the same second.",
        ],
      ] as const
    ).map(([field, title, axis, caption]) => ({
      name: field,
      caption,
      chart: dotChart(
        MASKINGS.flatMap((name) =>
          pick(rows, name, name).map((row) => ({ ...row, masking: `${name} masking` })),
        ),
        { title, origin, x: { field: "band", title: "Band" }, y: { field, title: axis }, series: "masking" },
      ),
    })),

  claims(rows) {
    const [region, random] = MASKINGS.map((name) => pick(rows, name, name));
    return [
      ...byBand(region).map(([band, own]) => ({
        statement: `The pre-trained encoder infers hidden ${band} codes from their context.`,
        paperValue: "not measured",
        ourValue: `${meanOf(own, "model")} nats, against ${meanOf(own, "frequencies")} for the token frequencies`,
        measure: "cross-entropy saved, in nats",
        effect: meanOverSubjects(own, "saved"),
        holdsIf: { above: 0 },
      })),
      {
        statement:
          "Region masking leaves less to copy from neighbouring electrodes than random masking (section 2.5).",
        paperValue: "not measured",
        ourValue: `${meanOf(region, "copied")}% of hidden codes against ${meanOf(random, "copied")}%`,
        measure:
          "difference in the percentage of hidden codes that equal the nearest visible one, region − random",
        effect: pairedDifference(region, random, "copied"),
        holdsIf: { below: 0 },
      },
    ];
  },
};
