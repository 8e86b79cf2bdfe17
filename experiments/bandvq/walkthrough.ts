/** Figure 1, as a walk through one second: its bands, their codes and power tokens, the encoder's sequence, and a region mask. */
import {
  electrodeName,
  type Experiment,
  globalIds,
  groupBy,
  headMapChart,
  InputError,
  mean,
  overlaidTracesChart,
  Random,
  range,
  type Recording,
  regionGroups,
  regionMask,
  splitBands,
  type Tokenizer,
} from "neurotok";
import { BANDVQ_SCHEMA } from "neurotok/tokenizers";
import { packSamples, unpackSamples } from "../shared/samples.js";
import { PAPER } from "./paper.js";
import { bandVqStudy, ENCODER_DEPARTURES, maskRatioAt, studyDefaults, type StudySettings } from "./study.js";

/** One channel and band of the chosen second, or with the band `whole` its sum. Only the chosen channel has samples. */
type Row = {
  subject: string;
  channel: string;
  groups: string;
  hidden: boolean;
  band: string;
  rms: number;
  code: number | null;
  globalId: number | null;
  power: number | null;
  rateHz: number;
  original: string | null;
  rebuilt: string | null;
};

type Settings = StudySettings & {
  /** Counted in tokens from the start of the first test recording. */
  second: number;
  /** Whose traces are drawn. The last channel, if the recording lacks it. */
  channel: string;
};

const SEQUENCE_BAND = "alpha";

async function walk(
  tokenizer: Tokenizer,
  recording: Recording,
  { second, channel }: Settings,
  seed: number,
): Promise<Omit<Row, "subject">[]> {
  const { edgesHz, patchSamples, rateHz } = BANDVQ_SCHEMA.parse(tokenizer.settings);
  const [preprocessed, tokens] = [tokenizer.preprocess(recording), await tokenizer.encode(recording)];
  const [, times, bands] = tokens.streams.ids.shape;
  if (!range(times).includes(second) || preprocessed.gaps.length > 0)
    throw new InputError(
      `second is ${second}. Give a whole number below ${times}, and a corpus whose first test recording has no gap.`,
    );
  const originals = [preprocessed, ...splitBands(preprocessed, edgesHz)];
  const rebuilt = [await tokenizer.decode(tokens), ...Object.values(await tokenizer.decodeBands(tokens))];
  const names = preprocessed.channels.map(({ name }) => name);
  const [groups, numbered] = [regionGroups(names), globalIds(tokens)];
  const [hidden] = regionMask(groups, 1, maskRatioAt("paper"), new Random(seed, "mask"));
  const drawn = names.includes(channel) ? channel : names.at(-1);
  return names.flatMap((name, c) =>
    ["whole", ...tokenizer.codec.bands!.names].map((band, b) => {
      const [original, back] = [originals[b], rebuilt[b]].map(({ channels }) =>
        channels[c].data.subarray(second * patchSamples, (second + 1) * patchSamples),
      );
      const [code, globalId, power] = [tokens.streams.ids, numbered, tokens.streams.power].map(({ data }) =>
        b === 0 ? null : data[(c * times + second) * bands + b - 1],
      );
      return {
        ...{ channel: name, groups: groups[c].join(" and "), hidden: hidden[c], band },
        ...{ rms: Math.sqrt(mean(Array.from(original, (x) => x * x))), code, globalId, power, rateHz },
        original: name === drawn ? packSamples(original) : null,
        rebuilt: name === drawn ? packSamples(back) : null,
      };
    }),
  );
}

const traced = (rows: Row[]): Row[] => rows.filter(({ original }) => original !== null);
const text = (id: number | null): string | null => (id === null ? null : String(id));

export const walkthrough: Experiment<Row, Settings> = {
  id: "bandvq/walkthrough",
  paper: PAPER,
  title: "One second, from signal to sequence",
  question: "What does BandVQ make of one second of an unseen person's EEG?",
  covers: ["Figure 1"],
  headline: false,
  departures: ["The paper's figure is a diagram; ours follows real tokens.", ...ENCODER_DEPARTURES],
  defaults: (preset) => ({ ...studyDefaults(preset), second: 10, channel: "O1" }),

  async plan(context) {
    const study = await bandVqStudy(context);
    const { data, test, recordings } = study;
    return [
      {
        name: "one second",
        code: import.meta.url,
        data,
        async run(tools) {
          const [recording] = await recordings([test[0]]);
          const rows = await walk(
            await study.tokenizer(tools, "bandvq"),
            recording,
            context.settings,
            context.seed,
          );
          return rows.map((row) => ({ subject: test[0], ...row }));
        },
      },
    ];
  },

  tables: (rows) => [
    {
      title: `The tokens of one second of ${traced(rows)[0].channel}`,
      columns: ["band", "RMS (µV)", "code", "global id", "power token"],
      rows: traced(rows).map(({ band, rms, code, globalId, power }) => [
        band,
        rms,
        ...[code, globalId, power].map(text),
      ]),
      note: `Of ${rows[0].subject}, whom the tokenizer has not seen.`,
    },
    {
      title: `That second in the encoder's ${SEQUENCE_BAND} sequence`,
      columns: ["position", "channel", "region", "code input", "power input", "to be predicted"],
      rows: [
        ...["reference", "band", "task family", "phase"].map((field, i) => [
          i,
          `prefix: ${field}`,
          null,
          null,
          null,
          null,
        ]),
        ...rows
          .filter(({ band }) => band === SEQUENCE_BAND)
          .map(({ channel, groups, hidden, code, globalId, power }, i) => [
            4 + i,
            channel,
            groups,
            ...(hidden ? ["mask", "mask", text(code)] : [text(globalId), text(power), null]),
          ]),
      ],
      note: "The next second's channels follow in the same order, under a mask of their own. Inputs are global ids, and targets the band's own.",
    },
  ],

  figures(rows, origin) {
    const onHead = [...groupBy(rows, ({ channel }) => channel).values()]
      .map(([first]) => first)
      .filter(({ channel }) => electrodeName(channel));
    return [
      {
        name: "bands",
        caption:
          "One second and its five bands, each rebuilt from one code and one power token. The rebuilt bands sum to the top trace.",
        chart: overlaidTracesChart(
          traced(rows).flatMap(({ band, code, power, rateHz, original, rebuilt }) => {
            const facet = code === null ? band : `${band}: code ${code}, power ${power}`;
            return [
              { name: "original", data: unpackSamples(original!), rateHz, facet },
              { name: "BandVQ", data: unpackSamples(rebuilt!), rateHz, facet },
            ];
          }),
          { title: `One second of ${traced(rows)[0].channel}, band by band`, origin, width: 380 },
        ),
      },
      ...(onHead.length === 0
        ? []
        : [
            {
              name: "region-mask",
              caption: "The mask of that second. A region's electrodes on one side are hidden together.",
              chart: headMapChart(
                onHead.map(({ channel, hidden }) => ({ channel, state: hidden ? "hidden" : "visible" })),
                {
                  title: "A region mask",
                  origin,
                  value: { field: "state", title: "Token" },
                  scale: "categorical",
                  labels: true,
                },
              ),
            },
          ]),
    ];
  },

  claims: () => [],
};
