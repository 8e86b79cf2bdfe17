/** What passes between `openRecording` and the reader of one format. */
import type { ChannelKind, RecordingHeader } from "../signal/recording.js";
import type { RecordingSource } from "../signal/source.js";

/** What a file does not say. A `rateHz` or `unit` that contradicts the file is refused. */
export interface ReadOptions {
  rateHz?: number;
  /** The unit of the stored values, such as `uV`, `mV`, `V`, `T`, `fT` or `T/m`; `a.u.` for parcel time courses. */
  unit?: string;
  /** The unit of the stored values, where the file states a wrong one. */
  forceUnit?: string;
  /** The column that holds labels: a channel of the file, or a column of the table of events beside it. */
  labelColumn?: string;
  /** Names the channels of a file that has no names. Otherwise picks channels by label or electrode, in this order. */
  channels?: string[];
}

/** A channel as its file describes it. What the file does not say is left out. */
export interface StoredChannel {
  name?: string;
  /** Inferred from the name, unit and transducer if left out. */
  kind?: ChannelKind;
  /** As the file spells it. */
  unit?: string;
  transducer?: string;
  /** For a column of a table or matrix that has no unit of its own, and so could hold labels. */
  mayBeLabels?: boolean;
  rateHz?: number;
  samples: number;
}

/** A recording as its file describes it. `read` gives samples in each channel's own `unit`, for valid ranges only. */
export interface StoredRecording extends Partial<Omit<RecordingHeader, "channels" | "origin">> {
  channels: StoredChannel[];
  /** Whether the reader has found the column that `labelColumn` names. */
  hasLabelColumn?: boolean;
  /** The number of its first sample, where a format counts from the start of the acquisition. */
  firstSample?: number;
  read: RecordingSource["read"];
}

/**
 * Opens a file of one format. The caller converts units, infers kinds and applies `options`; a reader looks at
 * them only to settle a doubt, such as which axis of a matrix is time.
 */
export type FormatReader = (file: string, options: ReadOptions) => StoredRecording | Promise<StoredRecording>;

export interface Format {
  name: string;
  /** In lower case, of the file that one opens. Folders are searched for these. */
  extensions: string[];
  /** Matches the file's first bytes, read as Latin-1. A match outranks the extension. */
  signature?: RegExp;
  /** Files that hold a part of a recording, and are opened through the file with the first of `extensions`. */
  companions?: string[];
  load(): Promise<FormatReader>;
}
