import type { Recording } from "../signal/recording.js";
import type { SubjectSplit } from "./splits.js";

/** What can be said of a dataset without having it. */
export interface DatasetInfo {
  /** Also the name of its folder within the data folder. */
  name: string;
  description: string;
  /** Whom to cite. */
  credit: string;
  licence: string;
  /** Where to get it, or where to apply for it. Empty if it is always simulated. */
  url: string;
  /** Its owners give it out only under an agreement. */
  agreement?: boolean;
  /** It has no files, and is simulated with or without a data folder. */
  alwaysSimulated?: boolean;
}

/** What a split keeps apart: people, else the runs of one person, else segments of unknown people. */
export type GroupKind = "subject" | "run" | "segment";

/** What is known of a recording before it is read. */
export interface EntryInfo {
  /** Unique within the dataset, such as `Subject00_1`. */
  id: string;
  /** `unknown` where the dataset does not tell. */
  subject: string;
  run: number;
  /** What the subject was doing, such as `rest` or `imagined-fists`. */
  label: string;
  /** The texts of the annotations that start labelled trials. Empty when `label` holds throughout. */
  cues: readonly string[];
  /**
   * Present if a cue's label holds for its duration, which is then cut end to end. It says what a cue gives that
   * lasts, but for less than a window: nothing, or a window that runs past its end.
   */
  shortCues?: "dropped" | "overrun";
  /** Its side of the dataset's fixed split. */
  split?: keyof SubjectSplit;
}

export interface DatasetEntry extends EntryInfo {
  /** Its subject, or its id where the dataset's groups are runs or segments. */
  group: string;
  /** Reads or simulates the recording, anew each time. Its BAD spans are gaps, and its `subject` is `dataset/subject`. */
  load(): Promise<Recording>;
}

export interface Dataset extends DatasetInfo {
  /** For the face of a figure or table. It says so when the data is simulated. */
  origin: string;
  simulated: boolean;
  /** The names of the sets in a pooled one, whose subjects and ids then start with those names and a slash. */
  members?: string[];
  /** Sorted. */
  subjects: string[];
  /** What must be kept apart in a split. Sorted. */
  groups: string[];
  groupKind: GroupKind;
  /** Present if keeping the groups apart does not give a fair test on new people. It says why: show it with any score. */
  leakage?: string;
  /** Every doubt to show beside a score: `leakage`, and what else than the labels the score may reflect. */
  caveat?: string;
  /** The groups on each side, where the dataset or its paper fixes them. A side is empty if its files are absent. */
  fixedSplit?: SubjectSplit;
  /** By subject, then by id. */
  entries: DatasetEntry[];
  /** SHA-256, in hexadecimal, of the files' contents or the simulator's settings. */
  digest(): Promise<string>;
}
