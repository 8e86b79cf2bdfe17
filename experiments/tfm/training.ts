/** Figure 12, and what the paper leaves out of it: how much of the vocabulary stays alive. */
import {
  codebookUsage,
  dotChart,
  type Experiment,
  groupBy,
  type Job,
  lineChart,
  mean,
  meanWithInterval,
  spectrogramRoundTrip,
  type SpectrogramRoundTrip,
  sum,
} from "neurotok";
import { decimals, recordingsOf, sharedPretraining, withStd } from "neurotok/evaluation";
import { pretrainingOf, tokenizerOf } from "./models.js";
import { PAPER } from "./paper.js";
import {
  jobOn,
  openRepeats,
  PROTOCOL_DEPARTURES,
  protocolDefaults,
  type ProtocolSettings,
  type Repeat,
} from "./protocol.js";
import { seedValues } from "./seeds.js";

type CurveRow = {
  task: string;
  stage: string;
  seed: number;
  step: number;
  loss: number;
  liveCodes: number | null;
  perplexity: number | null;
};

const STAGES = ["tokenizer", "masked token prediction"];

function curveJob(repeat: Repeat): Job<CurveRow> {
  const { task, seed } = repeat;
  return {
    ...jobOn(repeat, import.meta.url),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, { model: "tfm" });
      const { model } = await sharedPretraining(
        tools,
        "tfm",
        pretrainingOf(repeat, { model: "tfm" }),
        repeat,
      );
      return [tokenizer, model].flatMap(({ provenance }, i) =>
        provenance.history.map(({ step, loss, liveCodes = null, perplexity = null }) => ({
          task: task.name,
          stage: STAGES[i],
          seed,
          step,
          loss,
          liveCodes,
          perplexity,
        })),
      );
    },
  };
}

export const curves: Experiment<CurveRow, ProtocolSettings> = {
  id: "tfm/curves",
  paper: PAPER,
  title: "Training curves",
  question: "Do the tokenizer and masked token prediction train steadily?",
  covers: ["Figure 12"],
  headline: false,
  departures: PROTOCOL_DEPARTURES,
  defaults: (preset) => protocolDefaults(preset, 3, "bonn,arithmetic"),
  plan: async (context) => (await openRepeats(context)).flat().map(curveJob),
  tables: (rows) => [
    {
      title: "Figure 12: training loss",
      columns: ["task", "stage", "steps", "first log entry", "last log entry"],
      rows: [...groupBy(rows, ({ task, stage }) => task + stage).values()].map((own) => {
        const steps = own.map(({ step }) => step);
        const at = (step: number): string | null =>
          withStd(
            seedValues(
              own.filter((row) => row.step === step),
              "loss",
            ),
            decimals(2),
          );
        return [
          own[0].task,
          own[0].stage,
          Math.max(...steps),
          at(Math.min(...steps)),
          at(Math.max(...steps)),
        ];
      }),
      note: "Mean ± standard deviation over seeds. Each loss is the sum over two views: a squared error for the tokenizer, and nats for masked prediction.",
    },
  ],
  figures: (rows, origin) =>
    STAGES.map((stage, i) => ({
      name: stage.replaceAll(" ", "-"),
      caption: "The training loss, summed over the two views. Bands are the range over seeds.",
      chart: lineChart(
        rows.filter((row) => row.stage === stage),
        {
          title: `Training loss: ${stage}`,
          origin,
          x: { field: "step", title: "Step" },
          y: { field: "loss", title: ["Squared error of the scaled spectrogram", "Cross-entropy (nats)"][i] },
          series: "task",
          spread: "range",
        },
      ),
    })),
  claims: () => [],
};

type UsageRow = {
  task: string;
  codebook: string;
  codes: number;
  seed: number;
  tokens: number;
  used: number;
  perplexity: number;
  nmse: number;
  bitsPerSecond: number;
};

const CODEBOOKS = { "the authors'": false, revived: true };
const WANTED_PERCENT = 80;

function usageJob(repeat: Repeat, codes: number, codebook: keyof typeof CODEBOOKS): Job<UsageRow> {
  const { task, seed, split, channels } = repeat;
  return {
    ...jobOn(repeat, import.meta.url, `${codes} codes`, codebook),
    async run(tools) {
      const tokenizer = await tokenizerOf(tools, repeat, {
        model: "tfm",
        tokenizer: { codes, resetDeadCodes: CODEBOOKS[codebook] },
      });
      const trips: Pick<SpectrogramRoundTrip, "tokens" | "nmse" | "bitsPerSecond">[] = [];
      for (const recording of await recordingsOf(task.dataset, split.test, channels)) {
        const { tokens, nmse, bitsPerSecond } = await spectrogramRoundTrip(tokenizer, recording, {
          allowSeen: task.groupKind !== "subject",
        });
        trips.push({ tokens, nmse, bitsPerSecond });
      }
      const [{ counts, liveCodes, perplexity }] = codebookUsage(trips.map(({ tokens }) => tokens));
      const [nmse, bitsPerSecond] = (["nmse", "bitsPerSecond"] as const).map((key) =>
        mean(trips.map((trip) => trip[key])),
      );
      return [
        {
          task: task.name,
          codebook,
          codes,
          seed,
          tokens: sum([...counts]),
          used: 100 * liveCodes,
          perplexity,
          nmse,
          bitsPerSecond,
        },
      ];
    },
  };
}

const byCodebook = (rows: UsageRow[]): UsageRow[][] => [
  ...groupBy(rows, ({ task, codes, codebook }) => `${task} ${codes} ${codebook}`).values(),
];

export const codebookUse: Experiment<UsageRow, ProtocolSettings> = {
  id: "tfm/codebook-usage",
  paper: PAPER,
  title: "Dead codes, with and without revival",
  question:
    "How much of the vocabulary is used on unseen subjects, with the authors' codebook and with revival?",
  covers: ["Table 6"],
  headline: false,
  departures: [
    ...PROTOCOL_DEPARTURES,
    "Revival is our addition. The authors' released vocabularies are 80 to 97% dead.",
  ],
  defaults: (preset) => protocolDefaults(preset, 3, "arithmetic"),
  plan: async (context) =>
    (await openRepeats(context)).flatMap((repeats) =>
      (context.preset === "quick" ? [128] : [256, 8192]).flatMap((codes) =>
        (["the authors'", "revived"] as const).flatMap((codebook) =>
          repeats.map((repeat) => usageJob(repeat, codes, codebook)),
        ),
      ),
    ),
  tables: (rows) => [
    {
      title: "Use of the vocabulary on the test subjects",
      columns: [
        "task",
        "codes",
        "codebook",
        "used (%)",
        "perplexity",
        "spectrogram NMSE",
        "bits/s",
        "test tokens",
      ],
      rows: byCodebook(rows).map((own) => [
        ...[own[0].task, own[0].codes, own[0].codebook],
        ...["used", "perplexity"].map((column) => withStd(seedValues(own, column), decimals(1))),
        withStd(seedValues(own, "nmse")),
        mean(seedValues(own, "bitsPerSecond")),
        Math.round(mean(seedValues(own, "tokens"))),
      ]),
      note: "Mean ± standard deviation over seeds. Bits are for each channel, and count the amplitude of each window. The paper uses 9.78% of 8,192 codes on TUEV.",
    },
  ],
  figures: (rows, origin) => [
    {
      name: "used",
      caption: "The fraction of the codes that occur in the test subjects' whole recordings.",
      chart: dotChart(rows, {
        title: "Use of the vocabulary on unseen subjects",
        origin,
        x: { field: "codes", title: "Codes" },
        y: { field: "used", title: "Codes used (%)" },
        series: "codebook",
        facet: "task",
        marks: "seeds",
      }),
    },
  ],
  claims: (rows) =>
    byCodebook(rows.filter(({ codebook }) => codebook === "revived")).map((own) => {
      const effect = meanWithInterval(seedValues(own, "used"));
      return {
        statement: `Not in the paper: with revival, at least ${WANTED_PERCENT}% of ${own[0].codes} codes are used on unseen subjects.`,
        paperValue: "9.78% of 8,192 without revival, on TUEV",
        ourValue: `${effect.estimate.toFixed(1)}%, on ${own[0].task}`,
        measure: "codes used (%), over seeds",
        effect,
        holdsIf: { above: WANTED_PERCENT },
      };
    }),
};
