/** Writes the signal `.npz`: `signal` (float32, channel × sample), `rate_hz` and `meta`. */
import { bytesOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import type { RecordingSource } from "../../signal/source.js";
import { writeNpz } from "./npz.js";
import { atOneRate } from "../one-rate.js";
import { SIGNAL_FORMAT_VERSION, type SignalMeta } from "./signal-meta.js";
import { BLOCK_SAMPLES, blocksOf } from "../segments.js";

function* rows(source: RecordingSource): Iterable<Uint8Array> {
  for (const [channel, { samples }] of source.header.channels.entries()) {
    for (const block of blocksOf(samples, BLOCK_SAMPLES))
      yield bytesOf(source.read([{ channel, ...block }])[0]);
  }
}

export function writeSignalNpz(file: string, given: RecordingSource, changes: string[]): void {
  if (given.header.channels.length === 0) {
    throw new InputError(
      `Cannot write ${file}: the recording has only annotations. Write .csv or .edf instead.`,
    );
  }
  const source = atOneRate(given, changes);
  const { channels, annotations, gaps, startTime, subject, preprocessing, leftOut } = source.header;
  const described = channels.map(({ name, kind, unit }) => ({ name, kind, unit }));
  const meta: SignalMeta = {
    channels: described,
    annotations,
    gaps,
    startTime,
    subject,
    preprocessing,
    leftOut,
  };
  writeNpz(file, {
    signal: { shape: [channels.length, channels[0].samples], type: Float32Array, chunks: rows(source) },
    rate_hz: { shape: [], data: Float64Array.of(channels[0].rateHz) },
    meta: JSON.stringify({ formatVersion: SIGNAL_FORMAT_VERSION, ...meta }),
  });
}
