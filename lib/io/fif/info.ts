/** Reads the measurement info of a FIF file: channels, rate, date, and what was or was not done to the signal. */
import type { ChannelKind } from "../../signal/recording.js";
import { memoryBytes } from "../bytes.js";
import { ByteCursor } from "../cursor.js";
import { checkLimit, damaged } from "../limits.js";
import { counted, listed, quoted } from "../wording.js";
import { BLOCK, TAG } from "./codes.js";
import { blocksIn, dataOf, listIn, numbersIn, tagIn, textIn, type Block, type Tag } from "./tags.js";

export interface FifChannel {
  name: string;
  /** Cut to 15 characters. Lists of channels elsewhere in the file use this one. */
  shortName: string;
  kind: ChannelKind;
  unit: string;
  /** From a stored number to `unit`. */
  gain: number;
  /** The order of CTF's synthetic gradiometer, or 0. */
  compensationGrade: number;
}

export interface FifInfo {
  channels: FifChannel[];
  rateHz: number;
  /** When sample 0 of the acquisition was taken, in seconds since 1970. */
  dateSeconds?: number;
  notes: string[];
}

const MEG = 1;
/** Depth, deep-brain and cortical electrodes count as EEG. What is not here, reference sensors included, is `misc`. */
const KINDS: Partial<Record<number, ChannelKind>> = {
  ...{ 2: "eeg", 802: "eeg", 803: "eeg", 902: "eeg" },
  ...{ 3: "trigger", 202: "eog", 302: "emg", 402: "ecg" },
};
const UNIT_NAMES: Partial<Record<number, string>> = {
  ...{ 107: "V", 112: "T", 201: "T/m", 117: "V/m²", 202: "Am" },
  ...{ 1: "m", 3: "s", 6: "mol", 7: "rad", 101: "Hz", 109: "Ω", 110: "S", 114: "°C" },
};
/** The microseconds by which MNE marks a date as unknown. */
const NO_DATE = 2 ** 31 - 1;

function kindOf(code: number, unit: string): ChannelKind {
  // Axial gradiometers measure in tesla, and so count as magnetometers.
  if (code === MEG) return unit === "T/m" ? "grad" : "mag";
  // Current source density keeps the kind of the EEG from which it was made.
  return unit === "V/m²" ? "misc" : (KINDS[code] ?? "misc");
}

/** The fields of `extended` replace those of the fixed record. */
function readChannel({ bytes }: Block, tag: Tag, extended: Block | undefined): FifChannel {
  const record = new ByteCursor(memoryBytes(bytes.file, dataOf(bytes, tag)), 8, false);
  const field = (kind: number, type: "int32" | "float32"): number => {
    const fixed = record.number(type);
    return (extended && numbersIn(extended, kind)[0]) ?? fixed;
  };
  const code = field(TAG.channelKind, "int32");
  const gain = field(TAG.channelRange, "float32") * field(TAG.channelCalibration, "float32");
  const coilType = field(TAG.coilType, "int32");
  record.skip(48); // Position and orientation.
  const unit = UNIT_NAMES[field(TAG.channelUnit, "int32")] ?? "";
  record.skip(4); // The unit's multiplier, which MNE never applies: writers fold it into the calibration.
  const shortName = record.text(16);
  const name = (extended && textIn(extended, TAG.channelName)) ?? shortName;
  if (!Number.isFinite(gain)) throw damaged(bytes.file, `${quoted(name)} has no valid calibration`);
  const compensationGrade = code === MEG ? coilType >> 16 : 0;
  return { name, shortName, kind: kindOf(code, unit), unit, gain, compensationGrade };
}

function readChannels(info: Block): FifChannel[] {
  const { file } = info.bytes;
  const tags = info.tags.filter(({ kind }) => kind === TAG.channel);
  const [stated = 0] = numbersIn(info, TAG.channelCount);
  checkLimit(file, "channels", stated);
  if (stated === 0 || stated !== tags.length)
    throw damaged(file, `it counts ${counted(stated, "channel")} and describes ${tags.length}`);
  const extended = blocksIn(info, BLOCK.channel);
  if (extended.length > 0 && extended.length !== stated)
    throw damaged(file, `it has long names for ${extended.length} of ${counted(stated, "channel")}`);
  return tags.map((tag, i) => readChannel(info, tag, extended[i]));
}

/** Seconds since 1970 from whole seconds and microseconds. */
export function dateOf([seconds, microseconds = 0]: number[]): number | undefined {
  return seconds === undefined || microseconds === NO_DATE ? undefined : seconds + microseconds / 1e6;
}

/** Without a date of its own, a measurement has that of the nearest id, in the order in which MNE looks. */
function readDate(root: Block, measurement: Block, info: Block): number | undefined {
  if (tagIn(info, TAG.date)) return dateOf(numbersIn(info, TAG.date));
  const id = [
    tagIn(info, TAG.parentBlockId),
    tagIn(info, TAG.blockId),
    tagIn(measurement, TAG.blockId),
    tagIn(measurement, TAG.parentBlockId),
    tagIn(root, TAG.fileId),
  ].find((tag) => tag?.size === 20);
  const data = id && dataOf(root.bytes, id);
  return data && dateOf([data.readInt32BE(12), data.readInt32BE(16)]);
}

function processingNotes(info: Block, channels: FifChannel[]): string[] {
  const notes: string[] = [];
  const marked = new Set(
    blocksIn(info, BLOCK.badChannels).flatMap((block) => listIn(block, TAG.channelNames)),
  );
  const bad = channels.filter(({ name, shortName }) => marked.has(shortName) || marked.has(name));
  if (bad.length > 0) {
    const names = bad.map(({ name }) => name);
    notes.push(`Kept ${counted(bad.length, "channel")} that the file marks as bad: ${listed(names, 24)}.`);
  }
  const unapplied = blocksIn(info, BLOCK.projector)
    .filter((block) => !numbersIn(block, TAG.projectorActive)[0])
    .map((block) => textIn(block, TAG.name) ?? textIn(block, TAG.comment) ?? "");
  if (unapplied.length > 0) {
    notes.push(
      `Did not apply ${counted(unapplied.length, "projector")}: ${listed(unapplied)}. MNE's apply_proj() does.`,
    );
  }
  const grade = channels.find(({ compensationGrade }) => compensationGrade > 0)?.compensationGrade;
  if (grade) notes.push(`The MEG channels are stored, and were read, at compensation grade ${grade}.`);
  return notes;
}

export function readInfo(root: Block, measurement: Block): FifInfo {
  const { file } = root.bytes;
  const [info] = blocksIn(measurement, BLOCK.info);
  if (!info) throw damaged(file, "it does not describe its channels");
  const channels = readChannels(info);
  const [rateHz = 0] = numbersIn(info, TAG.rate);
  if (!(rateHz > 0 && rateHz < Infinity)) throw damaged(file, `it states a sampling rate of ${rateHz} Hz`);
  const dateSeconds = readDate(root, measurement, info);
  return { channels, rateHz, dateSeconds, notes: processingNotes(info, channels) };
}
