/** Tokenized recordings, and the windows of them on which MEG-GPT is trained and validated. */
import { range, rowsOf, binOf } from "../../base/arrays.js";
import type { NumericArray } from "../../base/ndarray.js";
import { Random } from "../../base/random.js";
import type { Arrays } from "../../engine/session.js";
import { pickChannels } from "../../signal/montage.js";
import { type KeptRecording, keptSource, type Samples, type SampleStore } from "../../signal/corpus.js";
import { segmentsOf } from "../../signal/recording.js";
import type { RecordingLike } from "../../signal/source.js";
import type { Tokenizer } from "../../tokenizers/tokenizer.js";
import type { MegGptSettings } from "./settings.js";

const VALIDATION_FRACTION = 0.1;

/** One recording with the model's channels, in its order. */
export interface Tokenized {
  preprocessed: KeptRecording;
  /** For each channel. */
  ids: Samples[];
  /** Each channel's mean and deviation in turn. */
  scales: Float32Array;
}

/** The sequence of one channel that begins at sample `start`. `subject` and `channel` are rows of the model's tables. */
export interface Place {
  from: Tokenized;
  subject: number;
  channel: number;
  start: number;
}

export async function tokenizePreprocessed(
  tokenizer: Tokenizer,
  preprocessed: KeptRecording,
  store?: SampleStore,
): Promise<Tokenized> {
  const { ids, scales } = (await tokenizer.encodePreprocessed(keptSource(preprocessed))).streams;
  const rows = rowsOf<NumericArray>(ids).map((row) => new Float32Array(row));
  return {
    preprocessed,
    ids: rows.map((row) => store?.keep(row) ?? row),
    scales: scales.data as Float32Array,
  };
}

/** A recording as it was read, which must have the model's channels. */
export function tokenize(
  { tokenizer, settings }: { tokenizer: Tokenizer; settings: MegGptSettings },
  recording: RecordingLike,
): Promise<Tokenized> {
  const names = settings.channels.map(({ name }) => name);
  return tokenizePreprocessed(tokenizer, tokenizer.preprocess(pickChannels(recording, names)));
}

/** The z-scores of samples `start` to `stop` of one channel, by default of all. */
export function scoresOf(
  { preprocessed, scales }: Tokenized,
  channel: number,
  start?: number,
  stop?: number,
): Float64Array {
  const [mean, std] = [scales[2 * channel], scales[2 * channel + 1] || 1];
  return new Float64Array(preprocessed.channels[channel].data.subarray(start, stop)).map(
    (value) => (value - mean) / std,
  );
}

/** A list that makes each place when it is asked for: the paper's corpus has fifty million. An array will do. */
export interface Places {
  length: number;
  at(index: number): Place | undefined;
}

export function joinPlaces(lists: readonly Places[]): Places {
  let length = 0;
  const ends = Float64Array.from(lists, (list) => (length += list.length));
  return {
    length,
    at(index) {
      const list = binOf(ends, index);
      return lists[list]?.at(index - (ends[list - 1] ?? 0));
    },
  };
}

export function listPlaces(places: Places): Place[] {
  return range(places.length).map((index) => places.at(index)!);
}

/**
 * Windows of `context` + 1 tokens lie end to end, and a tenth of a recording's validate. Which ones depends only on
 * their number, so it is the same for every tokenizer.
 */
export function splitWindows(
  from: Tokenized,
  subject: number,
  context: number,
): Record<"train" | "validation", Places> {
  const { gaps, channels } = from.preprocessed;
  const starts = segmentsOf(gaps, channels[0]).flatMap(({ start, stop }) =>
    range(Math.floor((stop - start) / (context + 1))).map((i) => start + i * (context + 1)),
  );
  const shuffled = new Random("validation windows", subject).shuffled(starts);
  const validating = Math.floor(VALIDATION_FRACTION * starts.length);
  const places = (some: number[]): Places => ({
    length: some.length * channels.length,
    at: (index) => ({
      from,
      subject,
      channel: index % channels.length,
      start: some[Math.floor(index / channels.length)],
    }),
  });
  return { train: places(shuffled.slice(validating)), validation: places(shuffled.slice(0, validating)) };
}

/** A window whose targets lie anywhere in that of `place`. It reaches back across no gap. */
export function shiftedPlace(place: Place, { context, lossWindow }: MegGptSettings, random: Random): Place {
  const { gaps, channels } = place.from.preprocessed;
  const segment = segmentsOf(gaps, channels[0]).findLast(({ start }) => start <= place.start)!;
  return { ...place, start: Math.max(segment.start, place.start - random.integer(context + 2 - lossWindow)) };
}

/** `count` ids of each place, from `offset` samples after its start. */
export function idsAt(places: readonly Place[], offset: number, count: number): Arrays[string] {
  const data = new Int32Array(places.length * count);
  places.forEach(({ from, channel, start }, i) =>
    data.set(from.ids[channel].subarray(start + offset, start + offset + count), i * count),
  );
  return { shape: [places.length, count], data };
}

export function rowsIn(places: readonly Pick<Place, "subject" | "channel">[]): Arrays {
  const column = (key: "subject" | "channel"): Arrays[string] => ({
    shape: [places.length],
    data: Int32Array.from(places, (place) => place[key]),
  });
  return { subjects: column("subject"), channels: column("channel") };
}

/** A batch for the loss, without dropout. */
export function batchOf(places: readonly Place[], { context, lossWindow }: MegGptSettings): Arrays {
  return {
    tokens: idsAt(places, 0, context),
    targets: idsAt(places, context + 1 - lossWindow, lossWindow),
    ...rowsIn(places),
  };
}
