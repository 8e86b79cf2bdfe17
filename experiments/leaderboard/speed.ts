/** How fast each tokenizer encodes and decodes. It is one job, so that no other runs beside it. */
import { dotChart, type Experiment, groupBy, storedSeconds, threadCount } from "neurotok";
import { labelOf } from "./models.js";
import { atRate } from "./rated-model.js";
import {
  boardModels,
  boardStudy,
  referenceOf,
  SOURCE,
  STUDY_DEFAULTS,
  STUDY_DEPARTURES,
  type StudySettings,
} from "./study.js";

/** `speed` is in channel-seconds of signal for each second taken. */
type Row = { line: string; step: "encode" | "decode"; speed: number; channels: number; threads: number };

const REPEATS = 3;
const TIMED_RATES = [26, 104, 414, 416];

/** The median, after one run to warm up. */
async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run <= REPEATS; run++) {
    const startedAt = performance.now();
    await work();
    times.push((performance.now() - startedAt) / 1000);
  }
  return times.slice(1).sort((a, b) => a - b)[REPEATS >> 1];
}

export const speed: Experiment<Row, StudySettings> = {
  id: "leaderboard/speed",
  paper: SOURCE,
  title: "Speed",
  question: "How many times faster than real time does each tokenizer encode and decode?",
  covers: ["Not in the papers"],
  headline: false,
  timings: ["speed"],
  departures: [
    ...STUDY_DEPARTURES,
    "Reading and preprocessing the signal are not timed. The figures are those of the machine in run.json.",
  ],
  defaults: () => STUDY_DEFAULTS,

  async plan(context) {
    const study = await boardStudy(context);
    const { dataset, train, test, preset } = study;
    const models = (await boardModels(context)).filter(({ main }) => main);
    return [
      {
        name: "all tokenizers",
        code: import.meta.url,
        data: [{ dataset, train, test }],
        settings: models,
        async run(tools) {
          const reference = await referenceOf(
            dataset.entries.find(({ subject }) => subject === test[0])!,
            preset === "quick" ? 10 : 180,
          );
          const [channels, rows] = [reference.channels.length, [] as Row[]];
          for (const model of models) {
            const tokenizer = await study.tokenizer(tools, model.name, model.settings);
            const signal = atRate(reference, tokenizer.settings.rateHz);
            for (const bitsPerSecond of model.rates?.filter((rate) => TIMED_RATES.includes(rate)) ?? [
              undefined,
            ]) {
              const tokens = await tokenizer.encodePreprocessed(signal, { bitsPerSecond });
              const seconds = {
                encode: await secondsFor(() => tokenizer.encodePreprocessed(signal, { bitsPerSecond })),
                decode: await secondsFor(() =>
                  tokenizer.givesWaveform ? tokenizer.decode(tokens) : tokenizer.decodeSpectrogram(tokens),
                ),
              };
              for (const step of ["encode", "decode"] as const)
                rows.push({
                  line: labelOf(model, bitsPerSecond),
                  step,
                  speed: (channels * storedSeconds(reference)) / seconds[step],
                  channels,
                  threads: threadCount(),
                });
            }
          }
          return rows;
        },
      },
    ];
  },

  tables: (rows) => [
    {
      title: "Speed",
      columns: [
        "tokenizer",
        "encode (times real time)",
        "decode (times real time)",
        "encode (channel-seconds a second)",
      ],
      rows: [...groupBy(rows, ({ line }) => line)].map(([line, [encode, decode]]) => [
        line,
        encode.speed / encode.channels,
        decode.speed / decode.channels,
        encode.speed,
      ]),
      note: `For ${rows[0].channels} channels, on ${rows[0].threads} threads. Medians of ${REPEATS} runs.`,
    },
  ],
  figures: (rows, origin) => [
    {
      name: "speed",
      caption: "One channel in real time would be 1.",
      chart: dotChart(
        rows.filter(({ line }) => !/, (26|104) bits$/.test(line) || line.startsWith("dct")),
        {
          title: "Speed",
          origin,
          x: { field: "step", title: "" },
          y: { field: "speed", title: "Channel-seconds a second", log: true },
          series: "line",
          width: 460,
          marks: "runs",
        },
      ),
    },
  ],
  claims: () => [],
};
