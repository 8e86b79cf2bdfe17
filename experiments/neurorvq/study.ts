/** What the studies of the tokenizer share: one split, one short schedule, and one way of scoring. */
import type { Preset } from "../../lib/base/preset.js";
import { openDataset } from "../../lib/datasets/catalogue.js";
import type { Dataset } from "../../lib/datasets/dataset.js";
import { splitDataset, type SubjectSplit } from "../../lib/datasets/splits.js";
import { datasetEntries } from "../../lib/datasets/windows.js";
import type { DataUse, JobTools, PlanContext } from "../../lib/runner/experiment.js";
import type { SettingChanges } from "../../lib/training/settings.js";
import type { Tokenizer } from "../../lib/tokenizers/tokenizer.js";
import { scoreSubject, type BandScore } from "./scoring.js";
import { trainedTokenizer } from "./trained.js";

export type StudySettings = {
  dataset: string;
  /** Training steps; 0 for the tokenizer's preset. */
  steps: number;
  /** The most that is scored of each recording; 0 for all. */
  secondsScored: number;
};

export function studyDefaults(preset: Preset): StudySettings {
  const [steps, secondsScored] = { quick: [150, 5], small: [2000, 60], paper: [0, 0] }[preset];
  return { dataset: "eegmat", steps, secondsScored };
}

export const STUDY_DEPARTURE =
  "Below the paper preset the tokenizers are the small ones of neurorvq/band-error, with its departures, and train for fewer steps.";

export type SubjectScore = BandScore & { subject: string };

export interface Study {
  dataset: Dataset;
  split: SubjectSplit;
  data: DataUse[];
  tokenizer(tools: JobTools, name: string, changes?: SettingChanges, seed?: number): Promise<Tokenizer>;
  /** The whole signal's error for each test subject. */
  score(tokenizer: Tokenizer): Promise<SubjectScore[]>;
}

export async function openStudy({
  preset,
  seed: runSeed,
  dataFolder,
  settings,
}: PlanContext<StudySettings>): Promise<Study> {
  const dataset = await openDataset(settings.dataset, { dataFolder });
  // Two of eighteen. A dataset of very few people has none to spare.
  const split = splitDataset(dataset, {
    validationSubjects: Math.round(dataset.subjects.length / 9),
  });
  const length = settings.steps === 0 ? {} : { steps: settings.steps };
  return {
    dataset,
    split,
    data: [{ dataset, ...split }],
    tokenizer: (tools, name, changes = {}, seed = runSeed) =>
      trainedTokenizer(tools, { name, dataset, ...split, preset, seed, settings: { ...length, ...changes } }),
    async score(tokenizer) {
      const rows: SubjectScore[] = [];
      for (const subject of split.test) {
        const [raw] = await scoreSubject(
          tokenizer,
          datasetEntries(dataset, { subjects: [subject] }),
          settings.secondsScored,
        );
        rows.push({ subject, ...raw });
      }
      return rows;
    },
  };
}
