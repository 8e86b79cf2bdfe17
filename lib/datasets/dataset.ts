import type { Recording } from "../signal/recording.js";
import type { SimulationOptions } from "./simulator/simulate.js";

/** What can be said of a dataset without having it. */
export interface DatasetInfo {
  /** Also the name of its folder within the data folder. */
  name: string;
  description: string;
  /** Whom to cite. */
  credit: string;
  licence: string;
  /** Where to get it. */
  url: string;
}

/** What is known of a recording before it is read. */
export interface EntryInfo {
  /** Unique within the dataset, such as `Subject00_1`. */
  id: string;
  subject: string;
  run: number;
  /** What the subject was doing, such as `rest` or `imagined-fists`. */
  label: string;
  /** The texts of the annotations that start labelled trials. Empty when `label` holds throughout. */
  cues: readonly string[];
}

export interface DatasetEntry extends EntryInfo {
  /** Reads or simulates the recording, anew each time. Its `subject` is `dataset/subject`. */
  load(): Promise<Recording>;
}

export interface Dataset extends DatasetInfo {
  /** For the face of a figure or table. It says so when the data is simulated. */
  origin: string;
  simulated: boolean;
  /** Sorted. */
  subjects: string[];
  /** By subject, then by run. */
  entries: DatasetEntry[];
  /** SHA-256, in hexadecimal, of the files' contents or the simulator's settings. */
  digest(): Promise<string>;
}

/** All that the catalogue needs to offer a dataset. */
export interface DatasetDefinition extends DatasetInfo {
  /** A path within its folder, to show in messages. */
  exampleFile: string;
  /** What a file of this name holds; undefined when it is not one of the recordings. */
  identify(fileName: string): EntryInfo | undefined;
  /** Deals with the dataset's quirks. */
  tidy(recording: Recording, entry: EntryInfo): Recording;
  /** The simulated recordings that take its place when there is no data folder. */
  standIn(): { entry: EntryInfo; simulation: SimulationOptions }[];
}
