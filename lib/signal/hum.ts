/** Removes mains hum, right up to the ends of each segment. */
import { blockSource, type Block, type BlockRecipe } from "./blocks.js";
import { checkPositive } from "./checks.js";
import { edgeSamples, filterPadded, settlingSamples } from "./filters.js";
import { extendEnds, withRoom } from "./padding.js";
import { checkFinite, notchAt } from "./preprocess.js";
import { allSegmentsOf } from "./recording.js";
import { asSource, likeInput, type RecordingLike, type SameForm } from "./source.js";

const BLOCK_SAMPLES = 2 ** 17;
/** Long enough to tell hum from EEG, and so short that the drift of the mains does not matter. */
const FITTED_SECONDS = 0.2;

/** The amplitude of the cosine of `angle` radians a sample, with its peak at the first sample, in a least-squares fit. */
function cosineIn(samples: Float32Array, angle: number): number {
  const level = samples.reduce((total, value) => total + value, 0) / samples.length;
  const sums = { cc: 0, ss: 0, cs: 0, xc: 0, xs: 0 };
  samples.forEach((value, i) => {
    const cosine = Math.cos(angle * i);
    const sine = Math.sin(angle * i);
    sums.cc += cosine * cosine;
    sums.ss += sine * sine;
    sums.cs += cosine * sine;
    sums.xc += (value - level) * cosine;
    sums.xs += (value - level) * sine;
  });
  const determinant = sums.cc * sums.ss - sums.cs ** 2;
  return determinant > 1 ? (sums.xc * sums.ss - sums.xs * sums.cs) / determinant : 0;
}

/**
 * Mirroring through an end point continues a sine but turns a cosine over, and the notch would ring at that break
 * for half a second. So the hum's cosine is put back as it was.
 */
function notched(samples: Float32Array, frequencyHz: number, rateHz: number): Float32Array {
  const filter = notchAt(frequencyHz, rateHz);
  const angle = (2 * Math.PI * frequencyHz) / rateHz;
  const fitted = Math.ceil(FITTED_SECONDS * rateHz);
  const atStart = cosineIn(samples.subarray(0, fitted), angle);
  const atEnd = cosineIn(samples.slice(-fitted).reverse(), angle);
  const reach = Math.min(settlingSamples(filter), samples.length - 1);
  const signal = withRoom(samples, reach + edgeSamples(filter));
  const { buffer, start, stop } = signal;
  extendEnds(signal, reach);
  for (let i = 1; i <= reach; i++) {
    buffer[start - i] += 2 * atStart * (Math.cos(angle * i) - 1);
    buffer[stop - 1 + i] += 2 * atEnd * (Math.cos(angle * i) - 1);
  }
  filterPadded(filter, { buffer, start: start - reach, stop: stop + reach });
  return new Float32Array(buffer.subarray(start, stop));
}

/**
 * Zero-phase notches, 2 Hz wide, on every channel but triggers and at its own rate. Those at or above half that rate
 * are left out. `header.preprocessing` records them.
 */
export function removeHum<T extends RecordingLike>(recording: T, notchHz: readonly number[]): SameForm<T> {
  notchHz.forEach((frequencyHz) => checkPositive("notchHz", frequencyHz));
  const source = asSource(recording);
  const { header } = source;
  const segments = header.channels.map((channel) => allSegmentsOf(header.gaps, channel));

  function recipeFor(block: Block): BlockRecipe {
    const channel = header.channels[block.channel];
    const { rateHz, kind } = channel;
    const frequencies = notchHz.filter((frequencyHz) => kind !== "trigger" && frequencyHz < rateHz / 2);
    const margin = frequencies.reduce((total, each) => total + settlingSamples(notchAt(each, rateHz)), 0);
    const segment = segments[block.channel][block.segment];
    const start = Math.max(segment.start, block.start - margin);
    return {
      input: { channel: block.channel, start, stop: Math.min(segment.stop, block.stop + margin) },
      compute(input) {
        if (frequencies.length > 0) checkFinite(input, { header, channel, segment, start });
        return frequencies
          .reduce((samples, frequencyHz) => notched(samples, frequencyHz, rateHz), input)
          .subarray(block.start - start, block.stop - start);
      },
    };
  }

  const all = [...new Set([...(header.preprocessing?.notchHz ?? []), ...notchHz])];
  const preprocessing = { ...header.preprocessing, notchHz: all };
  return likeInput(recording, blockSource(source, { ...header, preprocessing }, BLOCK_SAMPLES, recipeFor));
}
