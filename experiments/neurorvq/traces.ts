/** Figure 4: what both tokenizers give back of people whom they have not seen. */
import { BANDS, datasetEntries, type Experiment, groupBy, sum } from "neurotok";
import { bandTraces, bandTracesChart, type TraceRow } from "./band-traces.js";
import { PAPER } from "./paper.js";
import { STUDY_DEPARTURE, studyDefaults, type StudySettings, tokenizerStudy } from "./study.js";

const TOKENIZERS = ["labram", "neurorvq"];
const SUBJECTS_SHOWN = 2;

type Row = TraceRow & { subject: string };

const bySubject = (rows: Row[]): [string, Row[]][] => [...groupBy(rows, ({ subject }) => subject)];

export const traces: Experiment<Row, StudySettings> = {
  id: "neurorvq/traces",
  paper: PAPER,
  title: "Reconstructions, band by band",
  question: "What does each tokenizer give back of a trace?",
  covers: ["Figure 4"],
  headline: false,
  departures: [
    STUDY_DEPARTURE,
    "Traces are in microvolts and filtered across patch edges; the paper's are z-scored and filtered patch by patch.",
  ],
  defaults: studyDefaults,

  async plan(context) {
    const study = await tokenizerStudy(context);
    return study.test.slice(0, SUBJECTS_SHOWN).map((subject) => ({
      name: subject,
      code: import.meta.url,
      data: study.data,
      async run(tools) {
        const tokenizers = [];
        for (const name of TOKENIZERS) tokenizers.push(await study.tokenizer(tools, name));
        const recording = await datasetEntries(study.dataset, { subjects: [subject] })[0].load();
        return (await bandTraces(tokenizers, recording, "O1", BANDS)).map((row) => ({ subject, ...row }));
      },
    }));
  },

  tables: (rows) => [
    {
      title: "NMSE of the segments that are drawn",
      columns: ["subject", "band", ...TOKENIZERS],
      rows: bySubject(rows).flatMap(([subject, own]) =>
        [...groupBy(own, ({ band }) => band)].map(([band, trace]) => [
          subject,
          band,
          ...TOKENIZERS.map(
            (name) =>
              sum(trace.map((row) => (row.original - (row[name] as number)) ** 2)) /
              sum(trace.map((row) => row.original ** 2)),
          ),
        ]),
      ),
      note: "Two seconds of one channel are an illustration. neurorvq/band-error has the measurement.",
    },
  ],

  figures: (rows, origin) =>
    bySubject(rows).map(([subject, own], i) => ({
      name: `subject-${i + 1}`,
      caption: `Two seconds of ${subject}, who was not trained on, and what each tokenizer gives back. Each band has its own scale.`,
      chart: bandTracesChart(own, TOKENIZERS, { title: `${subject}, channel ${own[0].channel}`, origin }),
    })),

  claims: () => [],
};
