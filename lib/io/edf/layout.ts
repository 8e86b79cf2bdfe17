/** Chooses the length of an EDF data record, which holds whole samples and is stated in eight characters. */
import type { ChannelInfo } from "../../signal/recording.js";
import { FILE_FIELDS } from "./header.js";
import type { SharedSegment } from "../segments.js";

export interface RecordLayout {
  /** As the header states it. */
  seconds: number;
  /** Samples in a record, for each channel. */
  counts: number[];
  /** Records in each segment. */
  records: number[];
  /** Time added to fill the last record of each segment, in all. */
  paddedSeconds: number;
  /** By how much, relatively, the rounding of `seconds` changes the rates. */
  rateError: number;
}

/** The specification's advice. Larger records are used only where nothing else fits. */
const ADVISED_RECORD_BYTES = 61_440;
const MAX_RECORDS = 99_999_999;
const MAX_SAMPLES = 100_000;
const LONGEST_SECONDS = 120;
const EXACT = 1e-12;
/** Less than the error of an amplifier's clock. */
const HARMLESS = 1e-6;

/** The nearest number, or the nearest in one direction, that a field of eight characters holds without an exponent. */
export function fieldNumber(
  value: number,
  round: (value: number) => number = Math.round,
): string | undefined {
  for (let decimals = 6; decimals >= 0; decimals--) {
    const text = (round(value * 10 ** decimals) / 10 ** decimals).toFixed(decimals);
    if (text.length <= FILE_FIELDS.recordSeconds && /^-?[\d.]+$/.test(text)) return String(Number(text));
  }
  return undefined;
}

function comesFirst(a: number[], b: number[]): boolean {
  const i = a.findIndex((value, k) => value !== b[k]);
  return i >= 0 && a[i] < b[i];
}

/**
 * Prefers, in this order: exact rates, no padding, records of the advised size, and a length near a second.
 * Every record sets `annotationBytes` aside, which rules out records so short that the file would swell.
 */
export function chooseLayout(
  channels: ChannelInfo[],
  segments: SharedSegment[],
  annotationBytes: number,
): RecordLayout | undefined {
  const rates = [...new Set(channels.map(({ rateHz }) => rateHz))];
  const slowest = Math.min(...rates);
  const bytesPerSecond = 2 * channels.reduce((sum, { rateHz }) => sum + rateHz, 0);
  const storedSeconds = segments.reduce((sum, { seconds }) => sum + seconds, 0);
  const roomBytes = Math.max(2 ** 20, storedSeconds * bytesPerSecond);

  let best: { rank: number[]; layout: Omit<RecordLayout, "counts"> } | undefined;
  let bestSeconds = 0;
  for (let count = 1; count <= Math.min(MAX_SAMPLES, Math.ceil(LONGEST_SECONDS * slowest)); count++) {
    const exact = count / slowest;
    // No longer record can beat an exact fit of a second or more.
    if (best && bestSeconds >= 1 && best.rank.slice(0, 3).every((value) => value === 0)) break;
    if (!rates.every((rateHz) => Math.abs(rateHz * exact - Math.round(rateHz * exact)) < 1e-6)) continue;
    const seconds = Number(fieldNumber(exact));
    const rateError = Math.abs(seconds / exact - 1);
    if (!(rateError < 10 * HARMLESS)) continue;
    const records = segments.map((segment) => Math.ceil(segment.seconds / exact - 1e-7));
    const total = records.reduce((sum, value) => sum + value, 0);
    if (total > MAX_RECORDS) continue;
    const padding = Math.round((total * exact - storedSeconds) * 1e7) / 1e7;
    const accuracy = rateError < EXACT ? 0 : rateError < HARMLESS ? 1 : 2;
    const wasteful =
      padding > segments.length * Math.max(1, 1 / slowest) || total * annotationBytes > roomBytes;
    const oversized = exact * bytesPerSecond + annotationBytes > ADVISED_RECORD_BYTES;
    const rank = [accuracy + (wasteful ? 3 : 0), padding, Number(oversized), Math.abs(Math.log(exact))];
    if (best && !comesFirst(rank, best.rank)) continue;
    best = {
      rank,
      layout: { seconds, records, paddedSeconds: padding, rateError: accuracy ? rateError : 0 },
    };
    bestSeconds = exact;
  }
  return best && { ...best.layout, counts: channels.map(({ rateHz }) => Math.round(rateHz * bestSeconds)) };
}
