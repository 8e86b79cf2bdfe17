/** Serves ranges of the signals that share one WFDB signal file. */
import path from "node:path";
import { sum } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { warn } from "../../base/warnings.js";
import type { RecordingSource } from "../../signal/source.js";
import { fileBytes, sliceBytes, type ByteSource } from "../bytes.js";
import { damaged } from "../limits.js";
import { quoted } from "../wording.js";
import { codingOf, DIFFERENCES, readNumbers, samplesHeld, type Coding } from "./codings.js";
import type { WfdbSignal } from "./header.js";

/** What the format assumes for an uncalibrated signal. */
export const DEFAULT_GAIN = 200;
const BLOCK_SAMPLES = 2 ** 15;

export interface SignalFile {
  /** Without the preamble. */
  bytes: ByteSource;
  coding: Coding;
  signals: WfdbSignal[];
  frameSamples: number;
  /** The whole frames that it holds. */
  frames: number;
}

const MATLAB4_PREAMBLE_BYTES = 24;

/** A `.mat` file is read by offset alone, which gives noise if a script has saved it again in another shape. */
function checkMatlabLayout(bytes: ByteSource, coding: Coding, frameSamples: number): void {
  const [type, rows] = [bytes.read(0, 4).readInt32LE(), bytes.read(4, 4).readInt32LE()];
  const width = { 20: 4, 30: 2, 40: 2, 50: 1 }[type];
  if (width === coding.groupBytes && (rows === frameSamples || frameSamples === 1)) return;
  throw new InputError(
    `${bytes.file} is not the MATLAB v4 matrix of integers, a row for each signal, that its header describes. Copy the original again, or move it away from the header and open it alone.`,
  );
}

export function openSignalFile(header: string, file: string, signals: WfdbSignal[]): SignalFile {
  const [{ format, byteOffset }] = signals;
  // Some writers give the offset on the file's first line only.
  if (signals.some((other) => other.format !== format || ![0, byteOffset].includes(other.byteOffset)))
    throw damaged(header, `it gives ${quoted(path.basename(file))} several formats or offsets`);
  const [coding, whole] = [codingOf(header, format), fileBytes(file)];
  const frameSamples = sum(signals.map(({ samplesPerFrame }) => samplesPerFrame));
  const frames = Math.floor(samplesHeld(coding, Math.max(0, whole.size - byteOffset)) / frameSamples);
  if (frames === 0) throw damaged(file, `its ${whole.size} bytes do not hold one sample of each signal`);
  if (/\.mat$/i.test(file) && byteOffset === MATLAB4_PREAMBLE_BYTES)
    checkMatlabLayout(whole, coding, frameSamples);
  return {
    bytes: sliceBytes(whole, byteOffset, whole.size - byteOffset),
    coding,
    signals,
    frameSamples,
    frames,
  };
}

/** The stored values of a block of frames, as `[frame, sample of the frame]`. */
type BlockReader = (block: number) => Int32Array;

/** Turns blocks of differences into values. Each block's starting values are kept, so the file is summed once. */
function summing(differences: BlockReader, signals: WfdbSignal[]): BlockReader {
  const starts = [signals.map(({ initialValue }) => initialValue)];
  const sumBlock = (block: number): Int32Array => {
    const [values, levels] = [differences(block), [...starts[block]]];
    for (let at = 0; at < values.length;) {
      signals.forEach(({ samplesPerFrame }, signal) => {
        for (let i = 0; i < samplesPerFrame; i++, at++) values[at] = levels[signal] += values[at];
      });
    }
    starts[block + 1] = levels;
    return values;
  };
  return (block) => {
    while (starts.length <= block) sumBlock(starts.length - 1);
    return sumBlock(block);
  };
}

/** A range that is being filled, in a signal's stored samples. */
interface Request {
  signal: WfdbSignal;
  /** The signal's first sample in each frame. */
  place: number;
  start: number;
  stop: number;
  out: Float32Array;
  /** Of the stored values so far, to 32 bits. */
  total: number;
}

function copyBlock(file: SignalFile, values: Int32Array, firstFrame: number, request: Request): void {
  const {
    frameSamples,
    coding: { invalid },
  } = file;
  const {
    signal: { samplesPerFrame, baseline },
    place,
    start,
    out,
  } = request;
  const gain = request.signal.gain || DEFAULT_GAIN;
  const from = Math.max(start, firstFrame * samplesPerFrame);
  const to = Math.min(request.stop, (firstFrame + values.length / frameSamples) * samplesPerFrame);
  let frameAt = (Math.floor(from / samplesPerFrame) - firstFrame) * frameSamples + place;
  let total = request.total;
  for (let i = from, within = from % samplesPerFrame; i < to; i++) {
    const stored = values[frameAt + within];
    out[i - start] = stored === invalid ? NaN : (stored - baseline) / gain;
    total = (total + stored) | 0;
    if (++within < samplesPerFrame) continue;
    within = 0;
    frameAt += frameSamples;
  }
  request.total = total;
}

/** Follows the reads, and warns once if a signal that was read from end to end does not match its checksum. */
function checksumWatcher(file: string, frames: number): (request: Request) => void {
  const progress = new Map<WfdbSignal, { stop: number; total: number }>();
  let warned = false;
  return ({ signal, start, stop, total }) => {
    const before = start === 0 ? { stop: 0, total: 0 } : progress.get(signal);
    // Writers that compute no checksum put 0.
    if (warned || signal.checksum === 0 || before?.stop !== start) return;
    progress.set(signal, { stop, total: (before.total + total) | 0 });
    if (stop < frames * signal.samplesPerFrame || (before.total + total - signal.checksum) % 2 ** 16 === 0)
      return;
    warned = true;
    warn(
      `The samples of ${quoted(signal.description)} in ${file} do not match the checksum in the header. The file may be damaged or belong to another record.`,
    );
  };
}

/** The `read` of the file's first `frames` frames, in physical units. Checksums only hold for a `complete` record. */
export function signalSamples(file: SignalFile, frames: number, complete: boolean): RecordingSource["read"] {
  const { bytes, coding, signals, frameSamples } = file;
  const blockFrames = Math.ceil(BLOCK_SAMPLES / frameSamples);
  const numbers: BlockReader = (block) => {
    const count = Math.min(blockFrames, frames - block * blockFrames) * frameSamples;
    return readNumbers(bytes, coding, block * blockFrames * frameSamples, count);
  };
  const readBlock = signals[0].format === DIFFERENCES ? summing(numbers, signals) : numbers;
  const watch = checksumWatcher(bytes.file, frames);
  let end = 0;
  const places = signals.map(({ samplesPerFrame }) => (end += samplesPerFrame) - samplesPerFrame);

  return (ranges) => {
    const byBlock = new Map<number, Request[]>();
    const requests = ranges.map(({ channel, ...wanted }): Request => {
      const signal = signals[channel];
      const [skew, blockSamples, held] = [signal.skewFrames, blockFrames, frames].map(
        (count) => count * signal.samplesPerFrame,
      );
      const [start, stop] = [wanted.start, wanted.stop].map((sample) => Math.min(sample + skew, held));
      // A skewed signal runs out before the record ends.
      const out = new Float32Array(wanted.stop - wanted.start).fill(NaN, stop - start);
      const request = { signal, place: places[channel], start, stop, out, total: 0 };
      for (let block = Math.floor(start / blockSamples); block * blockSamples < stop; block++) {
        if (!byBlock.has(block)) byBlock.set(block, []);
        byBlock.get(block)!.push(request);
      }
      return request;
    });
    bytes.batch(() => {
      for (const [block, sharing] of byBlock) {
        const values = readBlock(block);
        for (const request of sharing) copyBlock(file, values, block * blockFrames, request);
      }
    });
    if (complete) requests.forEach(watch);
    return requests.map(({ out }) => out);
  };
}
