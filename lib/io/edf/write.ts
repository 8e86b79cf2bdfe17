/** Writes EDF+: continuous, or discontinuous if the recording has gaps. */
import { InputError } from "../../base/errors.js";
import { writeAtomically } from "../../base/files.js";
import type { Annotation, RecordingHeader } from "../../signal/recording.js";
import type { RecordingSource } from "../../signal/source.js";
import { DURATION_MARK, TEXT_END } from "./annotations.js";
import {
  FILE_FIELDS,
  HEADER_UNIT_BYTES,
  MONTHS,
  SIGNAL_FIELDS,
  type FileFields,
  type SignalFields,
} from "./header.js";
import { chooseLayout, type RecordLayout } from "./layout.js";
import { DIGITAL_MAX, DIGITAL_MIN, scaleChannels, type ScaledChannel } from "./scale.js";
import { BLOCK_SAMPLES, blocksOf, sharedSegmentsOf, type SharedSegment } from "../segments.js";
import { counted, decimalSeconds, rounded } from "../wording.js";

/** The header counts signals in four characters, and annotations take one. */
const MAX_CHANNELS = 9998;
/** A usual time stamp, for judging how much short records would cost. */
const TYPICAL_STAMP_BYTES = 16;

interface Plan {
  segments: SharedSegment[];
  layout: RecordLayout;
  channels: ScaledChannel[];
  /** When each segment starts, from the header's start time. */
  onsets: number[];
  /** The annotations in each record that has any, and the room that every record has for its stamp and them. */
  lists: Map<number, string>;
  slotBytes: number;
}

/** The header's date and time, and the fraction of a second that they leave to the first record's stamp. */
function startOf(
  startTime = "",
  changes: string[],
): Pick<FileFields, "recording" | "date" | "time"> & { fraction: number } {
  const [, year, month, day, time, fraction] =
    /^(\d{4})-(\d\d)-(\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?/.exec(startTime) ?? [];
  if (!(Number(year) >= 1985 && Number(year) <= 2084)) {
    if (startTime)
      changes.push(`EDF holds dates from 1985 to 2084, so the start time ${startTime} was left out.`);
    return { recording: "Startdate X X X X", date: "01.01.85", time: "00.00.00", fraction: 0 };
  }
  return {
    recording: `Startdate ${day}-${MONTHS[Number(month) - 1]}-${year} X X X`,
    date: `${day}.${month}.${year.slice(2)}`,
    time: time.replaceAll(":", "."),
    fraction: Number(fraction ?? 0),
  };
}

function annotationList({ onsetSeconds, durationSeconds, text }: Annotation): string {
  const onset = decimalSeconds(onsetSeconds).replace(/^(?!-)/, "+");
  const duration = durationSeconds > 0 ? DURATION_MARK + decimalSeconds(durationSeconds) : "";
  return `${onset}${duration}${TEXT_END}${text}${TEXT_END}\0`;
}

function timeStamp(onsetSeconds: number): string {
  return annotationList({ onsetSeconds, durationSeconds: 0, text: "" });
}

function annotationLists({ annotations }: RecordingHeader, fraction: number, changes: string[]): string[] {
  // Control characters separate the parts of a list, and an empty text is a time stamp.
  const writable = (text: string): string => text.replace(/\p{Cc}/gu, " ") || " ";
  const changed = annotations.filter(({ text }) => writable(text) !== text).length;
  if (changed > 0)
    changes.push(`Control characters or an empty text became spaces in ${counted(changed, "annotation")}.`);
  return annotations.map(({ onsetSeconds, durationSeconds, text }) =>
    annotationList({ onsetSeconds: onsetSeconds + fraction, durationSeconds, text: writable(text) }),
  );
}

/** Any record may hold any annotation. Spreading them evenly keeps the annotation signal narrow. */
function spreadLists(lists: string[], records: number): Map<number, string> {
  const byRecord = new Map<number, string>();
  lists.forEach((list, i) => {
    const record = Math.floor((i * records) / lists.length);
    byRecord.set(record, (byRecord.get(record) ?? "") + list);
  });
  return byRecord;
}

function longest(texts: Iterable<string>): number {
  return [...texts].reduce((most, text) => Math.max(most, Buffer.byteLength(text)), 0);
}

/** A segment starts on time, unless the padding of the one before it has filled the gap. */
function placeSegments(segments: SharedSegment[], layout: RecordLayout, changes: string[]): number[] {
  let [end, closed] = [0, 0];
  const onsets = segments.map(({ onsetSeconds }, i) => {
    if (i > 0 && onsetSeconds <= end + 1e-9) closed++;
    const onset = Math.max(onsetSeconds, end);
    end = onset + layout.records[i] * layout.seconds;
    return onset;
  });
  if (closed > 0)
    changes.push(`Lost ${counted(closed, "gap")} too short for EDF to show. An .npz file keeps every gap.`);
  if (segments.length - closed > 1) {
    changes.push(
      "The gaps are kept as EDF+D. MNE closes such gaps, and then misplaces the annotations after them.",
    );
  }
  return onsets;
}

function planFile(file: string, source: RecordingSource, fraction: number, changes: string[]): Plan {
  const { channels } = source.header;
  const lists = annotationLists(source.header, fraction, changes);
  const segments =
    channels.length > 0 ? sharedSegmentsOf(source.header) : [{ onsetSeconds: 0, seconds: 0, parts: [] }];
  const layout =
    channels.length > 0
      ? chooseLayout(channels, segments, TYPICAL_STAMP_BYTES + longest(lists))
      : { seconds: 0, counts: [], records: [1], paddedSeconds: 0, rateError: 0 };
  if (!layout)
    throw new InputError(`Cannot write ${file}: no EDF record fits the channels' rates. Write .npz instead.`);
  const { counts, records, seconds, paddedSeconds, rateError } = layout;
  const total = records.reduce((sum, count) => sum + count, 0);
  if (channels.some(({ samples }, i) => samples < total * counts[i])) {
    const added = paddedSeconds > 0 ? `for ${rounded(paddedSeconds, 3)} s` : "in the channels that end early";
    changes.push(`EDF holds whole records, so the last sample was repeated ${added}.`);
  }
  if (rateError > 0) {
    changes.push(
      `EDF cannot state ${rounded(channels[0].rateHz, 12)} Hz, so the rate became ${rounded(counts[0] / seconds, 12)} Hz.`,
    );
  }
  const onsets = placeSegments(segments, layout, changes).map((onset) => onset + fraction);
  const byRecord = spreadLists(lists, total);
  const widestStamp = timeStamp(Math.ceil(onsets.at(-1)! + records.at(-1)! * seconds) + 0.111111111);
  const slotBytes = 2 * Math.ceil((widestStamp.length + longest(byRecord.values())) / 2);
  return {
    segments,
    layout,
    channels: scaleChannels(file, source, changes),
    onsets,
    lists: byRecord,
    slotBytes,
  };
}

function encodeFields<K extends string>(widths: Record<K, number>, rows: Record<K, string>[]): string {
  return (Object.keys(widths) as K[])
    .flatMap((field) => rows.map((row) => row[field].padEnd(widths[field])))
    .join("");
}

function encodeHeader(
  { layout, channels, slotBytes }: Plan,
  start: Pick<FileFields, "recording" | "date" | "time">,
): string {
  const signals: SignalFields[] = channels.map(({ fields }, i) => ({
    ...fields,
    samplesPerRecord: String(layout.counts[i]),
  }));
  signals.push({
    ...{ label: "EDF Annotations", transducer: "", unit: "", physicalMin: "-1", physicalMax: "1" },
    ...{ digitalMin: String(DIGITAL_MIN), digitalMax: String(DIGITAL_MAX), prefilter: "", reserved: "" },
    samplesPerRecord: String(slotBytes / 2),
  });
  const fields: FileFields = {
    ...start,
    version: "0",
    patient: "X X X X",
    headerBytes: String((signals.length + 1) * HEADER_UNIT_BYTES),
    variant: layout.records.length > 1 ? "EDF+D" : "EDF+C",
    records: String(layout.records.reduce((sum, count) => sum + count, 0)),
    recordSeconds: String(layout.seconds),
    signals: String(signals.length),
  };
  return encodeFields(FILE_FIELDS, [fields]) + encodeFields(SIGNAL_FIELDS, signals);
}

/** Fills `out` from sample `first` on. Beyond the end of `samples`, the last is repeated. */
function quantize(
  samples: Float32Array,
  first: number,
  { bottom, step, missing }: ScaledChannel,
  out: Int16Array,
): void {
  const [lowest, last] = [Number(missing), samples.length - 1];
  for (let i = 0; i < out.length; i++) {
    const value = samples[Math.min(first + i, last)];
    out[i] =
      DIGITAL_MIN +
      (Number.isFinite(value) ? Math.max(lowest, Math.floor((value - bottom) / step + 0.5)) : 0);
  }
}

function* encodeRecords(source: RecordingSource, plan: Plan): Iterable<Uint8Array> {
  const { counts, records, seconds } = plan.layout;
  const recordWords = counts.reduce((sum, count) => sum + count, plan.slotBytes / 2);
  let written = 0;
  for (const [index, { parts }] of plan.segments.entries()) {
    for (const block of blocksOf(records[index], BLOCK_SAMPLES / recordWords)) {
      const ranges = parts.map((part, channel) => {
        const stop = Math.min(part.stop, part.start + block.stop * counts[channel]);
        const start = Math.min(part.start + block.start * counts[channel], Math.max(part.start, stop - 1));
        return { channel, start, stop };
      });
      const data = source.read(ranges);
      const words = new Int16Array((block.stop - block.start) * recordWords);
      const bytes = Buffer.from(words.buffer);
      for (let record = block.start, at = 0; record < block.stop; record++, at += plan.slotBytes / 2) {
        counts.forEach((count, i) =>
          quantize(
            data[i],
            (record - block.start) * count,
            plan.channels[i],
            words.subarray(at, (at += count)),
          ),
        );
        bytes.write(
          timeStamp(plan.onsets[index] + record * seconds) + (plan.lists.get(written++) ?? ""),
          2 * at,
        );
      }
      yield bytes;
    }
  }
}

export function writeEdf(file: string, source: RecordingSource, changes: string[]): void {
  if (source.header.channels.length > MAX_CHANNELS) {
    throw new InputError(
      `Cannot write ${file}: EDF holds up to ${MAX_CHANNELS} channels. Write .npz instead.`,
    );
  }
  const { fraction, ...start } = startOf(source.header.startTime, changes);
  const plan = planFile(file, source, fraction, changes);
  function* content(): Iterable<string | Uint8Array> {
    yield encodeHeader(plan, start);
    yield* encodeRecords(source, plan);
  }
  writeAtomically(file, content());
}
