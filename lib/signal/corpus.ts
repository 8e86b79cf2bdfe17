/** Recordings to train on, which stay in memory while they fit and otherwise lie on disk. */
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setImmediate } from "node:timers/promises";
import { bytesOf, sum } from "../base/arrays.js";
import { withFileErrors, writeAt } from "../base/files.js";
import { type ChannelInfo, headerOf, type RecordingHeader } from "./recording.js";
import { loadSource, MAX_SAMPLES_PER_READ, type RecordingSource } from "./source.js";

/** One channel's samples, wherever they are. A Float32Array will do. */
export interface Samples {
  readonly length: number;
  /** Samples `start` to `stop` (not included), by default all. Do not write to them. */
  subarray(start?: number, stop?: number): Float32Array;
}

/** A recording whose samples need not be in memory. A `Recording` will do. */
export interface KeptRecording extends RecordingHeader {
  channels: (ChannelInfo & { data: Samples })[];
}

function lazySamples(length: number, read: (start: number, stop: number) => Float32Array): Samples {
  return { length, subarray: (start = 0, stop = length) => read(start, Math.min(stop, length)) };
}

/** A part of `samples`, without reading it. */
export function partOf(samples: Samples, start: number, stop: number): Samples {
  if (samples instanceof Float32Array) return samples.subarray(start, stop);
  return lazySamples(stop - start, (from, to) => samples.subarray(start + from, start + to));
}

/** `samples` as they are after `change`, which is applied to whatever is read. */
export function mappedSamples(samples: Samples, change: (value: number) => number): Samples {
  return lazySamples(samples.length, (start, stop) => samples.subarray(start, stop).map(change));
}

export function keptSource(recording: KeptRecording): RecordingSource {
  return {
    header: headerOf(recording),
    read: (ranges) =>
      ranges.map(({ channel, start, stop }) => recording.channels[channel].data.subarray(start, stop)),
  };
}

const BYTES = Float32Array.BYTES_PER_ELEMENT;

/**
 * Keeps samples in memory up to `memoryBytes`, and all later ones in a file in `folder`. The file loses its name as soon
 * as it is open, so the system takes its space back however the process ends.
 */
export class SampleStore {
  private descriptor: number | undefined;
  private fileBytes = 0;

  constructor(
    private readonly folder: string,
    private memoryBytes: number,
  ) {}

  keep(data: Float32Array): Samples {
    if (this.reserve(data.length)) return data;
    const { samples, write } = this.allocate(data.length);
    write(0, data);
    return samples;
  }

  /** Reads all of `source` once, a segment of time at a time. */
  async keepRecording(source: RecordingSource): Promise<KeptRecording> {
    const { header } = source;
    const lengths = header.channels.map(({ samples }) => samples);
    if (this.reserve(sum(lengths))) return loadSource(source);
    const rows = lengths.map((length) => this.allocate(length));
    const step = Math.ceil(MAX_SAMPLES_PER_READ / 4 / rows.length);
    for (let start = 0; start < Math.max(...lengths); start += step) {
      const ranges = lengths.map((length, channel) => ({
        channel,
        start: Math.min(start, length),
        stop: Math.min(start + step, length),
      }));
      source.read(ranges).forEach((data, channel) => rows[channel].write(start, data));
      // Lets Ctrl-C be heard.
      await setImmediate();
    }
    return { ...header, channels: header.channels.map((info, i) => ({ ...info, data: rows[i].samples })) };
  }

  /** What lies on disk cannot be read afterwards. */
  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private reserve(samples: number): boolean {
    if (samples * BYTES > this.memoryBytes) return false;
    this.memoryBytes -= samples * BYTES;
    return true;
  }

  private open(): number {
    const file = path.join(this.folder, `.${randomBytes(6).toString("hex")}.corpus`);
    fs.mkdirSync(this.folder, { recursive: true });
    const descriptor = fs.openSync(file, "wx+", 0o600);
    fs.unlinkSync(file);
    return descriptor;
  }

  private allocate(length: number): { samples: Samples; write(start: number, data: Float32Array): void } {
    const offset = this.fileBytes;
    this.fileBytes += length * BYTES;
    return {
      samples: lazySamples(length, (start, stop) => {
        const data = new Float32Array(stop - start);
        fs.readSync(this.descriptor!, data, 0, data.byteLength, offset + start * BYTES);
        return data;
      }),
      write: (start, data) =>
        withFileErrors("write", `the preprocessed recordings in ${this.folder}`, () =>
          writeAt((this.descriptor ??= this.open()), bytesOf(data), offset + start * BYTES),
        ),
    };
  }
}
