/**
 * The ladder squeezes what is left of a segment into its last patch. In a long recording that costs little, but
 * epochs of 1.5 s would lose a third of their bits and all of gamma. So they are resampled to fill whole patches.
 */
import { concatenate, range, sum } from "../base/arrays.js";
import { warn } from "../base/warnings.js";
import { blockSource, type Block, type BlockRecipe } from "../signal/blocks.js";
import { allSegmentsOf, type RecordingHeader } from "../signal/recording.js";
import { resample } from "../signal/resample.js";
import type { RecordingSource } from "../signal/source.js";

/** Samples to those that the patches are made for. Up to this, the ladder keeps its band. It is part of the format. */
const MAX_SQUEEZE = 1.1;
/** The transform takes a signal to end at zero, so a stretched segment fades out over so many added samples. */
const FADE_SAMPLES = 16;
const BLOCK_SAMPLES = 2 ** 17;

function lengthsIn({ gaps, channels }: RecordingHeader): number[] {
  return allSegmentsOf(gaps, channels[0]).map(({ start, stop }) => stop - start);
}

/** The samples that a segment's patches are made for. One that is shorter than a patch is not squeezed. */
function roomFor(length: number, patchSamples: number): number {
  return length < patchSamples ? length : length - (length % patchSamples);
}

/** The length of a signal to that which its patches are made for. */
function squeezeOf(header: RecordingHeader, patchSamples: number): number {
  return header.channels[0].samples / sum(lengthsIn(header).map((length) => roomFor(length, patchSamples)));
}

/** Whether a signal is several segments so short that squeezing them would lose much. */
export function isEpoched(header: RecordingHeader, patchSamples: number): boolean {
  return lengthsIn(header).filter(Boolean).length > 1 && squeezeOf(header, patchSamples) > MAX_SQUEEZE;
}

export function warnIfSqueezed(header: RecordingHeader, patchSamples: number): void {
  const squeeze = squeezeOf(header, patchSamples);
  if (squeeze <= MAX_SQUEEZE) return;
  const seconds = patchSamples / header.channels[0].rateHz;
  warn(
    `${header.origin ?? "The recording"} gets only ${Math.round(100 / squeeze)}% of its bits and loses high frequencies, since the end of each segment is squeezed into its last patch. Segments of a multiple of ${seconds} s lose nothing, and nor do epochs that are encoded with stretchEpochs.`,
  );
}

/** The signal that the codec sees: each segment that would be squeezed too much is as long as the next whole patch. */
export function stretchedHeader(header: RecordingHeader, patchSamples: number): RecordingHeader {
  const { rateHz } = header.channels[0];
  let samples = 0;
  const ends = lengthsIn(header).map((length) => {
    const room = roomFor(length, patchSamples);
    return (samples += length > MAX_SQUEEZE * room ? room + patchSamples : length);
  });
  return {
    ...header,
    channels: header.channels.map((channel) => ({ ...channel, samples })),
    gaps: ends.slice(0, -1).map((end) => ({ onsetSeconds: end / rateHz, durationSeconds: 0 })),
  };
}

function withFade(samples: Float32Array): Float32Array {
  const fade = range(FADE_SAMPLES).map(
    (i) => samples[samples.length - 1 - i] * Math.cos((Math.PI * (i + 1)) / (2 * FADE_SAMPLES)) ** 2,
  );
  return concatenate([samples, fade]);
}

export function stretchedSource(source: RecordingSource, patchSamples: number): RecordingSource {
  const header = stretchedHeader(source.header, patchSamples);
  const before = allSegmentsOf(source.header.gaps, source.header.channels[0]);
  const after = allSegmentsOf(header.gaps, header.channels[0]);

  function recipeFor({ channel, segment, start, stop }: Block): BlockRecipe {
    const from = before[segment];
    const to = after[segment];
    const shift = from.start - to.start;
    if (from.stop - to.stop === shift)
      return { input: { channel, start: start + shift, stop: stop + shift }, compute: (input) => input };
    // A stretched segment has at most ten patches, and so is a single block.
    return {
      input: { channel, start: from.start, stop: from.stop },
      compute: (input) => withFade(resample(input, input.length, stop - start - FADE_SAMPLES)),
    };
  }
  return blockSource(source, header, BLOCK_SAMPLES, recipeFor);
}

/** The channels of a stretched signal at the lengths that `header` has. */
export function unstretched(
  channels: Float32Array[],
  header: RecordingHeader,
  patchSamples: number,
): Float32Array[] {
  const stretched = stretchedHeader(header, patchSamples);
  const segments = allSegmentsOf(stretched.gaps, stretched.channels[0]);
  const lengths = lengthsIn(header);
  return channels.map((samples) =>
    concatenate(
      segments.map(({ start, stop }, i) => {
        const own = samples.subarray(start, stop);
        if (own.length === lengths[i]) return own;
        return resample(own.subarray(0, -FADE_SAMPLES), own.length - FADE_SAMPLES, lengths[i]);
      }),
    ),
  );
}
