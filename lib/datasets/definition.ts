/** What the file of each dataset provides. These files load no reader until a recording is wanted. */
import type { RecordingContext } from "../signal/context.js";
import type { Recording } from "../signal/recording.js";
import type { DatasetInfo, EntryInfo, GroupKind } from "./dataset.js";
import type { FolderFile } from "./folders.js";
import type { TrialFinder } from "./trials.js";

/** A recording on disk. */
export interface EntryFile {
  entry: EntryInfo;
  file: string;
  /** Other files that decide its labels or samples, for the digest. Its format's companions need no mention. */
  sidecars?: string[];
  /** Reads it, with the dataset's quirks dealt with. */
  read(): Promise<Recording>;
}

/** A simulated recording. */
export interface StandIn {
  entry: EntryInfo;
  /** All the settings, for the digest. */
  simulation: object;
  simulate(subject: string): Recording;
}

export interface TaskDefinition {
  description: string;
  classes: readonly string[];
  /** Keeps `classes` in the order given, which is that of published classifiers. */
  ordered?: boolean;
  /** Of two classes, the one to detect. By default it is the later in sorted order, unless that is called `normal`, `control` or the like. */
  positiveClass?: string;
  /** For steady-state evoked responses, the rate of the stimulus of each class that has one. */
  flickerHz?: Readonly<Record<string, number>>;
  windowSeconds: number;
  /** What holds for all of its windows alike. */
  context?: RecordingContext;
  /** Only the entries with these labels are read. */
  entryLabels?: readonly string[];
  /** People of the dataset who are not in the task. */
  excludedSubjects?: readonly string[];
  /** By default, the entries' own labels and cues. */
  trials?: TrialFinder;
}

export interface DatasetFacts extends DatasetInfo {
  /** `subject` by default. */
  groupKind?: GroupKind;
  leakage?: string;
  /** What else than the labels a score on it may reflect. */
  caveat?: string;
}

/** All that the catalogue needs to offer a dataset. */
export interface DatasetDefinition extends DatasetFacts {
  alwaysSimulated?: false;
  /** A path within its folder, to show in messages. */
  exampleFile: string;
  /** The recordings among the files of its folder. */
  find(files: readonly FolderFile[]): EntryFile[] | Promise<EntryFile[]>;
  /** The simulated recordings that take its place when there is no data folder. */
  standIn?(): StandIn[];
  tasks: Record<string, TaskDefinition>;
}

/** A dataset that has no files. */
export interface SimulatedDefinition extends DatasetFacts {
  alwaysSimulated: true;
  standIn(): StandIn[];
  tasks: Record<string, TaskDefinition>;
}

/** The subject of recordings whose dataset does not say whose they are. */
export const UNKNOWN_SUBJECT = "unknown";

/** The length of windows in data that does not suggest another. */
export const USUAL_WINDOW_SECONDS = 4;

export const PHYSIONET_CREDIT = "Goldberger et al., Circulation 101(23):e215, 2000";
