/** The paper's premise, which it does not test: do five band codebooks do better than one broadband tokenizer with the same bits? */
import {
  dotChart,
  type Experiment,
  groupBy,
  mean,
  meanOverSubjects,
  pairedRatio,
  reconstructionError,
  roundTrip,
  splitBands,
  sum,
  tokenizerSettings,
} from "neurotok";
import { decimals, withInterval } from "neurotok/evaluation";
import type { BandVqSettings } from "neurotok/nn";
import { bandNames } from "neurotok/signal";
import { POWER_BINS } from "neurotok/tokenizers";
import { PAPER } from "./paper.js";
import { bandVqStudy, studyDefaults, type StudySettings, TOKENIZER_DEPARTURES } from "./study.js";

/** `band` is `whole` or a band's name. */
type Row = { tokenizer: string; subject: string; bitsPerSecond: number; band: string; nmse: number };

const [BANDED, BROADBAND] = ["bandvq", "broadband"];
const STAGES = 8;

/** One band and one power token. The bits that this frees go to residual codebooks, and the network is widened to about the five's size. */
function broadband({ edgesHz, codes, filters, codeWidth }: BandVqSettings): Partial<BandVqSettings> {
  const bits = sum(codes.map(Math.log2)) + (codes.length - 1) * Math.log2(POWER_BINS);
  return {
    edgesHz: [edgesHz[0], edgesHz.at(-1)!],
    stages: STAGES,
    codes: [Math.floor(2 ** (bits / STAGES))],
    filters: filters.map((count) => 2 * count),
    codeWidth: 2 * codeWidth,
  };
}

const pick = (rows: Row[], tokenizer: string, band: string): Row[] =>
  rows.filter((row) => row.tokenizer === tokenizer && row.band === band);

export const againstBroadband: Experiment<Row, StudySettings> = {
  id: "bandvq/broadband",
  paper: PAPER,
  title: "Five bands against one, at the same bits",
  question:
    "At equal bits, does a codebook for each band rebuild the signal better than a broadband tokenizer?",
  covers: ["Not in the paper"],
  headline: false,
  departures: [
    "The paper argues for bands and makes no such comparison. Our broadband tokenizer is its network made twice as wide, with eight residual codebooks and one power token.",
    ...TOKENIZER_DEPARTURES,
  ],
  defaults: studyDefaults,

  async plan(context) {
    const study = await bandVqStudy(context);
    const { data, test, recordings } = study;
    const banded = (await tokenizerSettings("bandvq", { preset: context.preset })) as BandVqSettings;
    const bands = ["whole", ...bandNames(banded.edgesHz)];
    return Object.entries({ [BANDED]: {}, [BROADBAND]: broadband(banded) }).map(([name, settings]) => ({
      name,
      code: import.meta.url,
      data,
      async run(tools) {
        const tokenizer = await study.tokenizer(tools, "bandvq", settings);
        const rows: Row[] = [];
        for (const subject of test) {
          const scores: { bitsPerSecond: number; errors: number[] }[] = [];
          for (const recording of await recordings([subject])) {
            const { preprocessed, rebuilt, nmse, bitsPerSecond } = await roundTrip(tokenizer, recording);
            const [truth, ours] = [preprocessed, rebuilt].map((signal) => splitBands(signal, banded.edgesHz));
            scores.push({
              bitsPerSecond,
              errors: [nmse, ...truth.map((band, i) => reconstructionError(band, ours[i]).nmse)],
            });
          }
          const bitsPerSecond = mean(scores.map((score) => score.bitsPerSecond));
          rows.push(
            ...bands.map((band, i) => ({
              tokenizer: name,
              subject,
              bitsPerSecond,
              band,
              nmse: mean(scores.map(({ errors }) => errors[i])),
            })),
          );
        }
        return rows;
      },
    }));
  },

  tables(rows) {
    const bands = [...new Set(rows.map(({ band }) => band))];
    return [
      {
        title: "NMSE on unseen subjects",
        columns: ["tokenizer", "bits/s", ...bands],
        rows: [...groupBy(rows, ({ tokenizer }) => tokenizer)].map(([name, own]) => [
          name,
          meanOverSubjects(own, "bitsPerSecond").estimate,
          ...bands.map((band) => withInterval(meanOverSubjects(pick(own, name, band), "nmse"), decimals(2))),
        ]),
        note: "Means over subjects, with 95% intervals. Bits are for each channel, and count codes and power tokens.",
      },
    ];
  },

  figures: (rows, origin) => [
    {
      name: "by-band",
      caption: "Both tokenizers spend the same bits. An NMSE of 1 is no better than silence.",
      chart: dotChart(rows, {
        title: "Five bands against one, on unseen subjects",
        origin,
        x: { field: "band", title: "Band" },
        y: { field: "nmse", title: "NMSE", log: true },
        series: "tokenizer",
      }),
    },
  ],

  claims: (rows) =>
    [
      ["whole", "Not in the paper: at equal bits, five bands rebuild the whole signal better than one."],
      [
        "gamma",
        "The paper's premise: a broadband tokenizer neglects the weak fast bands, so five bands rebuild gamma better.",
      ],
    ].map(([band, statement]) => {
      const [a, b] = [BANDED, BROADBAND].map((name) => pick(rows, name, band));
      return {
        statement,
        paperValue: "not measured",
        ourValue: [a, b].map((own) => meanOverSubjects(own, "nmse").estimate.toFixed(3)).join(" against "),
        measure: "ratio of NMSE, five bands / broadband",
        effect: pairedRatio(a, b, "nmse"),
        holdsIf: { below: 1 },
      };
    }),
};
