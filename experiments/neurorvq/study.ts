/** What the studies of the tokenizer share: one split, one short schedule, and one way of scoring. */
import { datasetEntries, type PlanContext, type Preset, splitDataset, type Tokenizer } from "neurotok";
import { openStudy, type Study, type StudyOptions } from "neurotok/evaluation";
import { SHARED_PREPROCESSING } from "../shared/pretrained.js";
import { type BandScore, scoreSubject } from "./scoring.js";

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

/** Both tokenizers get the same signal, and the same number of steps. */
export function studyOptions({ dataset, steps }: StudySettings): StudyOptions {
  return { corpus: dataset, tokenizerSettings: { ...SHARED_PREPROCESSING, ...(steps !== 0 && { steps }) } };
}

export function tokenizerStudy(context: PlanContext<StudySettings>): Promise<Study> {
  return openStudy(context, {
    ...studyOptions(context.settings),
    // Two of eighteen. A dataset of very few people has none to spare.
    split: (dataset) =>
      splitDataset(dataset, { validationSubjects: Math.round(dataset.subjects.length / 9) }),
  });
}

/** The whole signal's error for each test subject. */
export async function testScores(
  { dataset, test }: Study,
  tokenizer: Tokenizer,
  { secondsScored }: Pick<StudySettings, "secondsScored">,
): Promise<SubjectScore[]> {
  const rows: SubjectScore[] = [];
  for (const subject of test) {
    const [raw] = await scoreSubject(
      tokenizer,
      datasetEntries(dataset, { subjects: [subject] }),
      secondsScored,
    );
    rows.push({ subject, ...raw });
  }
  return rows;
}
