/** Figures 7 and 8: the same tokenizer on ECG, and with Table 10's kernels and 16 stages on EMG. */
import { BANDS, datasetEntries, type Experiment, groupBy, type Job, meanOverSubjects } from "neurotok";
import { withInterval } from "neurotok/evaluation";
import { bandTraces, bandTracesChart, type TraceRow } from "./band-traces.js";
import { EMG_KERNELS, PAPER } from "./paper.js";
import { STUDY_DEPARTURE, studyDefaults, type SubjectScore, testScores, tokenizerStudy } from "./study.js";

type Settings = { ecgDataset: string; emgDataset: string; steps: number; secondsScored: number };
type Row = (SubjectScore | (TraceRow & { subject: string })) & { signal: string };

const EMG_EDGES_HZ = [10, 60, 125, 250, 450];

const SIGNALS = [
  { signal: "ECG", key: "ecgDataset", changes: { kinds: ["ecg"] }, channel: "II", bands: BANDS },
  {
    signal: "EMG",
    key: "emgDataset",
    changes: { kinds: ["emg"], rateHz: 1000, bandHz: [10, 450], kernels: EMG_KERNELS, stages: 16 },
    channel: "EMG",
    bands: EMG_EDGES_HZ.slice(1).map((highHz, i) => ({ lowHz: EMG_EDGES_HZ[i], highHz })),
  },
] as const;

const scoresIn = (rows: Row[]): (SubjectScore & Row)[] =>
  rows.filter((row) => "mse" in row) as (SubjectScore & Row)[];
const tracesIn = (rows: Row[]): (TraceRow & Row)[] =>
  rows.filter((row) => "seconds" in row) as (TraceRow & Row)[];

export const biosignals: Experiment<Row, Settings> = {
  id: "neurorvq/biosignals",
  paper: PAPER,
  title: "ECG and EMG",
  question: "Does the same design tokenize other signals of the body?",
  covers: ["Figure 7", "Figure 8", "Table 10"],
  headline: false,
  departures: [
    STUDY_DEPARTURE,
    "The front end is learned at every preset, as in the paper, since our fixed octave filters are made for EEG.",
    "The paper trains on all of PTB-XL; our default is 50 ten-second records from three hospitals, ten of them from PTB-XL.",
    "The paper's EMG is from the wrist's surface (emg2pose); our default is 77 s of needle EMG from three people, each with another diagnosis.",
    "The paper gives no filter or bands for EMG; we use 10 to 450 Hz, in four bands.",
    "The paper shows traces only; the errors are our addition.",
  ],

  defaults(preset) {
    const { steps, secondsScored } = studyDefaults(preset);
    return {
      ecgDataset: "ecg-cinc2021",
      emgDataset: "emgdb",
      steps: preset === "small" ? 1500 : steps,
      secondsScored,
    };
  },

  plan: (context) =>
    Promise.all(
      SIGNALS.map(async ({ signal, key, changes, channel, bands }): Promise<Job<Row>> => {
        const study = await tokenizerStudy({
          ...context,
          settings: { ...context.settings, dataset: context.settings[key] },
        });
        const [subject] = study.test;
        return {
          name: signal,
          code: import.meta.url,
          data: study.data,
          async run(tools) {
            const tokenizer = await study.tokenizer(tools, "neurorvq", { ...changes, filterBank: "learned" });
            const recording = await datasetEntries(study.dataset, { subjects: [subject] })[0].load();
            const traces = (await bandTraces([tokenizer], recording, channel, bands)).map((row) => ({
              subject,
              ...row,
            }));
            return [...(await testScores(study, tokenizer, context.settings)), ...traces].map((row) => ({
              signal,
              ...row,
            }));
          },
        };
      }),
    ),

  tables: (rows) => [
    {
      title: "Error on unseen people",
      columns: ["signal", "people", "bits/s", "z-scored MSE", "NMSE in µV"],
      rows: [...groupBy(scoresIn(rows), ({ signal }) => signal)].map(([signal, own]) => [
        signal,
        own.length,
        meanOverSubjects<SubjectScore>(own, "bitsPerSecond").estimate,
        withInterval(meanOverSubjects<SubjectScore>(own, "mse")),
        withInterval(meanOverSubjects<SubjectScore>(own, "nmse")),
      ]),
      note: "Means over people, with 95% intervals where there are several.",
    },
  ],

  figures: (rows, origin) =>
    [...groupBy(tracesIn(rows), ({ signal }) => signal)].map(([signal, own]) => ({
      name: signal.toLowerCase(),
      caption: `The ${signal} of someone who was not trained on, and what NeuroRVQ gives back. Each band has its own scale.`,
      chart: bandTracesChart(own, ["neurorvq"], {
        title: `${signal} of ${own[0].subject}, channel ${own[0].channel}`,
        origin,
      }),
    })),

  claims: () => [],
};
