/** Tables 1 to 3: the error of both tokenizers in each band, on unseen subjects and on an unseen dataset. */
import { type Dataset, type DatasetEntry, type Experiment, groupBy, UsageError } from "neurotok";
import { openCorpus, openStudy } from "neurotok/evaluation";
import {
  bandErrorClaims,
  bandErrorFigures,
  type BandErrorRow,
  bandErrorTables,
} from "./band-error-results.js";
import { PAPER } from "./paper.js";
import { scoreSubject } from "./scoring.js";
import { studyOptions } from "./study.js";

export type BandErrorSettings = {
  /** Trained on, and scored on its unseen subjects. */
  dataset: string;
  /** Only scored on. */
  otherDataset: string;
  /** The most that is scored of each recording; 0 for all. */
  secondsScored: number;
  /** Training steps; 0 for the preset's. */
  steps: number;
};

interface TestSet {
  /** The paper's table that it stands in for. */
  table: string;
  description: string;
  entries: DatasetEntry[];
}

function testSets(dataset: Dataset, test: string[], other: Dataset): TestSet[] {
  const runs = (cued: boolean): DatasetEntry[] =>
    other.entries.filter(({ cues }) => cues.length > 0 === cued);
  return [
    {
      table: "Table 1",
      description: `${dataset.name}, unseen subjects`,
      entries: dataset.entries.filter(({ subject }) => test.includes(subject)),
    },
    { table: "Table 2", description: `${other.name}, runs without cues`, entries: runs(false) },
    { table: "Table 3", description: `${other.name}, cued runs`, entries: runs(true) },
  ];
}

export const bandError: Experiment<BandErrorRow, BandErrorSettings> = {
  id: "neurorvq/band-error",
  paper: PAPER,
  title: "Reconstruction error in each band",
  question:
    "Does NeuroRVQ rebuild EEG better than LaBraM in every band, also on data unlike what it learned from?",
  covers: ["Table 1", "Table 2", "Table 3"],
  headline: true,
  departures: [
    "The paper trains on 13 datasets; we train on one, by default 14 subjects of eegmat, which is under an hour of EEG.",
    "We have neither of its unseen datasets: by default eegmmidb's resting runs stand in for Table 2 and its imagined movements for Table 3, scored whole rather than trial by trial.",
    "Below the paper preset both networks have one encoder and one decoder block, smaller codebooks with dead-code reset, windows of 19 patches, and a shorter schedule at a higher learning rate.",
    "Below the paper preset NeuroRVQ uses the ordinary residual quantizer in place of the authors', and gives more weight to its waveform loss, which is the error reported here.",
    "At the small preset both train with Muon in place of AdamW, and NeuroRVQ's front end is not learned: it is fixed at one octave a branch, and sees z-scored windows. Its commitment term has less weight.",
    "Both are fed one signal: 0.5 to 45 Hz, resampled to 200 Hz by a polyphase filter, with no notch, clipping or rounding.",
    "LaBraM has no way back to a waveform, so we undo its z-scores with the input's statistics, which count among its bits.",
    "The paper does not say how it scores bands; we filter each one-second patch as its authors' plots do.",
    "The paper's rows for LaBraM's released weights are not rerun.",
  ],

  defaults: (preset) => ({
    dataset: "eegmat",
    otherDataset: "eegmmidb",
    secondsScored: preset === "quick" ? 10 : 0,
    steps: 0,
  }),

  async plan(context) {
    const { settings } = context;
    if (settings.dataset === settings.otherDataset) {
      throw new UsageError(
        `dataset and otherDataset are both ${settings.dataset}, so nothing would be out of distribution. Change one.`,
      );
    }
    const study = await openStudy(context, { ...studyOptions(settings), scored: [settings.otherDataset] });
    const other = await openCorpus(settings.otherDataset, context);
    const { dataset, test } = study;
    return ["neurorvq", "labram"].map((name) => ({
      name,
      code: import.meta.url,
      data: [...study.data, { dataset: other, test: other.subjects }],
      async run(tools) {
        const tokenizer = await study.tokenizer(tools, name);
        const rows: BandErrorRow[] = [];
        for (const { table, description, entries } of testSets(dataset, test, other)) {
          for (const [subject, own] of groupBy(entries, (entry) => entry.subject)) {
            const scores = await scoreSubject(tokenizer, own, settings.secondsScored);
            rows.push(
              ...scores.map((score) => ({ tokenizer: name, table, testSet: description, subject, ...score })),
            );
          }
        }
        return rows;
      },
    }));
  },

  tables: bandErrorTables,
  figures: bandErrorFigures,
  claims: bandErrorClaims,
};
