import { binOf, groupBy, range, sum } from "../base/arrays.js";
import { InputError } from "../base/errors.js";
import type { Random } from "../base/random.js";
import { type KeptRecording, partOf } from "../signal/corpus.js";
import { segmentsOf } from "../signal/recording.js";
import {
  channelsByKind,
  patchesPerChannel,
  type Windows,
  type WindowSettings,
  type EmbeddingIndices,
} from "./windows.js";

export interface WindowSampler {
  /** Patches in one window. */
  windowPatches: number;
  /** How many windows would cover the data once. */
  windowsPerEpoch: number;
  draw(windows: number, random: Random): Windows;
}

/** Rescales `sizes` so that those of each stratum add up to the same. */
function stratified(sizes: number[], strata: (string | undefined)[]): number[] {
  const byStratum = groupBy(range(sizes.length), (i) => strata[i]);
  if (byStratum.size === 1) return sizes;
  const totals = new Map([...byStratum].map(([stratum, own]) => [stratum, sum(own.map((i) => sizes[i]))]));
  return sizes.map((size, i) => size / totals.get(strata[i])!);
}

/**
 * Draws windows from anywhere in preprocessed `recordings`, never across a gap. They all have one shape, so that one
 * graph serves the whole training: the channels of the narrowest recording, and a random subset of a wider one's.
 * Every stratum is equally likely, and within it every sample.
 */
export function windowSampler(
  recordings: KeptRecording[],
  settings: WindowSettings,
  indices: Pick<EmbeddingIndices, "maxTimeSteps"> & {
    minTimeSteps?: number;
    /** Whether windows start only at whole patches, as they must where a patch is one time step's ids. */
    aligned?: boolean;
  },
): WindowSampler {
  const { patchSamples } = settings;
  const stride = indices.aligned ? patchSamples : 1;
  const segments = recordings
    .flatMap(({ channels, gaps, context, stratum }) =>
      channelsByKind(channels).flatMap((indices) => {
        const members = indices.map((index) => channels[index]);
        return segmentsOf(gaps, channels[0]).map(({ start, stop }) => ({
          members,
          context,
          stratum,
          start,
          length: stop - start,
        }));
      }),
    )
    .filter(({ length }) => length >= patchSamples);
  if (segments.length === 0) {
    throw new InputError(
      `No recording has ${patchSamples} samples without a gap, which is one patch. Use longer recordings.`,
    );
  }
  const width = segments.reduce(
    (least, { members }) => Math.min(least, members.length),
    Math.max(1, Math.floor(settings.windowPatches / (indices.minTimeSteps ?? 1))),
  );
  // A few short segments are left out rather than allowed to shorten every window.
  const typicalLength = segments.map(({ length }) => length).sort((a, b) => a - b)[
    Math.floor(segments.length / 10)
  ];
  const patches = Math.min(
    patchesPerChannel(width, settings, indices),
    Math.floor(typicalLength / patchSamples),
  );
  const windowLength = patches * patchSamples;
  const usable = segments.filter(({ length }) => length >= windowLength);
  const sizes = usable.map(({ members, length }) => members.length * length);
  const weights = stratified(
    sizes,
    usable.map(({ stratum }) => stratum),
  );
  let total = 0;
  const ends = Float64Array.from(weights, (weight) => (total += weight));

  return {
    windowPatches: width * patches,
    windowsPerEpoch: sum(sizes) / (width * windowLength),
    draw(windows, random) {
      const data = new Float32Array(windows * width * windowLength);
      const drawn = range(windows).map((window) => {
        const { members, start, length, context } = usable[binOf(ends, random.uniform(0, total))];
        const from = start + stride * random.integer(Math.floor((length - windowLength) / stride) + 1);
        const chosen = members.length > width ? random.shuffled(members).slice(0, width) : members;
        chosen.forEach((member, i) =>
          data.set(member.data.subarray(from, from + windowLength), (window * width + i) * windowLength),
        );
        return { names: chosen.map(({ name }) => name), context };
      });
      return {
        signal: { shape: [windows, width, windowLength], data },
        channels: drawn.map(({ names }) => names),
        contexts: drawn.map(({ context }) => context),
      };
    },
  };
}

/** Draws segments of single channels, `samples` long or as long as most recordings allow. Those shorter than `minSamples` are left out. */
export function channelSampler(
  recordings: KeptRecording[],
  samples: number,
  minSamples: number,
): WindowSampler {
  const usable = recordings.flatMap((recording) =>
    segmentsOf(recording.gaps, recording.channels[0])
      .filter(({ start, stop }) => stop - start >= minSamples)
      .map(({ start, stop }) => ({
        ...recording,
        gaps: [],
        channels: recording.channels.map((channel) => ({
          ...channel,
          samples: stop - start,
          data: partOf(channel.data, start, stop),
        })),
      })),
  );
  if (usable.length === 0) {
    throw new InputError(
      `No recording has ${minSamples} samples without a gap, which is one token. Use longer recordings.`,
    );
  }
  return windowSampler(
    usable,
    { patchSamples: 1, windowPatches: samples },
    { maxTimeSteps: samples, minTimeSteps: samples },
  );
}
