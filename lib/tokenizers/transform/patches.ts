/** One channel's patches, for the tokenizers that work on a cosine transform: where they lie, and some to train on. */
import { range, rowsOf } from "../../base/arrays.js";
import { InputError } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import { type KeptRecording, partOf, type Samples } from "../../signal/corpus.js";
import { BRAIN_KINDS, segmentsOf, type RecordingHeader, type Segment } from "../../signal/recording.js";
import type { CommonSettings } from "../../training/settings.js";
import { zeroMatrix, type Matrix, type Transform } from "./cosines.js";

/** The signal on which all tokenizers are compared. */
export const REFERENCE_PREPROCESSING: CommonSettings = {
  rateHz: 200,
  bandHz: [0.5, 45],
  filterOrder: 3,
  notchHz: [],
  clipMicrovolts: null,
  kinds: [...BRAIN_KINDS],
};

/** Patches, over all channels, that are in memory at once. */
export const PATCHES_AT_ONCE = 4096;

/** In samples. The last of a segment takes what is left of it. */
export interface Patch {
  start: number;
  stop: number;
  segment: Segment;
}

/** `patchesIn` says how many a segment of so many samples has. */
export function planPatches(
  { channels, gaps }: RecordingHeader,
  patchSamples: number,
  patchesIn: (samples: number) => number,
): Patch[] {
  return segmentsOf(gaps, channels[0]).flatMap((segment) => {
    const count = patchesIn(segment.stop - segment.start);
    return range(count).map((i) => {
      const start = segment.start + i * patchSamples;
      return { start, stop: i === count - 1 ? segment.stop : start + patchSamples, segment };
    });
  });
}

/** Runs of patches that are encoded together. */
export function piecesOf(patches: Patch[], channels: number): Patch[][] {
  const size = Math.ceil(PATCHES_AT_ONCE / channels);
  return range(Math.ceil(patches.length / size)).map((i) => patches.slice(i * size, (i + 1) * size));
}

function isFlat(samples: Samples): boolean {
  const [first] = samples.subarray(0, 1);
  // A living channel shows itself at once, and need not be read whole.
  return [256, samples.length].every((stop) => samples.subarray(0, stop).every((value) => value === first));
}

/** Every channel's segments between gaps that have at least `samples` and are not flat. */
export function livelySegments(recordings: KeptRecording[], samples: number): Samples[] {
  const segments = recordings
    .flatMap(({ channels, gaps }) =>
      segmentsOf(gaps, channels[0]).flatMap(({ start, stop }) =>
        channels.map(({ data }) => partOf(data, start, stop)),
      ),
    )
    .filter((data) => data.length >= samples && !isFlat(data));
  if (segments.length > 0) return segments;
  const seconds = samples / recordings[0].channels[0].rateHz;
  throw new InputError(
    `No training channel has ${seconds} s of signal without a gap. Use longer recordings.`,
  );
}

/** The coefficients of `count` windows that begin anywhere. `change` may alter each window first. */
export async function drawCoefficients(
  recordings: KeptRecording[],
  transform: Transform,
  count: number,
  seed: number,
  change: (window: Float32Array, random: Random) => void,
): Promise<Matrix> {
  const [samples, width] = transform.basis.shape;
  const segments = livelySegments(recordings, samples);
  const longest = segments.reduce((most, { length }) => Math.max(most, length), 0) - samples + 1;
  const random = new Random(seed, "windows");
  function draw(): Float32Array {
    for (;;) {
      const [segment, start] = [segments[random.integer(segments.length)], random.integer(longest)];
      if (start + samples <= segment.length) return segment.subarray(start, start + samples);
    }
  }
  const coefficients = zeroMatrix(count, width);
  for (let first = 0; first < count; first += PATCHES_AT_ONCE) {
    const windows = zeroMatrix(Math.min(PATCHES_AT_ONCE, count - first), samples);
    for (const window of rowsOf(windows)) {
      window.set(draw());
      change(window, random);
    }
    coefficients.data.set((await transform.forward(windows)).data, first * width);
  }
  await transform.release();
  return coefficients;
}
