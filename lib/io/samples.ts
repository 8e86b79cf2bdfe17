/** Serves ranges of samples from binary layouts, in bounded memory. */
import { range } from "../base/arrays.js";
import type { RecordingSource, SampleRange } from "../signal/source.js";
import { checkRange, type ByteSource } from "./bytes.js";
import { NUMBER_BYTES, READ_NUMBER, viewOf, type NumberType } from "./numbers.js";

/** How a stored number becomes a sample: `stored * gain + shift`. */
export interface Calibration {
  /** 1 if left out. */
  gain?: number;
  /** 0 if left out. */
  shift?: number;
  /** The stored number that marks a missing sample. */
  missing?: number;
  /** The bits to keep of a stored integer. */
  mask?: number;
}

export interface SampleCoding extends Calibration {
  type: NumberType;
  littleEndian: boolean;
}

/** A channel's place in every frame. */
export interface FrameSlot extends SampleCoding {
  /** Bytes from the start of the frame. */
  offset: number;
  /** Consecutive samples in each frame. */
  count: number;
}

/** Frames of equal size, each with a run of samples for every channel, as the data records of EDF are. */
export interface FrameLayout {
  /** Where the first frame begins. */
  start: number;
  frameBytes: number;
  slots: FrameSlot[];
}

/** Samples of one type and rate. `interleaved` has all channels of one instant together. */
export interface MatrixLayout {
  start: number;
  type: NumberType;
  littleEndian: boolean;
  order: "interleaved" | "channel-major";
  channels: number;
  samples: number;
  /** One for each channel. */
  calibrations?: readonly Calibration[];
}

/** Small enough to stay in the processor's cache while each channel takes its share. */
const BLOCK_BYTES = 2 ** 19;
/** Skipping this much is worth a system call. */
const SKIP_BYTES = 2 ** 13;

/** Fills `out` from numbers `stride` bytes apart. The commonest types have loops of their own, which compile to plain loads. */
function decode(view: DataView, at: number, stride: number, coding: SampleCoding, out: Float32Array): void {
  const { type, littleEndian, gain = 1, shift = 0, missing, mask } = coding;
  const plain = littleEndian && missing === undefined && mask === undefined;
  const count = out.length;
  if (plain && type === "int16") {
    for (let i = 0; i < count; i++, at += stride) out[i] = view.getInt16(at, true) * gain + shift;
  } else if (plain && type === "int24") {
    for (let i = 0; i < count; i++, at += stride) {
      out[i] = ((view.getInt8(at + 2) << 16) | view.getUint16(at, true)) * gain + shift;
    }
  } else if (plain && type === "float32") {
    for (let i = 0; i < count; i++, at += stride) out[i] = view.getFloat32(at, true) * gain + shift;
  } else {
    const read = READ_NUMBER[type];
    for (let i = 0; i < count; i++, at += stride) {
      const stored = read(view, at, littleEndian);
      out[i] = stored === missing ? NaN : (mask === undefined ? stored : stored & mask) * gain + shift;
    }
  }
}

/** A range that is being filled, and the frames that hold it. */
interface Request {
  slot: FrameSlot;
  start: number;
  out: Float32Array;
  firstFrame: number;
  stopFrame: number;
}

/** Copies what a request needs of frames `first` to `stop`. Frame `first` begins at `origin` in `view`. */
function copyFrames(
  request: Request,
  block: { view: DataView; origin: number; first: number; stop: number; frameBytes: number },
): void {
  const { slot, start, out } = request;
  const { view, origin, first, frameBytes } = block;
  const width = NUMBER_BYTES[slot.type];
  const end = Math.min(block.stop * slot.count, start + out.length);
  for (let from = Math.max(first * slot.count, start); from < end;) {
    const frame = Math.floor(from / slot.count);
    const at = origin + (frame - first) * frameBytes + slot.offset + (from - frame * slot.count) * width;
    const to = slot.count === 1 ? end : Math.min(end, (frame + 1) * slot.count);
    decode(view, at, slot.count === 1 ? frameBytes : width, slot, out.subarray(from - start, to - start));
    from = to;
  }
}

interface Run {
  requests: Request[];
  firstFrame: number;
  stopFrame: number;
}

/** Groups requests that share frames, so that each frame is read once and those between runs not at all. */
function overlappingRuns(requests: Request[]): Run[] {
  const runs: Run[] = [];
  for (const request of requests.toSorted((a, b) => a.firstFrame - b.firstFrame)) {
    const run = runs.at(-1);
    if (run && request.firstFrame < run.stopFrame) {
      run.requests.push(request);
      run.stopFrame = Math.max(run.stopFrame, request.stopFrame);
    } else if (request.out.length > 0) {
      runs.push({ requests: [request], firstFrame: request.firstFrame, stopFrame: request.stopFrame });
    }
  }
  return runs;
}

function readRun(bytes: ByteSource, { start, frameBytes }: FrameLayout, run: Run): void {
  let [low, high] = [frameBytes, 0];
  for (const { slot } of run.requests) {
    low = Math.min(low, slot.offset);
    high = Math.max(high, slot.offset + slot.count * NUMBER_BYTES[slot.type]);
  }
  const step = frameBytes - (high - low) > SKIP_BYTES ? 1 : Math.ceil(BLOCK_BYTES / frameBytes);
  for (let first = run.firstFrame; first < run.stopFrame; first += step) {
    const stop = Math.min(first + step, run.stopFrame);
    const block = bytes.read(start + first * frameBytes + low, (stop - first - 1) * frameBytes + high - low);
    const frames = { view: viewOf(block), origin: -low, first, stop, frameBytes };
    for (const request of run.requests) copyFrames(request, frames);
  }
}

/** The `read` of a recording stored in frames. The caller has checked that the frames are there. */
export function frameSamples(bytes: ByteSource, layout: FrameLayout): RecordingSource["read"] {
  return (ranges) => {
    const requests = ranges.map(({ channel, start, stop }): Request => {
      const slot = layout.slots[channel];
      const [firstFrame, stopFrame] = [Math.floor(start / slot.count), Math.ceil(stop / slot.count)];
      return { slot, start, out: new Float32Array(stop - start), firstFrame, stopFrame };
    });
    bytes.batch(() => overlappingRuns(requests).forEach((run) => readRun(bytes, layout, run)));
    return requests.map(({ out }) => out);
  };
}

/** The `read` of a recording stored as one matrix. A matrix that is not all there is refused at once. */
export function matrixSamples(bytes: ByteSource, layout: MatrixLayout): RecordingSource["read"] {
  const { start, type, littleEndian, channels, samples, calibrations } = layout;
  const width = NUMBER_BYTES[type];
  checkRange(bytes, start, channels * samples * width);
  const slot = (channel: number, offset: number): FrameSlot => {
    return { type, littleEndian, offset, count: 1, ...calibrations?.[channel] };
  };
  if (layout.order === "interleaved") {
    const slots = range(channels).map((channel) => slot(channel, channel * width));
    return frameSamples(bytes, { start, frameBytes: channels * width, slots });
  }
  const readOne = (wanted: SampleRange): Float32Array => {
    const slots = [slot(wanted.channel, 0)];
    const row = { start: start + wanted.channel * samples * width, frameBytes: width, slots };
    return frameSamples(bytes, row)([{ ...wanted, channel: 0 }])[0];
  };
  return (ranges) => bytes.batch(() => ranges.map(readOne));
}
