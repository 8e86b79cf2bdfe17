/** What the explorer's server tells its page. Times are in seconds, on the annotations' clock. */
import type { Annotation } from "../signal/recording.js";

export interface Description {
  origin: string;
  seconds: number;
  channels: { name: string; unit: string }[];
  /** `rates` rise, in bits per second and channel. A view names one by its index there, its `level`. */
  tokenizers: { name: string; color: string; rates: number[] }[];
}

export interface Choice {
  tokenizer: number;
  level: number;
  channel: number;
}

export interface ViewRequest extends Choice {
  start: number;
  seconds: number;
}

/** Points of time and value. A null breaks the line. */
export type Line = ([number, number] | null)[];

/** The ids of one segment of time. Each index in that list is a `slot`. */
export interface Step {
  start: number;
  seconds: number;
  ids: number[];
}

/** Magnitudes by frame and frequency. */
export interface Spectrograms {
  times: number[];
  hopSeconds: number;
  frequenciesHz: number[];
  original: number[][];
  rebuilt: number[][];
}

export interface View {
  original: Line;
  /** Empty, like `residual`, for a tokenizer that gives `spectrograms` in place of a waveform. */
  rebuilt: Line;
  residual: Line;
  spectrograms?: Spectrograms;
  stepsPerSecond: number;
  /** Empty if the view holds too many to read. */
  steps: Step[];
  slotNames: string[];
  /** NMSE, for the whole signal and for each band, over `errorSeconds` around the view. */
  errors: { name: string; nmse: number | null }[];
  errorSeconds: number;
  annotations: Annotation[];
}

export interface SearchRequest extends Choice {
  slot: number;
  id: number;
  /** 0 at first, and then the last answer's `next`. */
  from: number;
}

export interface Place {
  channel: number;
  start: number;
  seconds: number;
  /** The signal there, with some to either side. */
  line: Line;
}

export interface Search {
  places: Place[];
  /** Null once the whole recording has been searched. */
  next: number | null;
  searchedShare: number;
}
