/** What the paper does not measure: how well each band comes back, how much of each codebook is used, and what its bits allow. */
import {
  clippedPower,
  codebookUsage,
  dotChart,
  type Experiment,
  gaussianDistortion,
  groupBy,
  mean,
  meanOverSubjects,
  range,
  reconstructionError,
  type Recording,
  segmentsOf,
  splitBands,
  sum,
  type Tokenizer,
  type Tokens,
  welch,
} from "neurotok";
import { decimals, withInterval } from "neurotok/evaluation";
import { BANDVQ_SCHEMA } from "neurotok/tokenizers";
import { PAPER } from "./paper.js";
import { bandVqStudy, studyDefaults, type StudySettings, TOKENIZER_DEPARTURES } from "./study.js";

type Errors = {
  nmse: number;
  flatLimit: number;
  spectrumLimit: number;
  clippedLow: number;
  clippedHigh: number;
};

/** Errors are the subject's. `used` (%), `perplexity` and `tokens` are over all test subjects together. */
type Row = Errors & {
  subject: string;
  band: string;
  codes: number;
  used: number;
  perplexity: number;
  tokens: number;
};

const SPECTRUM_SECONDS = 2;

/** The least NMSE of Gaussian signals with each channel's own spectrum, at `bits` a second for each. */
function spectrumLimit({ channels, gaps }: Recording, bits: number): number {
  const [longest] = segmentsOf(gaps, channels[0]).sort((a, b) => b.stop - b.start - (a.stop - a.start));
  const parts = channels.flatMap(({ data, rateHz }) => {
    const { power, frequenciesHz } = welch(data.subarray(longest.start, longest.stop), {
      rateHz,
      segmentSeconds: SPECTRUM_SECONDS,
    });
    const total = sum([...power]);
    // A bin is two components, a sine and a cosine, in the time that one segment lasts.
    return total > 0
      ? [{ total, error: total * gaussianDistortion([...power], bits / frequenciesHz[1] / 2) }]
      : [];
  });
  return sum(parts.map(({ error }) => error)) / sum(parts.map(({ total }) => total));
}

async function bandErrors(tokenizer: Tokenizer, recording: Recording, tokens: Tokens): Promise<Errors[]> {
  const { edgesHz, codes, rateHz, patchSamples } = BANDVQ_SCHEMA.parse(tokenizer.settings);
  const [truth, clipped] = [splitBands(tokenizer.preprocess(recording), edgesHz), clippedPower(tokens)];
  return Object.values(await tokenizer.decodeBands(tokens)).map((rebuilt, band) => {
    const bits = (Math.log2(codes[band]) * rateHz) / patchSamples;
    return {
      nmse: reconstructionError(truth[band], rebuilt).nmse,
      flatLimit: 2 ** (-bits / (edgesHz[band + 1] - edgesHz[band])),
      spectrumLimit: spectrumLimit(truth[band], bits),
      clippedLow: 100 * clipped[band].low,
      clippedHigh: 100 * clipped[band].high,
    };
  });
}

const byBand = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ band }) => band)];
const meanOf = (rows: Row[], column: keyof Errors): number => meanOverSubjects(rows, column).estimate;

export const bandError: Experiment<Row, StudySettings> = {
  id: "bandvq/band-error",
  paper: PAPER,
  title: "Error and code usage in each band",
  question: "How much of each band does one code a second hold, beside the most that its bits could?",
  covers: ["Not in the paper"],
  headline: true,
  departures: [
    "The paper reports no reconstruction error; the measurement is ours.",
    ...TOKENIZER_DEPARTURES,
  ],
  defaults: studyDefaults,

  async plan(context) {
    const study = await bandVqStudy(context);
    const { data, test, recordings } = study;
    return [
      {
        name: "bandvq",
        code: import.meta.url,
        data,
        async run(tools) {
          const tokenizer = await study.tokenizer(tools, "bandvq");
          const scored: { subject: string; tokens: Tokens; errors: Errors[] }[] = [];
          for (const subject of test) {
            for (const recording of await recordings([subject])) {
              const tokens = await tokenizer.encode(recording);
              scored.push({ subject, tokens, errors: await bandErrors(tokenizer, recording, tokens) });
            }
          }
          const usage = codebookUsage(scored.map(({ tokens }) => tokens));
          return [...groupBy(scored, ({ subject }) => subject)].flatMap(([subject, own]) =>
            range(usage.length).map((band) => {
              const { counts, liveCodes, perplexity } = usage[band];
              const averaged = Object.keys(own[0].errors[band]).map((key) => [
                key,
                mean(own.map(({ errors }) => errors[band][key as keyof Errors])),
              ]);
              const labels = { subject, band: tokenizer.codec.bands!.names[band], codes: counts.length };
              return {
                ...labels,
                ...(Object.fromEntries(averaged) as Errors),
                used: 100 * liveCodes,
                perplexity,
                tokens: sum([...counts]),
              };
            }),
          );
        },
      },
    ];
  },

  tables: (rows) => [
    {
      title: "Each band's NMSE on unseen subjects",
      columns: ["band", "code bits/s", "BandVQ", "least for flat noise", "least for this spectrum"],
      rows: byBand(rows).map(([band, own]) => [
        band,
        Math.log2(own[0].codes),
        withInterval(meanOverSubjects(own, "nmse"), decimals(2)),
        ...(["flatLimit", "spectrumLimit"] as const).map((column) => decimals(2)(meanOf(own, column))),
      ]),
      note: "Means over subjects, with 95% intervals. Each band also spends 7 bits a second on its power token. The limits are for stationary Gaussian signals and count only the code's bits, so they are references and not strict bounds.",
    },
    {
      title: "Use of the codebooks, and clipped power tokens",
      columns: ["band", "codes", "used (%)", "perplexity", "power at the bottom (%)", "power at the top (%)"],
      rows: byBand(rows).map(([band, own]) => [
        band,
        own[0].codes,
        own[0].used,
        own[0].perplexity,
        ...(["clippedLow", "clippedHigh"] as const).map((column) => decimals(1)(meanOf(own, column))),
      ]),
      note: `Over the ${rows[0].tokens.toLocaleString("en-US")} tokens that each band has in all test subjects. The power range is 0.89 to 100 µV RMS.`,
    },
  ],

  figures: (rows, origin) => [
    {
      name: "band-error",
      caption:
        "One code a second cannot hold a wide band. The limit is that of Gaussian signals with each channel's own spectrum, at the code's bits.",
      chart: dotChart(
        rows.flatMap(({ band, nmse, spectrumLimit }) => [
          { band, error: nmse, series: "BandVQ" },
          { band, error: spectrumLimit, series: "Gaussian limit" },
        ]),
        {
          title: "Error in each band, on unseen subjects",
          origin,
          x: { field: "band", title: "Band" },
          y: { field: "error", title: "NMSE" },
          series: "series",
        },
      ),
    },
  ],

  claims: () => [],
};
